// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A Modbus TCP client, as in the MODBUS Messaging on TCP/IP Implementation Guide. Each
 * attempt has its own number, so a late reply is known for what it is.
 *
 * After an ordinary close, TCP goes on for minutes trying to deliver what it was given. A
 * write could then land after a newer one. So a connection with an unanswered request ends
 * with a reset, which discards that request, also when the program is killed.
 */
#include <linux/sockios.h>
#include <math.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tcp.h"

#define MIN_PAYLOAD		2
#define EXCEPTION_BIT		0x80
#define EXCEPTION_LEN		3
#define LAST_READ_FUNCTION	4
#define MIN_CONNECT_SECONDS	1.0
/* A device that was switched off and on leaves a connection that only seems to be open. */
#define MAX_SILENT_ATTEMPTS	2
/* For a request that was sent just before its deadline. A device may delay an acknowledgment. */
#define ACKNOWLEDGE_MS		500
#define TARGET_SILENT		0x0b

struct ib_tcp {
	uint16_t last_id;
	unsigned int silent_attempts;
	bool unanswered;		/* the last request */
	bool may_abandon;		/* what acts is seen through, to learn its outcome */
	bool has_delivery_limit;
	uint8_t input[INSTRBUS_TCP_MAX_FRAME];
	size_t len;
};

int instrbus_tcp_length(const uint8_t header[INSTRBUS_TCP_HEADER], uint16_t *id)
{
	*id = header[0] << 8 | header[1];
	if (header[2] || header[3] || header[4] || header[5] < MIN_PAYLOAD ||
	    header[5] > INSTRBUS_MODBUS_MAX_PAYLOAD)
		return -EBADMSG;
	return INSTRBUS_TCP_HEADER + header[5];
}

size_t instrbus_tcp_wrap(uint8_t *frame, uint16_t id, size_t len)
{
	const uint8_t header[INSTRBUS_TCP_HEADER] = { id >> 8, id, 0, 0, 0, len };

	memcpy(frame, header, sizeof(header));
	return sizeof(header) + len;
}

static void set_reset_on_close(int fd, bool on)
{
	const struct linger linger = { .l_onoff = on };

	setsockopt(fd, SOL_SOCKET, SO_LINGER, &linger, sizeof(linger));
}

static void disconnect(struct ib_client *client)
{
	struct ib_tcp *tcp = client->state;

	if (client->fd < 0)
		return;
	if (!tcp->unanswered)
		set_reset_on_close(client->fd, false);
	close(client->fd);
	client->fd = -1;
	client->generation++;
	*tcp = (struct ib_tcp) { .last_id = tcp->last_id };
}

/* Devices close connections that have been idle. */
static bool is_open(int fd)
{
	struct pollfd end = { .fd = fd, .events = POLLRDHUP };

	return fd >= 0 && poll(&end, 1, 0) <= 0;
}

static int reconnect(struct instrbus_port *port, struct instrbus_error *err)
{
	const double timeout = fmax(port->options.timeout_us / 1e6, MIN_CONNECT_SECONDS);
	struct ib_client *client = port->client;
	int fd;

	if (is_open(client->fd))
		return 0;
	disconnect(client);
	fd = ib_connect(client->name, timeout, err);
	if (fd < 0)
		return fd;
	set_reset_on_close(fd, true);
	client->fd = fd;
	return 0;
}

static bool find_peer(const struct instrbus_port *port, struct in_addr *address)
{
	struct sockaddr_in peer = {};
	socklen_t len = sizeof(peer);

	if (getpeername(port->client->fd, (struct sockaddr *)&peer, &len) ||
	    peer.sin_family != AF_INET)
		return false;
	*address = peer.sin_addr;
	return true;
}

static int check(const char *name, const struct instrbus_line *line, struct instrbus_error *err)
{
	enum ib_setting i;

	if (line->value[IB_PROTOCOL] != INSTRBUS_PROTO_RTU ||
	    line->value[IB_ROLE] != INSTRBUS_ROLE_MASTER)
		return ib_reject(err, "%s can only be a Modbus master's port", name);
	for (i = IB_BAUD; i < IB_PORT_SETTINGS; i++)
		if (line->given[i])
			return ib_reject(err, "%s is no serial line: of a line's settings it only "
					 "takes timeout, retries and deadline", name);
	return ib_check_endpoint(name, err);
}

static int prepare(struct ib_client *client, struct instrbus_error *err)
{
	int ret = check(client->name, &client->line, err);

	if (ret)
		return ret;
	client->state = calloc(1, sizeof(struct ib_tcp));
	if (!client->state)
		return ib_no_memory(err);
	client->protocol = INSTRBUS_PROTO_RTU;
	snprintf(client->path, sizeof(client->path), "tcp");
	return 0;
}

static void close_port(struct instrbus_port *port)
{
	disconnect(port->client);
	free(port->client->state);
}

static int open_port(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err)
{
	int ret;

	if (flags & INSTRBUS_OPEN_KEEP)
		return ib_reject(err, "%s is no tty, so it cannot be attached", port->client->name);
	ret = prepare(port->client, err) ?: reconnect(port, err);
	if (ret)
		close_port(port);
	return ret;
}

/* A device has few connections, so this one is left to the first request. */
static int open_another(struct instrbus_port *port, const struct instrbus_port *first,
			struct instrbus_error *err)
{
	return prepare(port->client, err);
}

/* Returns 1 once @len bytes have come, 0 at the deadline, or a negative errno. */
static int fill(struct instrbus_port *port, size_t len, double deadline)
{
	struct pollfd input = { .fd = port->client->fd, .events = POLLIN };
	struct ib_tcp *tcp = port->client->state;
	ssize_t got;

	while (tcp->len < len) {
		if (ib_now() >= deadline)
			return 0;
		if (tcp->may_abandon && ib_port_check_interrupt(port, NULL))
			return -EINTR;
		if (poll(&input, 1, (int)ceil((deadline - ib_now()) * 1000)) <= 0)
			continue;
		got = recv(port->client->fd, tcp->input + tcp->len, len - tcp->len, 0);
		if (!got || (got < 0 && errno != EAGAIN))
			return got ? -errno : -ECONNRESET;
		tcp->len += MAX(got, 0);
		tcp->silent_attempts = 0;
	}
	return 1;
}

/* The Eurotherm 5000's manual shows an exception whose header counts a byte too many. */
static bool has_whole_exception(const struct ib_tcp *tcp)
{
	return tcp->len == INSTRBUS_TCP_HEADER + EXCEPTION_LEN &&
	       tcp->input[INSTRBUS_TCP_HEADER + 1] & EXCEPTION_BIT;
}

/* Returns as fill() does. Replies to earlier attempts are dropped. */
static int receive(struct instrbus_port *port, double deadline, struct instrbus_message *reply)
{
	struct ib_tcp *tcp = port->client->state;
	int len, ret;
	uint16_t id;

	do {
		ret = fill(port, INSTRBUS_TCP_HEADER, deadline);
		if (ret <= 0)
			return ret;
		len = instrbus_tcp_length(tcp->input, &id);
		ret = len < 0 ? len : fill(port, len, deadline);
		if (ret <= 0 && !has_whole_exception(tcp))
			return ret;
		len = (int)tcp->len;
		tcp->len = 0;
	} while (id != tcp->last_id);
	tcp->unanswered = false;
	reply->frame.len = len - INSTRBUS_TCP_HEADER;
	memcpy(reply->payload, tcp->input + INSTRBUS_TCP_HEADER, reply->frame.len);
	return 1;
}

/* The kernel then stops retransmitting at the deadline, even while this process is held up. */
static void limit_delivery(struct ib_client *client, const struct instrbus_request *request)
{
	const double left_ms = ((double)request->deadline_ns / 1e9 - ib_now()) * 1e3;
	const int limit_ms = request->deadline_ns ?
			     (int)fmin(fmax(left_ms, ACKNOWLEDGE_MS), INT_MAX) : 0;
	struct ib_tcp *tcp = client->state;

	if (limit_ms || tcp->has_delivery_limit)
		setsockopt(client->fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &limit_ms, sizeof(limit_ms));
	tcp->has_delivery_limit = limit_ms;
}

static int send_request(struct instrbus_port *port, const uint8_t *payload, size_t len)
{
	struct ib_tcp *tcp = port->client->state;
	uint8_t frame[INSTRBUS_TCP_MAX_FRAME];
	ssize_t sent;

	memcpy(frame + INSTRBUS_TCP_HEADER, payload, len);
	len = instrbus_tcp_wrap(frame, ++tcp->last_id, len);
	tcp->unanswered = true;
	sent = send(port->client->fd, frame, len, MSG_NOSIGNAL);
	return sent == (ssize_t)len ? 0 : sent < 0 ? -errno : -ENOBUFS;
}

static void take_reply(const uint8_t *payload, double sent_at, struct instrbus_message *reply)
{
	const bool fits = reply->payload[0] == payload[0] &&
			  (reply->payload[1] == payload[1] ||
			   (reply->payload[1] == (payload[1] | EXCEPTION_BIT) &&
			    reply->frame.len >= EXCEPTION_LEN));

	reply->frame.status = fits ? INSTRBUS_STATUS_OK : INSTRBUS_STATUS_IRREGULAR;
	reply->frame.outcome = fits ? INSTRBUS_OUTCOME_ANSWERED : INSTRBUS_OUTCOME_UNKNOWN;
	reply->frame.flags = INSTRBUS_FRAME_REPLY;
	reply->frame.response_us = (uint32_t)((ib_now() - sent_at) * 1e6);
}

/*
 * Once the device has taken a write, the connection is worth keeping: it holds the next
 * write behind that one, and it carries the login.
 */
static bool may_land_late(int fd, const struct instrbus_request *request, const uint8_t *payload)
{
	int unacknowledged;

	if (request->flags & INSTRBUS_REQ_REPEATABLE && payload[1] <= LAST_READ_FUNCTION)
		return false;
	return ioctl(fd, SIOCOUTQ, &unacknowledged) || unacknowledged;
}

/* A lookup or a connection may have taken long. Returns as attempt(), or 1 to go on. */
static int prepare_attempt(struct instrbus_port *port, const struct instrbus_request *request,
			   struct instrbus_frame *result, struct instrbus_error *err)
{
	int ret = reconnect(port, err);

	if (ret) {
		result->status = INSTRBUS_STATUS_DETACHED;
		result->len = 0;
		if (result->attempts)
			result->outcome = INSTRBUS_OUTCOME_UNKNOWN;
		return ret;
	}
	if (result->attempts)
		return !port->client->interrupts->pending && !ib_has_expired(request);
	result->status = INSTRBUS_STATUS_EXPIRED;
	return ib_port_check_interrupt(port, err) ?: !ib_has_expired(request);
}

static int attempt(struct instrbus_port *port, const struct instrbus_request *request,
		   const uint8_t *payload, struct instrbus_message *reply,
		   struct instrbus_error *err)
{
	struct ib_client *client = port->client;
	struct ib_tcp *tcp = client->state;
	int ret = prepare_attempt(port, request, &reply->frame, err);
	const double start = ib_now();

	if (ret <= 0)
		return ret;
	limit_delivery(client, request);
	reply->frame.status = INSTRBUS_STATUS_DETACHED;
	reply->frame.len = 0;
	tcp->may_abandon = request->flags & INSTRBUS_REQ_REPEATABLE;
	reply->frame.attempts++;
	reply->frame.outcome = INSTRBUS_OUTCOME_UNKNOWN;
	ret = send_request(port, payload, request->len) ?:
	      receive(port, start + (request->timeout_ms ?: 1000) / 1e3, reply);
	if (ret > 0) {
		take_reply(payload, start, reply);
		return 0;
	}
	/* After a frame that was cut short, nothing shows where the next one begins. */
	if (ret || tcp->len || ++tcp->silent_attempts == MAX_SILENT_ATTEMPTS ||
	    may_land_late(client->fd, request, payload))
		disconnect(client);
	if (ret == -EINTR)
		return ib_fail(err, ret, "interrupted");
	if (ret == -EBADMSG)
		return ib_fail(err, ret, "%s does not speak Modbus TCP; check the port",
			       client->name);
	if (ret)
		return ib_fail(err, ret, "lost the connection to %s: %s", client->name,
			       strerror(-ret));
	reply->frame.status = INSTRBUS_STATUS_TIMEOUT;
	return 0;
}

/* Exception 0B is a gateway's word for a timeout (V1.1b3, section 7). */
static bool is_worth_retrying(const struct instrbus_message *reply)
{
	if (reply->frame.status != INSTRBUS_STATUS_OK)
		return reply->frame.attempts;
	return reply->payload[1] & EXCEPTION_BIT && reply->payload[2] == TARGET_SILENT;
}

static int transact(struct instrbus_port *port, const struct instrbus_request *request,
		    const uint8_t *payload, struct instrbus_message *reply,
		    struct instrbus_error *err)
{
	unsigned int retries = request->flags & INSTRBUS_REQ_REPEATABLE ? request->retries : 0;
	int ret;

	if (request->len < MIN_PAYLOAD || request->len > INSTRBUS_MODBUS_MAX_PAYLOAD)
		return ib_port_failed(port, EBADMSG, err);
	reply->frame = (struct instrbus_frame) { .tag = request->tag, .address = *payload };
	do {
		ret = attempt(port, request, payload, reply, err);
	} while (is_worth_retrying(reply) && ret != -EINTR && !ib_has_expired(request) &&
		 !port->client->interrupts->pending && retries--);
	if (ret == -EINTR)
		reply->frame.status = INSTRBUS_STATUS_INTERRUPTED;
	reply->frame.time_ns = (uint64_t)(ib_now() * 1e9);
	return ret;
}

const struct ib_backend ib_tcp_backend = {
	.scheme		= IB_TCP_SCHEME,
	.traits		= INSTRBUS_PORT_RECONNECTS | INSTRBUS_PORT_MODBUS_SERVER,
	.open		= open_port,
	.open_another	= open_another,
	.close		= close_port,
	.transact	= transact,
	.check		= check,
	.connect	= reconnect,
	.peer		= find_peer,
};
