// SPDX-License-Identifier: GPL-2.0
/*
 * Dating the messages that arrive. One bears no time, and may have sat in the broker, the network
 * or our socket. But what follows the answer to a probe has left the broker after that probe left
 * us. A broker that was itself held up may answer the probe before it reads an older message from
 * another client, so the date is that of the probe before, and each probe awaits the last's answer.
 */
#include "mqtt.h"

/* An overloaded broker may drop an answer. */
#define RETRY_SECONDS	5

struct probe {
	int (*send)(void *data);
	void *data;
	struct event *timer;
	struct timeval pause;
	int number;			/* of the one that awaits its answer, or 0 */
	/* When that one was sent, the last that was answered, and the one before. */
	double pending, answered, earlier;
};

static void on_timer(evutil_socket_t unused, short what, void *data)
{
	static const struct timeval retry = { RETRY_SECONDS };
	struct probe *probe = data;

	evtimer_add(probe->timer, &retry);
	probe->pending = now();
	probe->number = probe->send(probe->data);
}

struct probe *probe_new(struct event_base *base, double pause, int (*send)(void *data), void *data)
{
	struct probe *probe = allocated(malloc(sizeof(*probe)));

	*probe = (struct probe) {
		send, data, .pause = to_timeval(pause), .answered = now(), .earlier = now(),
	};
	probe->timer = allocated(evtimer_new(base, on_timer, probe));
	evtimer_add(probe->timer, &probe->pause);
	return probe;
}

void probe_free(struct probe *probe)
{
	event_free(probe->timer);
	free(probe);
}

void probe_answered(struct probe *probe, int number)
{
	if (number != probe->number)
		return;
	probe->number = 0;
	probe->earlier = probe->answered;
	probe->answered = probe->pending;
	evtimer_add(probe->timer, &probe->pause);
}

double earliest_sending(const struct probe *probe)
{
	return probe->earlier;
}
