// SPDX-License-Identifier: GPL-2.0
#include "rig.h"

/* The bus keeps microsecond stamps in 32 bits. They wrap 100 ms into each test. */
#define START_TIME	((1ULL << 32) * US - 100 * MS)
#define MAX_IDLE_RUNS	2
#define PATIENCE	(3600000 * MS)

struct rig rig;

static size_t line_unsent(struct ib_bus *bus)
{
	if (rig.now >= rig.sent_until)
		return rig.held;
	return rig.held + DIV_ROUND_UP(rig.sent_until - rig.now, rig.char_ns);
}

static void line_pace(size_t len)
{
	rig.sent_until = max(rig.sent_until, rig.now) + len * rig.char_ns;
}

static void line_begin_frame(struct job *job)
{
	const u8 protocol = rig.bus.config.protocol;

	/* An XON that the driver has held back may come closer, but is no frame. */
	if ((protocol <= INSTRBUS_PROTO_MODBUS_ASCII || protocol == INSTRBUS_PROTO_DPR) &&
	    rig.bus.config.flow != INSTRBUS_FLOW_XONXOFF)
		assert_true(rig.now >= max(rig.last_heard, rig.sent_until) + rig.t35_ns);
	assert_false(rig.held_frame);
	job->transmissions += !job->xfer.step;
	rig.sends++;
	rig.sender = job;
	rig.sent.len = 0;
	rig.sent_from = rig.now;
}

/* The logs keep what fits, which is all that a test compares. */
static void line_log(struct bytes *log, const u8 *bytes, size_t len)
{
	len = min(len, sizeof(log->data) - log->len);
	memcpy(log->data + log->len, bytes, len);
	log->len += len;
}

static ssize_t line_transmit(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now)
{
	const size_t occupied = min(rig.driver_room, line_unsent(bus));

	assert_int_not_equal(rig.bus.config.role, INSTRBUS_ROLE_MONITOR);
	len = min(len, rig.driver_room - occupied);
	if (!len)
		return 0;
	if (bus->active && !bus->tx.accepted)
		line_begin_frame(container_of(bus->active, struct job, xfer));
	line_log(&rig.sent, bytes, len);
	line_log(&rig.wire, bytes, len);
	for (size_t i = 0; rig.tap && i < len; i++)
		rig.tap(bytes[i], max(rig.sent_until, rig.now) + (i + 1) * rig.char_ns);
	rig.held_frame |= rig.driver_holds && bytes != &bus->flow.signal && bus->active &&
			  !bus->proto->duplex;
	if (rig.driver_holds)
		rig.held += len;
	else
		line_pace(len);
	*now = rig.now;
	return rig.driver_fails ? -EIO : (ssize_t)len;
}

static void line_discard(struct ib_bus *bus)
{
	rig.discards++;
	if (rig.driver_cannot_discard)
		return;
	rig.held = 0;
	rig.held_frame = false;
	rig.sent_until = min(rig.sent_until, rig.now);
}

static void line_deliver(struct ib_bus *bus, const struct instrbus_frame *frame, const u8 *payload)
{
	struct frame_log *log = frame->kind == INSTRBUS_KIND_REQUEST ? &rig.requests : &rig.heard;

	if (frame->kind == INSTRBUS_KIND_EVENT)
		log = &rig.events;
	if (frame->direction == INSTRBUS_DIR_TX)
		return;
	if (log->count < RIG_FRAMES)
		log->seen[log->count] = (struct seen) { *frame, bytes_of(payload, frame->len) };
	log->count++;
}

static void line_done(struct ib_bus *bus, struct ib_xfer *xfer)
{
	struct job *job = container_of(xfer, struct job, xfer);

	assert_false(job->ended);
	job->ended = true;
	job->ended_at = rig.now;
}

static void line_timed_out(struct ib_bus *bus, const struct ib_xfer *xfer)
{
	rig.timeouts++;
}

static const struct ib_bus_ops line_ops = {
	.transmit	= line_transmit,
	.unsent		= line_unsent,
	.discard	= line_discard,
	.deliver	= line_deliver,
	.done		= line_done,
	.timed_out	= line_timed_out,
};

/* The logs and jobs are large, and are written before they are read. */
static void forget_last_test(void)
{
	memset(&rig, 0, offsetof(struct rig, heard));
	rig.heard.count = 0;
	rig.requests.count = 0;
	rig.events.count = 0;
	rig.job_count = 0;
}

void rig_configure(struct instrbus_config config, struct ib_format format)
{
	const unsigned int char_bits = format.char_bits, baud = format.baud;

	rig.char_ns = 1e9 * char_bits / baud;
	rig.t35_ns = baud > 19200 ? 1750 * US : 3.5e9 * char_bits / baud;
	rig.format = format;
	assert_int_equal(ib_bus_check_config(&config), 0);
	ib_bus_configure(&rig.bus, &config, &rig.format, rig.now);
}

void rig_attach(struct instrbus_config config, struct ib_format format)
{
	memset(&rig.bus, 0, sizeof(rig.bus));
	rig.last_heard = rig.now;
	for (size_t i = 0; i < ARRAY_SIZE(rig.clients); i++)
		ib_queue_init(&rig.clients[i]);
	ib_bus_init(&rig.bus, &line_ops);
	rig_configure(config, format);
	if (config.role == INSTRBUS_ROLE_SLAVE)
		ib_bus_serve(&rig.bus, 1, 0);
}

void rig_detach(struct ib_memory *memory)
{
	ib_bus_abort(&rig.bus, INSTRBUS_STATUS_DETACHED, rig.now);
	ib_bus_save(&rig.bus, memory, rig.now);
	/* A tty's close waits for its last byte. */
	rig.now = max(rig.now, rig.sent_until);
}

void rig_start_as(struct instrbus_config config, struct ib_format format)
{
	forget_last_test();
	rig.now = START_TIME;
	rig.driver_room = 4096;
	rig_attach(config, format);
}

void rig_start_at(struct instrbus_config config, u32 baud, unsigned int char_bits)
{
	rig_start_as(config, (struct ib_format) { baud, char_bits, 8 });
}

static size_t progress(void)
{
	size_t ended = 0;

	for (size_t i = 0; i < min_t(size_t, rig.job_count, RIG_JOBS); i++)
		ended += rig.jobs[i].ended;
	return ended + rig.sends;
}

/* Runs the bus at its next deadline, until that has moved on. */
static void run_once(void)
{
	unsigned int idle_runs = 0;
	size_t before;

	rig.now = max(rig.now, ib_bus_deadline(&rig.bus));
	ib_bus_run(&rig.bus, rig.now);
	while (ib_bus_deadline(&rig.bus) <= rig.now) {
		before = progress();
		ib_bus_run(&rig.bus, rig.now);
		if (progress() == before && ++idle_runs > MAX_IDLE_RUNS)
			fail_msg("the bus spins");
	}
}

static void run_once_before(u64 limit)
{
	if (ib_bus_deadline(&rig.bus) > limit)
		fail_msg("the bus sleeps though it has work");
	run_once();
}

void rig_run_until(u64 time)
{
	while (ib_bus_deadline(&rig.bus) <= time)
		run_once();
	rig.now = max(rig.now, time);
}

void rig_wait(u64 duration)
{
	rig_run_until(rig.now + duration);
}

/* Runs to the last stop bit of the next frame, and returns whose it was. */
struct job *rig_await_send(void)
{
	const unsigned int before = rig.sends;
	const u64 limit = rig.now + PATIENCE;

	while (rig.sends == before)
		run_once_before(limit);
	while (rig.bus.timing.paced && rig.bus.active && rig.bus.tx.accepted < rig.bus.tx.len)
		run_once_before(limit);
	rig_run_until(rig.sent_until);
	return rig.sender;
}

void rig_let_driver_go(void)
{
	if (rig.held)
		line_pace(rig.held);
	rig.held = 0;
	rig.held_frame = false;
	rig.driver_holds = false;
}

enum instrbus_status rig_finish(const struct job *job)
{
	const u64 limit = rig.now + PATIENCE;

	while (!job->ended)
		run_once_before(limit);
	return job->xfer.result.status;
}

struct bytes rig_frame(struct bytes payload)
{
	if (rig.bus.config.protocol == INSTRBUS_PROTO_RTU)
		return rtu_frame(payload);
	return ascii_frame(payload);
}

static void receive(const u8 *bytes, const u8 *errors, size_t len)
{
	rig.last_heard = rig.now;
	ib_bus_receive(&rig.bus, bytes, errors, len, rig.now);
}

void rig_deliver_flagged(struct bytes wire, const u8 *errors)
{
	if (wire.len)
		receive(wire.data, errors, wire.len);
}

/* In one piece and at once, as a USB adapter does. */
void rig_deliver(struct bytes wire)
{
	rig_deliver_flagged(wire, NULL);
}

/* A byte each character time, as a UART without a FIFO does. */
void rig_hear(struct bytes wire)
{
	for (size_t i = 0; i < wire.len; i++) {
		rig_wait(rig.char_ns);
		receive(&wire.data[i], NULL, 1);
	}
}

/* The far end keeps t3.5 and sends an intact frame. */
void rig_say(const char *payload)
{
	rig_wait(rig.t35_ns);
	rig_hear(rig_frame(hex(payload)));
}

/* Jobs are reused after RIG_JOBS more. */
struct job *rig_job(struct bytes payload, struct instrbus_request request)
{
	struct job *job = &rig.jobs[rig.job_count % RIG_JOBS];

	assert_true(rig.job_count++ < RIG_JOBS || job->ended);
	request.len = payload.len;
	request.timeout_ms = request.timeout_ms ?: RIG_TIMEOUT_MS;
	*job = (struct job) {
		.payload = payload,
		.xfer.request = request,
		.xfer.payload = job->payload.data,
		.xfer.reply = job->reply,
		.xfer.reply_size = sizeof(job->reply),
	};
	return job;
}

void rig_submit_all(struct ib_queue *queue, struct job *const *jobs, size_t count)
{
	struct list_head xfers;

	INIT_LIST_HEAD(&xfers);
	for (size_t i = 0; i < count; i++) {
		assert_int_equal(ib_bus_prepare(&rig.bus, &jobs[i]->xfer), 0);
		list_add_tail(&jobs[i]->xfer.node, &xfers);
	}
	ib_bus_submit(&rig.bus, queue, &xfers, rig.now);
}

struct job *rig_submit(struct ib_queue *queue, struct bytes payload,
		       struct instrbus_request request)
{
	struct job *job = rig_job(payload, request);

	rig_submit_all(queue, &job, 1);
	return job;
}

/* Submits a plain request, and runs to its last stop bit. */
struct job *rig_ask(const char *payload)
{
	struct job *job = rig_queue(0, payload);

	assert_ptr_equal(rig_await_send(), job);
	return job;
}

/* Submits a slave's answer to the latest request that it was given. */
struct job *rig_answer(struct bytes payload)
{
	struct instrbus_request answer = { .flags = INSTRBUS_REQ_ANSWER };

	assert_in_range(rig.requests.count, 1, RIG_FRAMES);
	answer.tag = rig.requests.seen[rig.requests.count - 1].frame.tag;
	return rig_submit(&rig.clients[0], payload, answer);
}

/* Lets a master find out, from a read, whether the line echoes. */
void rig_learn_echo(bool echoes)
{
	const struct job *job = rig_ask("63 03 00 00 00 01");

	if (echoes)
		rig_deliver(rig.sent);
	rig_say("63 03 02 00 00");
	assert_ends(job, OK);
	assert_int_equal(rig.bus.echo.known, echoes ? INSTRBUS_ECHO_PRESENT : INSTRBUS_ECHO_ABSENT);
	rig.heard.count = 0;
}

struct bytes job_reply(const struct job *job)
{
	return bytes_of(job->reply, job->xfer.result.len);
}

struct bytes rig_take_wire(void)
{
	const struct bytes wire = rig.wire;

	rig.wire.len = 0;
	return wire;
}

/* Submits a payload of text, and runs to its last stop bit. */
struct job *rig_tell(const char *payload, u32 flags)
{
	struct instrbus_request request = { .flags = flags };
	struct job *job;

	if (flags & INSTRBUS_REQ_ANSWER)
		request.tag = rig.requests.seen[rig.requests.count - 1].frame.tag;
	job = rig_submit(&rig.clients[0], text(payload), request);
	assert_ptr_equal(rig_await_send(), job);
	return job;
}

struct job *rig_exchange(const char *payload, struct bytes reply)
{
	struct job *job = rig_tell(payload, 0);

	rig_hear(reply);
	return job;
}

/* The errno with which a payload is refused, or 0. */
int rig_refusal(struct bytes payload, u32 flags)
{
	struct ib_xfer xfer = {
		.request = { .flags = flags, .len = payload.len },
		.payload = payload.data,
	};

	return -ib_bus_prepare(&rig.bus, &xfer);
}
