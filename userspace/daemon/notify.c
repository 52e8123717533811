// SPDX-License-Identifier: GPL-2.0
/* The service manager's protocol, as sd_notify(3) describes it. */
#include <stddef.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon.h"

void notify(const char *state)
{
	const char *path = getenv("NOTIFY_SOCKET") ?: "";
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const size_t len = strlen(path);
	int fd;

	if ((*path != '/' && *path != '@') || len >= sizeof(address.sun_path))
		return;
	memcpy(address.sun_path, path, len);
	if (*path == '@')
		*address.sun_path = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (fd < 0)
		return;
	sendto(fd, state, strlen(state), 0, (const struct sockaddr *)&address,
	       offsetof(struct sockaddr_un, sun_path) + len);
	close(fd);
}

double watchdog_interval(void)
{
	const char *usec = getenv("WATCHDOG_USEC") ?: "", *pid = getenv("WATCHDOG_PID");
	uint64_t number;

	if (pid && (!instrbus_parse_unsigned(pid, INT32_MAX, &number) || (pid_t)number != getpid()))
		return 0;
	return instrbus_parse_unsigned(usec, INT64_MAX, &number) ? (double)number / 1e6 / 2 : 0;
}
