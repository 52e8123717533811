// SPDX-License-Identifier: GPL-2.0
/*
 * When a request came. That may be long before it is read: it may have lain in the socket behind
 * another, or the daemon may have been held up. Where the time is not known, it is taken early.
 */
#include <linux/tcp.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

#include "gateway.h"

static size_t unread_bytes(int fd)
{
	int count;

	return ioctl(fd, FIONREAD, &count) ? 0 : count;
}

void note_arrivals(struct client *client)
{
	struct arrivals *arrivals = &client->arrivals;
	const double time = now();
	const size_t end = arrivals->taken + client->len + unread_bytes(client->fd);
	const size_t known = arrivals->count ? arrivals->runs[arrivals->count - 1].end :
					       arrivals->taken;

	if (end > known) {
		if (arrivals->count < ARRAY_SIZE(arrivals->runs))
			arrivals->runs[arrivals->count++].since = arrivals->looked_at ?:
								  unheard_since();
		arrivals->runs[arrivals->count - 1].end = end;
	}
	/* While it is idle the loop watches its socket, so there is no need to look. */
	arrivals->looked_at = client->is_waiting || arrivals->count ? time : 0;
}

/* The kernel knows only of the latest bytes. */
static double last_arrival(int fd)
{
	struct tcp_info info = {};
	socklen_t size = sizeof(info);

	getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &size);
	return now() - info.tcpi_last_data_recv / 1e3;
}

double date_request(struct client *client)
{
	struct arrivals *arrivals = &client->arrivals;
	const double latest = last_arrival(client->fd);
	size_t spent = 0;
	double since;

	note_arrivals(client);
	since = arrivals->runs->since;
	arrivals->taken += client->len;
	while (spent < arrivals->count && arrivals->runs[spent].end <= arrivals->taken)
		spent++;
	arrivals->count -= spent;
	memmove(arrivals->runs, arrivals->runs + spent, arrivals->count * sizeof(*arrivals->runs));
	return arrivals->count ? fmin(since, latest) : latest;
}
