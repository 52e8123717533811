// SPDX-License-Identifier: GPL-2.0
/* The calls with which the library reaches a port or a clock, carried out on the wire. */
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "plant.h"
#include "port/port.h"

#define NS_PER_S	1000000000ULL
#define NS_PER_MS	1000000ULL
#define INBOX_SIZE	32
/* The wall clock's time when the monotonic one shows 0: 2026-01-05, 09:00 UTC. */
#define WALL_OFFSET_S	1767603600
#define BLOCKING_TAG	UINT64_MAX

#define REAL(name)	extern typeof(name) real_##name __asm__("__real_" #name)
#define WRAP(name)	typeof(name) wrap_##name __asm__("__wrap_" #name)

REAL(ioctl);
REAL(poll);
REAL(read);
REAL(write);
WRAP(clock_gettime);
WRAP(clock_nanosleep);
WRAP(instrbus_port_another);
WRAP(instrbus_port_close);
WRAP(instrbus_port_open);
WRAP(ioctl);
WRAP(read);
WRAP(write);
/* glibc declares that poll() only writes to its first argument. */
int wrap_poll(struct pollfd *fds, nfds_t count, int timeout_ms) __asm__("__wrap_poll");

struct client {
	struct instrbus_port *port;
	struct instrbus_message inbox[INBOX_SIZE], awaited;
	size_t taken, given;
	bool waiting;
	uint32_t last_seq;
};

static struct client clients[WIRE_CLIENTS];
static struct wire_end *master;
static struct instrbus_info attached;
static bool unplugged;

static struct client *client_of(int fd)
{
	for (struct client *client = clients; client < clients + WIRE_CLIENTS; client++)
		if (client->port && client->port->fd == fd)
			return client;
	return NULL;
}

static void post(struct instrbus_message *message, const struct instrbus_frame *frame,
		 const uint8_t *payload)
{
	message->frame = *frame;
	memcpy(message->payload, payload, frame->len);
}

static void take_frame(void *owner, unsigned int index, const struct instrbus_frame *frame,
		       const uint8_t *payload)
{
	struct client *client = &clients[index];
	struct instrbus_frame event = *frame;

	if (frame->kind == INSTRBUS_KIND_RESULT && frame->tag == BLOCKING_TAG) {
		post(&client->awaited, frame, payload);
		client->waiting = false;
	} else if (frame->kind == INSTRBUS_KIND_RESULT) {
		post(&client->inbox[client->given++ % INBOX_SIZE], frame, payload);
	}
	for (client = clients; client < clients + WIRE_CLIENTS; client++) {
		if (frame->kind != INSTRBUS_KIND_EVENT || !client->port ||
		    !client->port->hears_events)
			continue;
		event.seq = ++client->last_seq;
		if (client->given - client->taken < INBOX_SIZE / 2)
			post(&client->inbox[client->given++ % INBOX_SIZE], &event, payload);
	}
}

void plant_describe_line(const struct instrbus_line *line, struct instrbus_info *info)
{
	*info = (struct instrbus_info) {
		.config = ib_line_config(line),
		.baud = line->value[IB_BAUD],
		.data_bits = IB_DATA_BITS(line->value[IB_FORMAT]),
		.parity = IB_PARITY(line->value[IB_FORMAT]),
		.stop_bits = IB_STOP_BITS(line->value[IB_FORMAT]),
	};
}

struct instrbus_port *wrap_instrbus_port_open(const char *path, const struct instrbus_line *line,
					      unsigned int flags, struct instrbus_error *err)
{
	struct client *client = clients;

	if (master ? ib_line_check_shared(line, &attached, path, err) : ib_line_check(line, err))
		return NULL;
	if (!master) {
		plant_describe_line(line, &attached);
		master = wire_attach(&attached, take_frame, NULL);
		assert_non_null(master);
		unplugged = false;
	}
	while (client->port)
		assert_in_range(++client - clients, 0, WIRE_CLIENTS - 1);
	*client = (struct client) { calloc(1, sizeof(*client->port)) };
	client->port->fd = open("/dev/null", O_RDONLY);
	client->port->line = *line;
	client->port->protocol = attached.config.protocol;
	snprintf(client->port->name, sizeof(client->port->name), "%s", path);
	attached.clients++;
	return client->port;
}

struct instrbus_port *wrap_instrbus_port_another(const struct instrbus_port *first,
						 const struct instrbus_line *line,
						 struct instrbus_error *err)
{
	return wrap_instrbus_port_open(first->name, line, 0, err);
}

void wrap_instrbus_port_close(struct instrbus_port *port)
{
	struct client *client = port ? client_of(port->fd) : NULL;

	if (!client)
		return;
	wire_leave(master, client - clients);
	if (!--attached.clients) {
		wire_detach(master);
		master = NULL;
	}
	close(port->fd);
	free(port);
	client->port = NULL;
}

void plant_unplug(void)
{
	unplugged = true;
}

static int submit(struct client *client, const struct instrbus_request *request,
		  const uint8_t *payload)
{
	errno = unplugged ? ENODEV : -wire_submit(master, client - clients, request, payload, 0);
	return errno ? -1 : 0;
}

static int transact(struct client *client, const struct instrbus_batch *batch)
{
	struct instrbus_transaction *entry = (void *)(uintptr_t)batch->transactions;
	struct instrbus_request request = entry->request;

	assert_int_equal(batch->count, 1);
	request.tag = BLOCKING_TAG;
	if (unplugged)
		entry->result.status = INSTRBUS_STATUS_DETACHED;
	if (submit(client, &request, (const uint8_t *)(uintptr_t)entry->payload))
		return -1;
	for (client->waiting = true; client->waiting;)
		wire_step(UINT64_MAX);
	entry->result = client->awaited.frame;
	entry->result.tag = entry->request.tag;
	memcpy((void *)(uintptr_t)entry->reply, client->awaited.payload, entry->result.len);
	return 0;
}

int wrap_ioctl(int fd, unsigned long command, ...)
{
	struct client *client = client_of(fd);
	va_list args;
	void *arg;

	va_start(args, command);
	arg = va_arg(args, void *);
	va_end(args);
	if (!client)
		return real_ioctl(fd, command, arg);
	if (command == INSTRBUS_TRANSACT)
		return transact(client, arg);
	attached.echo = wire_echo(master);
	if (command == INSTRBUS_GET_INFO)
		*(struct instrbus_info *)arg = attached;
	if (command == INSTRBUS_RELEASE)
		wire_release(master, client - clients);
	return 0;
}

ssize_t wrap_write(int fd, const void *bytes, size_t len)
{
	const struct instrbus_request *request = bytes;

	if (!client_of(fd))
		return real_write(fd, bytes, len);
	return submit(client_of(fd), request, (const uint8_t *)(request + 1)) ?: (ssize_t)len;
}

ssize_t wrap_read(int fd, void *bytes, size_t len)
{
	struct client *client = client_of(fd);
	const struct instrbus_message *message;

	if (!client)
		return real_read(fd, bytes, len);
	errno = ENODEV;
	if (unplugged)
		return -1;
	while (client->taken == client->given)
		wire_step(UINT64_MAX);
	message = &client->inbox[client->taken++ % INBOX_SIZE];
	len = sizeof(message->frame) + message->frame.len;
	memcpy(bytes, message, len);
	return (ssize_t)len;
}

/* A port comes first in @fds. Others are only looked at before the wait. */
int wrap_poll(struct pollfd *fds, nfds_t count, int timeout_ms)
{
	const uint64_t until = timeout_ms < 0 ? UINT64_MAX : wire_now + timeout_ms * NS_PER_MS;
	const struct client *client = client_of(fds->fd);
	int others;

	if (!client)
		return real_poll(fds, count, timeout_ms);
	others = count > 1 ? real_poll(fds + 1, count - 1, 0) : 0;
	while (!others && !unplugged && client->taken == client->given && wire_step(until))
		;
	fds->revents = unplugged ? POLLHUP : client->taken == client->given ? 0 : POLLIN;
	return others + !!fds->revents;
}

int wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
	time->tv_sec = (time_t)(wire_now / NS_PER_S) +
		       (clock == CLOCK_REALTIME ? WALL_OFFSET_S : 0);
	time->tv_nsec = (long)(wire_now % NS_PER_S);
	return 0;
}

int wrap_clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
			 struct timespec *left)
{
	const uint64_t until = wire_now + time->tv_sec * NS_PER_S + time->tv_nsec;

	while (wire_step(until))
		;
	return 0;
}
