// SPDX-License-Identifier: LGPL-2.1-or-later
/* Requests and frames on an open port. */
#include <sys/ioctl.h>
#include <unistd.h>

#include "port.h"

struct instrbus_request ib_line_request(const struct instrbus_line *line, size_t len)
{
	return (struct instrbus_request) {
		.timeout_ms = line->value[IB_TIMEOUT] / 1000,
		.retries = line->value[IB_RETRIES],
		.pause_us = line->value[IB_PAUSE],
		.len = MIN(len, UINT16_MAX),
	};
}

struct instrbus_request instrbus_port_request(const struct instrbus_port *port, size_t len)
{
	return ib_line_request(&port->line, len);
}

static void add_port_flags(const struct instrbus_port *port, struct instrbus_request *request)
{
	if (port->line.value[IB_RESUME] && !port->flowing)
		request->flags |= INSTRBUS_REQ_RESUME;
	if (port->dialogue)
		request->claim_ms = MAX(request->claim_ms, (uint32_t)IB_STEP_CLAIM_MS);
	if (port->dialogue == IB_CLAIMED)
		request->flags |= INSTRBUS_REQ_IN_CLAIM;
}

int instrbus_port_transact(struct instrbus_port *port, const struct instrbus_request *request,
			   const uint8_t *payload, struct instrbus_message *reply,
			   struct instrbus_error *err)
{
	struct instrbus_transaction transaction = {
		.request = *request,
		.payload = (uintptr_t)payload,
		.reply = (uintptr_t)reply->payload,
		.reply_size = sizeof(reply->payload),
		.result.status = INSTRBUS_STATUS_INTERRUPTED,
	};
	const struct instrbus_batch batch = { .transactions = (uintptr_t)&transaction, .count = 1 };
	int ret;

	reply->frame = transaction.result;
	ret = ib_port_check_interrupt(port, err);
	if (ret || port->tcp)
		return ret ?: ib_tcp_transact(port, request, payload, reply, err);
	add_port_flags(port, &transaction.request);
	ret = ioctl(port->fd, INSTRBUS_TRANSACT, &batch) ? ib_port_failed(port, err) : 0;
	if (ret == -EINTR)
		port->interrupted = false;
	reply->frame = transaction.result;
	port->flowing = reply->frame.status != INSTRBUS_STATUS_NO_XON;
	if (port->dialogue)
		port->dialogue = reply->frame.attempts ? IB_CLAIMED : IB_CLAIM_WANTED;
	return ret;
}

int ib_port_submit(struct instrbus_port *port, const struct instrbus_request *request,
		   const uint8_t *payload, struct instrbus_error *err)
{
	struct {
		struct instrbus_request request;
		uint8_t payload[INSTRBUS_MAX_PAYLOAD];
	} submission;

	submission.request = *request;
	add_port_flags(port, &submission.request);
	memcpy(submission.payload, payload, request->len);
	if (write(port->fd, &submission, sizeof(*request) + request->len) < 0)
		return ib_port_failed(port, err);
	return 0;
}

void ib_port_release(struct instrbus_port *port)
{
	if (!port->tcp && !port->dialogue)
		ioctl(port->fd, INSTRBUS_RELEASE, 0);
}

void instrbus_port_interrupt(struct instrbus_port *port)
{
	port->interrupted = true;
}

int ib_port_check_interrupt(struct instrbus_port *port, struct instrbus_error *err)
{
	if (port->interrupts_held || !atomic_exchange(&port->interrupted, false))
		return 0;
	return ib_fail(err, -EINTR, "interrupted");
}

void ib_port_hold_interrupts(struct instrbus_port *port, sigset_t *previous)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, previous);
	port->interrupts_held++;
}

void ib_port_allow_interrupts(struct instrbus_port *port, const sigset_t *previous)
{
	port->interrupts_held--;
	pthread_sigmask(SIG_SETMASK, previous, NULL);
}

/* A signal that is ignored is kept pending too, while it is blocked. */
static bool signal_waits(int number, const sigset_t *previous)
{
	struct sigaction action;
	sigset_t pending;

	return !sigismember(previous, number) && !sigpending(&pending) &&
	       sigismember(&pending, number) && !sigaction(number, NULL, &action) &&
	       action.sa_handler != SIG_IGN;
}

bool ib_port_interrupt_waits(const struct instrbus_port *port, const sigset_t *previous)
{
	return port->interrupts_held == 1 && (port->interrupted || signal_waits(SIGINT, previous) ||
					      signal_waits(SIGTERM, previous));
}

int instrbus_port_listen(struct instrbus_port *port, const struct instrbus_listen *listen,
			 struct instrbus_error *err)
{
	if (port->tcp)
		return ib_reject(err, "%s is no serial line", port->name);
	if (ioctl(port->fd, INSTRBUS_LISTEN, listen))
		return ib_port_failed(port, err);
	port->hears_events = listen->flags & INSTRBUS_LISTEN_EVENTS;
	return 0;
}

int instrbus_port_receive(struct instrbus_port *port, struct instrbus_message *message,
			  struct instrbus_error *err)
{
	return read(port->fd, message, sizeof(*message)) < 0 ? ib_port_failed(port, err) : 0;
}
