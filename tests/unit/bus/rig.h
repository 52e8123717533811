/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A bus on a fake line with a virtual clock. Like the kernel, the rig runs the bus
 * only at its deadline. It fails any test in which the bus spins, starts a Modbus
 * or DPR frame less than t3.5 after the last byte, or ends a transfer twice.
 */
#ifndef TEST_RIG_H
#define TEST_RIG_H

#include "bus/bus.h"
#include "bytes.h"

#define US	1000ULL
#define MS	(1000 * US)

#define RIG_TIMEOUT_MS	300
#define RIG_TIMEOUT	(RIG_TIMEOUT_MS * MS)
/* Long enough for an RTU line at 9600 baud to count as silent. */
#define RIG_SILENCE	(50 * MS)

#define RIG_JOBS	256
#define RIG_FRAMES	256

struct job {
	struct ib_xfer xfer;
	struct bytes payload;
	u8 reply[IB_MAX_WIRE];
	unsigned int transmissions;
	bool ended;
	u64 ended_at;
};

struct seen {
	struct instrbus_frame frame;
	struct bytes payload;
};

/* Keeps the first RIG_FRAMES, and counts them all. */
struct frame_log {
	size_t count;
	struct seen seen[RIG_FRAMES];
};

struct rig {
	struct ib_bus bus;
	struct ib_queue clients[8];
	struct ib_format format;
	u64 now;
	u64 char_ns;
	u64 t35_ns;
	u64 last_heard;

	size_t driver_room;
	bool driver_holds;		/* as when CTS is off */
	bool driver_cannot_discard;	/* as in usb-serial */
	bool driver_fails;		/* after it has queued the bytes */
	size_t held;
	bool held_frame;
	unsigned int discards;
	unsigned int timeouts;

	unsigned int sends;
	struct job *sender;		/* of the latest frame */
	struct bytes sent;
	u64 sent_from, sent_until;
	struct bytes wire;		/* all bytes since rig_take_wire(), frames or not */
	void (*tap)(u8 byte, u64 stop_bit);

	struct frame_log heard;		/* received traffic */
	struct frame_log requests;	/* to the slave */
	struct frame_log events;
	size_t job_count;
	struct job jobs[RIG_JOBS];
};

extern struct rig rig;

void rig_start_as(struct instrbus_config config, struct ib_format format);
void rig_start_at(struct instrbus_config config, u32 baud, unsigned int char_bits);
/* At 9600 baud 8N1, from fields of &struct instrbus_config. A slave serves address 1. */
#define rig_start(...)	rig_start_at((struct instrbus_config) { __VA_ARGS__ }, 9600, 10)

/* These keep the clock and the line. Attaching makes a new bus, which remembers nothing. */
void rig_configure(struct instrbus_config config, struct ib_format format);
void rig_detach(struct ib_memory *memory);
void rig_attach(struct instrbus_config config, struct ib_format format);

void rig_run_until(u64 time);
void rig_wait(u64 duration);
struct job *rig_await_send(void);
void rig_let_driver_go(void);
enum instrbus_status rig_finish(const struct job *job);

struct bytes rig_frame(struct bytes payload);
void rig_deliver_flagged(struct bytes wire, const u8 *errors);
void rig_deliver(struct bytes wire);
void rig_hear(struct bytes wire);
void rig_say(const char *payload);

struct job *rig_job(struct bytes payload, struct instrbus_request request);
void rig_submit_all(struct ib_queue *queue, struct job *const *jobs, size_t count);
struct job *rig_submit(struct ib_queue *queue, struct bytes payload,
		       struct instrbus_request request);
struct job *rig_ask(const char *payload);
struct job *rig_answer(struct bytes payload);
void rig_learn_echo(bool echoes);
struct bytes job_reply(const struct job *job);

/* For the protocols whose payloads are text. */
struct bytes rig_take_wire(void);
struct job *rig_tell(const char *payload, u32 flags);
struct job *rig_exchange(const char *payload, struct bytes reply);
int rig_refusal(struct bytes payload, u32 flags);

#define assert_wire(bytes)	assert_bytes(rig_take_wire(), bytes)

#define assert_logged(log, index, who, string) do {			\
	const struct seen *entry = &rig.log.seen[index];		\
									\
	assert_true(entry < rig.log.seen + rig.log.count);		\
	assert_bytes(entry->payload, text(string));			\
	assert_int_equal(entry->frame.address, who);			\
} while (0)

/* Takes fields of &struct instrbus_request after the payload. */
#define rig_queue(client, payload, ...) \
	rig_submit(&rig.clients[client], hex(payload), (struct instrbus_request) { __VA_ARGS__ })

#define port_counter(name)	(rig.bus.counters.value[INSTRBUS_A_COUNTER_##name])
#define device_counter(address, name) \
	(rig.bus.devices[address].counters.value[INSTRBUS_A_COUNTER_##name])

#define assert_ends(job, status)	assert_int_equal(rig_finish(job), INSTRBUS_STATUS_##status)
#define assert_outcome(job, name) \
	assert_int_equal((job)->xfer.result.outcome, INSTRBUS_OUTCOME_##name)

#define assert_good_reply(which, payload) do {		\
	const struct job *asked = (which);	\
							\
	assert_ends(asked, OK);				\
	assert_outcome(asked, ANSWERED);		\
	assert_bytes(job_reply(asked), payload);	\
} while (0)

#define assert_heard(index, frame_flags, bytes) do {		\
	const size_t nth = (index);				\
								\
	assert_true(nth < rig.heard.count);			\
	assert_bytes(rig.heard.seen[nth].payload, bytes);	\
	assert_int_equal(rig.heard.seen[nth].frame.flags, frame_flags);	\
} while (0)

/* Allows for the rounding of the character time. */
#define assert_time(actual, expected) do {			\
	const u64 due = (expected);				\
								\
	assert_in_range(actual, due - US, due + US);		\
} while (0)

#endif
