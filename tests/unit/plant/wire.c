// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "bus/bus.h"
#include "uart.h"
#include "wire.h"

#define MAX_ENDS	64
#define INPUT_SIZE	(4 * INSTRBUS_MAX_PAYLOAD)
#define ANSWER_MS	10000
/* The silence before what was held back, so that it stays a frame of its own. */
#define GAP_NS		(5 * NSEC_PER_MSEC)
/* What finds no such silence for this long is lost, so that a test knows how late it can be. */
#define PATIENCE_NS	(100 * NSEC_PER_MSEC)

struct job {
	struct ib_xfer xfer;
	unsigned int client;
	u64 due;
	u8 payload[INSTRBUS_MAX_PAYLOAD], reply[INSTRBUS_MAX_PAYLOAD];
};

struct held {
	struct list_head node;
	u64 due;
	size_t len;
	u8 bytes[];
};

struct wire_end {
	struct ib_bus bus;
	struct instrbus_info info;
	struct ib_queue clients[WIRE_CLIENTS];
	struct list_head later;		/* jobs that are not yet due, in order */
	struct list_head held;		/* what was sent but is not yet on the line, in order */
	u64 hold_until;
	struct uart_char input[INPUT_SIZE];
	size_t taken, given;
	u64 busy_until;
	wire_frame_fn *fn;
	void *owner;
};

uint64_t wire_now = 1000 * NSEC_PER_SEC;
bool wire_master_hears_itself;
struct wire_log wire_from_masters, wire_from_slaves;
static struct wire_end *ends[MAX_ENDS];
static size_t nr_ends;

static struct wire_end *end_of(struct ib_bus *bus)
{
	return container_of(bus, struct wire_end, bus);
}

static struct job *job_of(struct ib_xfer *xfer)
{
	return container_of(xfer, struct job, xfer);
}

static void take_in(struct uart_char received, void *data)
{
	struct wire_end *end = data;

	assert(end->given - end->taken < INPUT_SIZE);
	end->input[end->given++ % INPUT_SIZE] = received;
}

static void put_on_line(struct wire_end *sender, const u8 *bytes, size_t len)
{
	const struct ib_bus *bus = &sender->bus;
	struct wire_log *log = bus->config.role ? &wire_from_slaves : &wire_from_masters;
	const size_t kept = min(len, WIRE_LOG_SIZE - log->len);
	const struct uart_burst burst = {
		&sender->info, bytes, len, max_t(u64, wire_now, sender->busy_until)
	};

	memcpy(log->bytes + log->len, bytes, kept);
	log->len += kept;
	log->total += len;
	sender->busy_until = uart_end(&burst);
	for (size_t i = 0; i < nr_ends; i++)
		if (ends[i] != sender || (wire_master_hears_itself && !bus->config.role))
			uart_receive(&burst, &ends[i]->info, take_in, ends[i]);
}

static ssize_t transmit(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now)
{
	struct wire_end *sender = end_of(bus);
	struct held *held;

	if (sender->hold_until <= wire_now && list_empty(&sender->held)) {
		put_on_line(sender, bytes, len);
		return (ssize_t)len;
	}
	held = malloc(sizeof(*held) + len);
	assert(held);
	*held = (struct held) { .due = max_t(u64, sender->hold_until, wire_now), .len = len };
	memcpy(held->bytes, bytes, len);
	list_add_tail(&held->node, &sender->held);
	return (ssize_t)len;
}

void wire_hold(struct wire_end *end, uint64_t until)
{
	end->hold_until = until;
}

static struct held *take_held(struct wire_end *end)
{
	struct held *held = list_first_entry(&end->held, struct held, node);

	list_del_init(&held->node);
	return held;
}

static size_t unsent(struct ib_bus *bus)
{
	return 0;
}

static void discard(struct ib_bus *bus)
{
}

static void deliver(struct ib_bus *bus, const struct instrbus_frame *frame, const u8 *payload)
{
	end_of(bus)->fn(end_of(bus)->owner, 0, frame, payload);
}

static void done(struct ib_bus *bus, struct ib_xfer *xfer)
{
	if (xfer->queue)
		end_of(bus)->fn(end_of(bus)->owner, job_of(xfer)->client, &xfer->result,
				xfer->reply);
	free(job_of(xfer));
}

static void timed_out(struct ib_bus *bus, const struct ib_xfer *xfer)
{
}

struct wire_end *wire_attach(const struct instrbus_info *info, wire_frame_fn *fn, void *owner)
{
	static const struct ib_bus_ops ops = {
		transmit, unsent, discard, deliver, done, timed_out
	};
	const struct ib_format format = {
		info->baud, uart_bits(info), info->data_bits, info->parity, info->stop_bits
	};
	struct wire_end *end;

	if (ib_bus_check_config(&info->config))
		return NULL;
	end = calloc(1, sizeof(*end));
	assert(end && nr_ends < MAX_ENDS);
	end->info = *info;
	end->fn = fn;
	end->owner = owner;
	INIT_LIST_HEAD(&end->later);
	INIT_LIST_HEAD(&end->held);
	for (int i = 0; i < WIRE_CLIENTS; i++)
		ib_queue_init(&end->clients[i]);
	ib_bus_init(&end->bus, &ops);
	ib_bus_configure(&end->bus, &info->config, &format, wire_now);
	ends[nr_ends++] = end;
	return end;
}

void wire_detach(struct wire_end *end)
{
	struct held *held, *next_held;
	struct ib_xfer *xfer, *next;
	size_t i = 0;

	ib_bus_abort(&end->bus, INSTRBUS_STATUS_DETACHED, wire_now);
	list_for_each_entry_safe(xfer, next, &end->later, node)
		free(job_of(xfer));
	list_for_each_entry_safe(held, next_held, &end->held, node)
		free(held);
	while (ends[i] != end)
		i++;
	ends[i] = ends[--nr_ends];
	free(end);
}

void wire_serve(struct wire_end *end, unsigned int address)
{
	ib_bus_serve(&end->bus, address, ANSWER_MS);
}

enum instrbus_echo wire_echo(const struct wire_end *end)
{
	return end->bus.echo.known;
}

static int start_job(struct wire_end *end, struct job *job)
{
	int ret = ib_bus_prepare(&end->bus, &job->xfer);
	struct list_head xfers;

	if (ret) {
		free(job);
		return ret;
	}
	INIT_LIST_HEAD(&xfers);
	list_add(&job->xfer.node, &xfers);
	ib_bus_submit(&end->bus, &end->clients[job->client], &xfers, wire_now);
	return 0;
}

int wire_submit(struct wire_end *end, unsigned int client, const struct instrbus_request *request,
		const uint8_t *payload, uint64_t due)
{
	struct job *job = malloc(sizeof(*job));

	assert(job && request->len <= sizeof(job->payload));
	job->xfer = (struct ib_xfer) {
		*request, job->payload, job->reply, end->bus.proto->max_payload
	};
	job->client = client;
	job->due = due;
	memcpy(job->payload, payload, request->len);
	if (due <= wire_now)
		return start_job(end, job);
	list_add_tail(&job->xfer.node, &end->later);
	return 0;
}

void wire_release(struct wire_end *end, unsigned int client)
{
	ib_bus_release(&end->bus, &end->clients[client]);
}

void wire_leave(struct wire_end *end, unsigned int client)
{
	ib_bus_leave(&end->bus, &end->clients[client], wire_now);
}

static struct job *first_job(const struct wire_end *end)
{
	return list_empty(&end->later) ? NULL :
	       job_of(list_first_entry(&end->later, struct ib_xfer, node));
}

static u64 next_input(const struct wire_end *end)
{
	return end->taken == end->given ? IB_NEVER : end->input[end->taken % INPUT_SIZE].time;
}

static u64 next_release(const struct wire_end *end)
{
	u64 due;

	if (list_empty(&end->held))
		return IB_NEVER;
	due = list_first_entry(&end->held, struct held, node)->due;
	for (size_t i = 0; i < nr_ends; i++)
		due = max_t(u64, due, ends[i]->busy_until + GAP_NS);
	return due;
}

static u64 next_event(const struct wire_end *end)
{
	const u64 on_line = min(next_input(end), next_release(end));

	return min3(on_line, first_job(end) ? first_job(end)->due : IB_NEVER,
		    ib_bus_deadline(&end->bus));
}

static void handle_event(struct wire_end *end)
{
	struct job *job = first_job(end);
	struct uart_char received;
	struct held *held;
	u8 error;

	if (next_input(end) <= wire_now) {
		received = end->input[end->taken++ % INPUT_SIZE];
		error = received.damaged ? IB_CHAR_FRAMING : IB_CHAR_GOOD;
		ib_bus_receive(&end->bus, &received.byte, &error, 1, wire_now);
	} else if (next_release(end) <= wire_now) {
		held = take_held(end);
		if (wire_now <= held->due + PATIENCE_NS)
			put_on_line(end, held->bytes, held->len);
		free(held);
	} else if (job && job->due <= wire_now) {
		list_del_init(&job->xfer.node);
		start_job(end, job);
	} else {
		ib_bus_run(&end->bus, wire_now);
	}
}

bool wire_step(uint64_t until)
{
	u64 first = IB_NEVER, times[MAX_ENDS] = {};
	const size_t count = nr_ends;

	for (size_t i = 0; i < count; i++) {
		times[i] = next_event(ends[i]);
		first = min(first, times[i]);
	}
	assert(first != IB_NEVER || until != IB_NEVER);
	wire_now = max_t(u64, wire_now, min_t(u64, first, until));
	for (size_t i = 0; i < count; i++)
		if (times[i] <= wire_now)
			handle_event(ends[i]);
	return first <= until;
}
