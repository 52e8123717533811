// SPDX-License-Identifier: LGPL-2.1-or-later
/* TCP sockets, from [tcp://]HOST[:PORT]. */
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <strings.h>
#include <unistd.h>

#include "tcp.h"

#define MODBUS_PORT	502

struct endpoint {
	char host[NI_MAXHOST];
	char port[8];
};

bool instrbus_is_tcp(const char *path)
{
	return !strncasecmp(path, IB_TCP_SCHEME, strlen(IB_TCP_SCHEME));
}

static int parse(const char *text, uint64_t port, struct endpoint *endpoint,
		 struct instrbus_error *err)
{
	const char *host = text + (instrbus_is_tcp(text) ? strlen(IB_TCP_SCHEME) : 0);
	const bool bracketed = *host == '[';
	size_t len = strcspn(host += bracketed, bracketed ? "]" : ":/");
	const char *rest = host + len + (bracketed && host[len]);

	if (len >= sizeof(endpoint->host) || (bracketed && !host[len]) ||
	    (*rest && (*rest != ':' || !instrbus_parse_unsigned(rest + 1, UINT16_MAX, &port))))
		return ib_reject(err, "'%s' is not HOST or HOST:PORT, with a port up to 65535 and "
				 "an IPv6 address in brackets", text);
	snprintf(endpoint->host, sizeof(endpoint->host), "%.*s", (int)len, host);
	snprintf(endpoint->port, sizeof(endpoint->port), "%u", (unsigned int)port);
	return 0;
}

int ib_check_endpoint(const char *text, struct instrbus_error *err)
{
	struct endpoint endpoint = {};

	if (parse(text, MODBUS_PORT, &endpoint, err))
		return -EINVAL;
	return *endpoint.host ? 0 : ib_reject(err, "'%s' names no host", text);
}

int instrbus_tcp_check(const char *text, struct instrbus_error *err)
{
	struct endpoint endpoint = {};

	if (*text && !text[strspn(text, "0123456789")])
		return ib_reject(err, "a port needs a colon before it, as in 127.0.0.1:%s", text);
	return parse(text, 0, &endpoint, err);
}

static struct addrinfo *resolve(const char *text, unsigned int usual_port,
				struct instrbus_error *err)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM };
	struct endpoint endpoint = {};
	struct addrinfo *found;
	int ret;

	if (parse(text, usual_port, &endpoint, err))
		return NULL;
	ret = getaddrinfo(*endpoint.host ? endpoint.host : "127.0.0.1", endpoint.port, &hints,
			  &found);
	if (!ret)
		return found;
	ib_fail(err, -EHOSTUNREACH, "cannot find the host %s: %s", endpoint.host,
		gai_strerror(ret));
	return NULL;
}

static int switch_on(int fd, int level, int option)
{
	const int on = 1;

	return setsockopt(fd, level, option, &on, sizeof(on));
}

/* Returns 0 or an errno. */
static int await_connection(int fd, const struct addrinfo *address, double timeout)
{
	struct pollfd output = { .fd = fd, .events = POLLOUT };
	socklen_t size = sizeof(int);
	int cause = 0, ready;

	if (connect(fd, address->ai_addr, address->ai_addrlen) && errno != EINPROGRESS)
		return errno;
	ready = poll(&output, 1, (int)(timeout * 1000));
	if (ready <= 0)
		return ready ? errno : ETIMEDOUT;
	getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &size);
	switch_on(fd, IPPROTO_TCP, TCP_NODELAY);
	return cause;
}

static int start_listening(int fd, const struct addrinfo *address, double timeout)
{
	if (switch_on(fd, SOL_SOCKET, SO_REUSEADDR) ||
	    bind(fd, address->ai_addr, address->ai_addrlen) || listen(fd, SOMAXCONN))
		return errno;
	return 0;
}

/* Returns a socket for the first address that @start can use, or the last negative errno. */
static int try_each(struct addrinfo *addresses, int (*start)(int, const struct addrinfo *, double),
		    double timeout)
{
	const struct addrinfo *each;
	int fd = -ENOENT, cause;

	for (each = addresses; each && fd < 0 && fd != -EINTR; each = each->ai_next) {
		fd = socket(each->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
		cause = fd < 0 ? errno : start(fd, each, timeout);
		if (cause && fd >= 0)
			close(fd);
		fd = cause ? -cause : fd;
	}
	freeaddrinfo(addresses);
	return fd;
}

int ib_connect(const char *endpoint, double timeout, struct instrbus_error *err)
{
	struct addrinfo *addresses = resolve(endpoint, MODBUS_PORT, err);
	int fd = addresses ? try_each(addresses, await_connection, timeout) : -EHOSTUNREACH;

	if (addresses && fd < 0)
		ib_fail(err, fd, "cannot connect to %s: %s; check the host, the port and that the "
			"device has a connection free", endpoint, strerror(-fd));
	return fd;
}

int instrbus_tcp_listen(const char *endpoint, unsigned int usual_port, struct instrbus_error *err)
{
	struct addrinfo *addresses = resolve(endpoint, usual_port, err);
	int fd = addresses ? try_each(addresses, start_listening, 0) : -EHOSTUNREACH;

	if (addresses && fd < 0)
		ib_fail(err, fd, "cannot listen on %s: %s%s", endpoint, strerror(-fd),
			fd == -EACCES ? "; choose a port above 1023" : "");
	return fd;
}

void instrbus_tcp_name(int socket, char *text, size_t size)
{
	struct sockaddr_storage address = {};
	socklen_t len = sizeof(address);
	struct endpoint name = {};

	if (!getsockname(socket, (struct sockaddr *)&address, &len))
		getnameinfo((struct sockaddr *)&address, len, name.host, sizeof(name.host),
			    name.port, sizeof(name.port), NI_NUMERICHOST | NI_NUMERICSERV);
	snprintf(text, size, address.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", name.host,
		 name.port);
}
