// SPDX-License-Identifier: GPL-2.0
/*
 * The thread that makes the gateway's exchanges. It gets them through a socket and shares
 * nothing else, so that a stop need not wait for a timeout.
 */
#include <sys/socket.h>
#include <unistd.h>

#include "gateway.h"

/* Nothing has checked the length of a reply that came over TCP. */
static bool fits_request(const struct payload *request, const struct instrbus_message *result)
{
	struct instrbus_modbus_request decoded;

	if (result->frame.len > sizeof(request->bytes))
		return false;
	return instrbus_modbus_decode(request->bytes, request->len, &decoded) ||
	       instrbus_modbus_decode_reply(result->payload, result->frame.len, &decoded) >= 0;
}

static void make_exchange(struct exchange *exchange)
{
	struct instrbus_port *port_client = exchange->port_client;
	struct payload *payload = &exchange->payload;
	const struct instrbus_request *request = &exchange->request;
	struct instrbus_message result = {};
	struct instrbus_error err = {};
	int ret;

	if (exchange->may_probe)
		ret = instrbus_port_exchange(port_client, request, payload->bytes, &result, &err);
	else
		ret = instrbus_port_transact(port_client, request, payload->bytes, &result, &err);
	exchange->port_failed = (ret && !err.bad_input) ||
				result.frame.status == INSTRBUS_STATUS_DETACHED;
	exchange->was_sent = result.frame.outcome != INSTRBUS_OUTCOME_NOT_SENT;
	exchange->timed_out = result.frame.status == INSTRBUS_STATUS_TIMEOUT;
	if (ret || result.frame.status != INSTRBUS_STATUS_OK) {
		exchange->exception = err.bad_input ? ILLEGAL_VALUE :
				      exchange->was_sent ? TARGET_SILENT : PATH_UNAVAILABLE;
	} else if (result.frame.outcome == INSTRBUS_OUTCOME_SENT) {
		payload->len = 0;
	} else if (fits_request(payload, &result)) {
		payload->len = result.frame.len;
		memcpy(payload->bytes, result.payload, payload->len);
	} else {
		exchange->exception = TARGET_SILENT;
	}
}

static void *make_exchanges(void *data)
{
	const int socket = *(int *)data;
	struct instrbus_port *port_client = NULL;
	struct exchange exchange;

	free(data);
	while (recv(socket, &exchange, sizeof(exchange), 0) == sizeof(exchange)) {
		if (port_client != exchange.port_client)
			instrbus_port_close(port_client);
		port_client = exchange.port_client;
		make_exchange(&exchange);
		send(socket, &exchange, sizeof(exchange), MSG_NOSIGNAL);
	}
	instrbus_port_close(port_client);
	close(socket);
	return NULL;
}

int start_exchanges(pthread_t *thread)
{
	int ends[2], *theirs, ret;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return -errno;
	theirs = allocated(malloc(sizeof(*theirs)));
	*theirs = ends[1];
	ret = pthread_create(thread, NULL, make_exchanges, theirs);
	if (!ret)
		return ends[0];
	free(theirs);
	close(ends[0]);
	close(ends[1]);
	return -ret;
}
