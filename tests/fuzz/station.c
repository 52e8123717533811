// SPDX-License-Identifier: GPL-2.0
#include "station.h"

#define MAX_RUNS_AT_ONCE	(4 * STATION_JOBS)
#define PATIENCE_SECONDS	20000

static struct station *station_of(struct ib_bus *bus)
{
	return container_of(bus, struct station, bus);
}

static ssize_t transmit(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now)
{
	struct station *station = station_of(bus);

	assert(bus->config.role != INSTRBUS_ROLE_MONITOR);
	len = min(len, station->driver_room);
	if (station->sent_len + len > sizeof(station->sent))
		station->sent_len = 0;
	memcpy(station->sent + station->sent_len, bytes, len);
	station->sent_len += len;
	station->held += station->driver_holds ? len : 0;
	return station->driver_fails && len ? -EIO : (ssize_t)len;
}

static size_t unsent(struct ib_bus *bus)
{
	return station_of(bus)->held;
}

static void discard(struct ib_bus *bus)
{
	if (!station_of(bus)->driver_cannot_discard)
		station_of(bus)->held = 0;
}

static void deliver(struct ib_bus *bus, const struct instrbus_frame *frame, const u8 *payload)
{
	u32 digest = station_of(bus)->digest + frame->len + frame->address;

	/* A client's read() has room for no more. */
	assert(frame->len <= IB_MAX_WIRE);
	for (size_t i = 0; i < frame->len; i++)
		digest = digest * 31 + payload[i];
	if (!frame->status && frame->direction == INSTRBUS_DIR_RX)
		station_of(bus)->digest = digest;
}

static void done(struct ib_bus *bus, struct ib_xfer *xfer)
{
	struct job *job = container_of(xfer, struct job, xfer);
	const struct instrbus_frame *result = &xfer->result;
	const bool repeatable = xfer->request.flags & INSTRBUS_REQ_REPEATABLE;

	assert(job->pending && bus->active != xfer);
	assert(result->len <= xfer->reply_size);
	assert(result->attempts <= 1 + (repeatable ? xfer->request.retries : 0));
	assert(!result->attempts == (result->outcome == INSTRBUS_OUTCOME_NOT_SENT));
	assert(result->status || result->outcome == INSTRBUS_OUTCOME_ANSWERED ||
	       result->outcome == INSTRBUS_OUTCOME_SENT);
	free((void *)xfer->payload);
	free(xfer->reply);
	job->pending = false;
}

static void timed_out(struct ib_bus *bus, const struct ib_xfer *xfer)
{
	assert(xfer == bus->active);
}

struct instrbus_config take_config(struct input *input)
{
	const unsigned int protocol = take_byte(input) % (INSTRBUS_PROTO_TEXT + 1);
	const unsigned int modes = take_byte(input), marks = take_byte(input);
	const struct instrbus_config plain = { .protocol = protocol };
	struct instrbus_config config = plain;

	config.role = modes % 4;
	config.flow = modes / 4 % 3;
	config.soft_parity = modes / 12 % 3;
	config.latency_us = modes / 36 % 2 * 1000;
	config.flags = take_byte(input) % 32;
	config.start_len = marks % 3;
	config.end_len = marks / 3 % 3;
	config.end_silence_ms = marks / 9 % 2 * 100;
	for (size_t i = 0; i < config.start_len; i++)
		config.start[i] = take_byte(input);
	for (size_t i = 0; i < config.end_len; i++)
		config.end[i] = take_byte(input);
	if (!ib_bus_check_config(&config))
		return config;
	return ib_bus_check_config(&plain) ? (struct instrbus_config) {} : plain;
}

#define SAMPLE(text)	{ (const u8 *)(text), sizeof(text) - 1 }

/* A few requests and replies of each protocol save the fuzzer a long search. */
struct input take_payload(struct input *input)
{
	static const struct input samples[] = {
		SAMPLE("\1\3\0\0\0\1"), SAMPLE("\1\3\2\0\22"), SAMPLE("\1\6\0\1\0\3"),
		SAMPLE("\0\6\0\1\0\3"), SAMPLE("\1\203\2"), SAMPLE("\1\53\16\1\0"), SAMPLE("\1B"),
		SAMPLE("01?0MV"), SAMPLE("01?0MV*3"), SAMPLE("0MV>0FFF"), SAMPLE("01=1MV>1FFF"),
		SAMPLE("?0MV"), SAMPLE("<ACK>"), SAMPLE("<NAK>"), SAMPLE("<EOT>"),
		SAMPLE("01,4204,0118,0,02,02,"), SAMPLE("01,0204,8A,D,text,"),
		SAMPLE("000001,44,A8,49,45,"), SAMPLE("000001,text,"), SAMPLE("N1|?"),
		SAMPLE("#UNL|#L1|%N1|#T1"), SAMPLE("#T1"), SAMPLE("{test}"), SAMPLE("!1"),
		SAMPLE("12.3456REMR1S0D0"),
	};
	const unsigned int choice = take_byte(input);

	return choice < 4 * ARRAY_SIZE(samples) ? samples[choice / 4] : take_piece(input);
}

void station_configure(struct station *station, const struct instrbus_config *config,
		       unsigned int format)
{
	static const struct ib_format formats[] = {
		{ 115200, 10, 8, INSTRBUS_PARITY_NONE, 1 },
		{ 19200, 10, 7, INSTRBUS_PARITY_EVEN, 1 },
		{ 9600, 12, 8, INSTRBUS_PARITY_ODD, 2 },
	};

	ib_bus_configure(&station->bus, config, &formats[format % ARRAY_SIZE(formats)],
			 station->now);
	ib_bus_serve(&station->bus, 1, 0);
	ib_bus_serve(&station->bus, INSTRBUS_NO_ADDRESS, 0);
}

void station_start(struct station *station, const struct instrbus_config *config,
		   unsigned int format)
{
	static const struct ib_bus_ops ops = {
		transmit, unsent, discard, deliver, done, timed_out
	};

	memset(station, 0, sizeof(*station));
	/* Just before the microsecond stamps wrap. */
	station->now = (1ULL << 32) * NSEC_PER_USEC - 100 * NSEC_PER_MSEC;
	station->driver_room = 4096;
	for (int i = 0; i < STATION_CLIENTS; i++)
		ib_queue_init(&station->clients[i]);
	ib_bus_init(&station->bus, &ops);
	station_configure(station, config, format);
}

/* The request's tag is the room for its reply, or 0 for enough. */
void station_submit(struct station *station, unsigned int client, struct instrbus_request request,
		    struct input payload)
{
	const size_t room = request.tag ?: station->bus.proto->max_payload;
	struct job *job = station->jobs;
	struct list_head xfers;

	while (job->pending)
		if (++job == station->jobs + STATION_JOBS)
			return;
	request.tag = station->bus.overheard.id;
	request.len = payload.len;
	job->xfer = (struct ib_xfer) { request, copy_of(payload), malloc(room), room };
	if (ib_bus_prepare(&station->bus, &job->xfer)) {
		free((void *)job->xfer.payload);
		free(job->xfer.reply);
		return;
	}
	job->pending = true;
	INIT_LIST_HEAD(&xfers);
	list_add(&job->xfer.node, &xfers);
	ib_bus_submit(&station->bus, &station->clients[client % STATION_CLIENTS], &xfers,
		      station->now);
}

void station_receive(struct station *station, struct input bytes, const u8 *errors)
{
	if (bytes.len)
		ib_bus_receive(&station->bus, bytes.bytes, errors, bytes.len, station->now);
}

/* Like the kernel, it runs the bus only at its deadline. That must move on. */
void station_wait(struct station *station, u64 duration)
{
	const u64 until = station->now + duration;
	struct ib_bus *bus = &station->bus;
	unsigned int runs = 0;
	u64 deadline;

	while ((deadline = ib_bus_deadline(bus)) <= until) {
		runs = deadline > station->now ? 0 : runs + 1;
		assert(runs < MAX_RUNS_AT_ONCE);
		station->now = max(station->now, deadline);
		ib_bus_run(bus, station->now);
		if (ib_bus_wants_cts(bus))
			ib_bus_set_cts(bus, !station->driver_holds);
		assert(!ib_bus_lowers_rts(bus) || bus->config.flow == INSTRBUS_FLOW_RTSCTS);
	}
	station->now = until;
}

void station_finish(struct station *station)
{
	unsigned int seconds = 0;

	station->driver_room = 4096;
	station->driver_holds = false;
	station->held = 0;
	for (const struct job *job = station->jobs; job < station->jobs + STATION_JOBS; job++) {
		while (job->pending) {
			seconds++;
			assert(seconds < PATIENCE_SECONDS);
			station_wait(station, NSEC_PER_SEC);
		}
	}
}
