// SPDX-License-Identifier: GPL-2.0
/* However an adapter cuts a random conversation into deliveries, the same frames come out. */
#include "dialects.h"
#include "rig.h"

#define SEEDS		100
#define CUTTINGS	3
#define EXCHANGES	12
#define ALLOWANCE_MS	35

/* What the far side says, and how that looks on the wire. */
struct conversation {
	const struct dialect *dialect;
	struct instrbus_config config;
	struct exchange payloads[EXCHANGES], wires[EXCHANGES];
	bool silence_after[EXCHANGES];
	bool ours[EXCHANGES];	/* to answer, as a slave */
};

static struct bytes on_the_wire(struct bytes frame, bool noisy)
{
	const struct bytes wire = noisy && dice_one_in(4) ? dice_corrupt(frame) : frame;

	/* An echo that loses most of its bytes cannot be told from a line without echo. */
	return wire.len > frame.len / 2 ? wire : frame;
}

static void invent(struct conversation *talk, bool noisy)
{
	for (size_t i = 0; i < EXCHANGES; i++) {
		/* A master has each device once, so that no doubt depends on the pace. */
		const u8 address = talk->config.role ? 1 + dice_below(4) : 1 + i;
		const struct dialogue dialogue = talk->dialect->invent(address);

		talk->payloads[i] = dialogue.said;
		talk->wires[i].request = on_the_wire(dialogue.wire.request, noisy);
		talk->wires[i].reply = on_the_wire(dialogue.wire.reply, noisy);
		talk->ours[i] = talk->config.role == INSTRBUS_ROLE_SLAVE &&
				(address == 1 || talk->dialect->direct);
		talk->silence_after[i] = dice_one_in(4);
	}
}

/* The pauses add up to less than it takes to turn a write's reply into a retry. */
static void deliver_cut(struct bytes wire, size_t longest_piece)
{
	unsigned int pauses = 4;

	for (size_t at = 0, len; at < wire.len; at += len) {
		len = 1 + dice_below(longest_piece);
		if (at && pauses && dice_one_in(4)) {
			rig_wait(dice_below(ALLOWANCE_MS + 1) * MS);
			pauses--;
		}
		rig_deliver(slice(wire, at, at + len));
	}
}

static void play_to_master(const struct conversation *talk, size_t i, size_t longest_piece)
{
	const struct instrbus_request request = { .timeout_ms = 1000 };
	const struct job *job = rig_submit(rig.clients, talk->payloads[i].request, request);

	rig_await_send();
	deliver_cut(talk->dialect->direct ? talk->wires[i].reply :
					    join(talk->wires[i].request, talk->wires[i].reply),
		    longest_piece);
	if (rig_finish(job) == INSTRBUS_STATUS_OK && talk->dialect->checked)
		assert_bytes(job_reply(job), talk->payloads[i].reply);
	rig_wait(2000 * MS);
}

static void play_to_follower(const struct conversation *talk, size_t i, size_t longest_piece)
{
	const struct exchange *wire = &talk->wires[i];

	deliver_cut(talk->ours[i] ? wire->request : join(wire->request, wire->reply),
		    longest_piece);
	if (talk->silence_after[i])
		rig_wait(2000 * MS);
}

static void play(const struct conversation *talk, size_t longest_piece)
{
	rig_start_at(talk->config, 9600, 10);
	if (talk->dialect->direct)
		ib_bus_serve(&rig.bus, INSTRBUS_NO_ADDRESS, 0);
	rig_wait(RIG_SILENCE);
	for (size_t i = 0; i < EXCHANGES; i++) {
		if (talk->config.role == INSTRBUS_ROLE_MASTER)
			play_to_master(talk, i, longest_piece);
		else
			play_to_follower(talk, i, longest_piece);
	}
	rig_wait(2000 * MS);
	assert_in_range(rig.heard.count, 1, RIG_FRAMES);
}

static void assert_heard_what_was_said(const struct conversation *talk)
{
	const bool events = talk->config.protocol == INSTRBUS_PROTO_TEXT;
	const u32 request_flag = talk->config.role ? INSTRBUS_FRAME_REQUEST : INSTRBUS_FRAME_ECHO;
	size_t frames = 0, for_us = 0;

	for (size_t i = 0; i < EXCHANGES; i++) {
		if (talk->config.role || !talk->dialect->direct)
			assert_heard(frames++, events ? INSTRBUS_FRAME_EVENT : request_flag,
				     talk->payloads[i].request);
		if (talk->ours[i])
			for_us += !events;
		else
			assert_heard(frames++, events ? INSTRBUS_FRAME_EVENT : INSTRBUS_FRAME_REPLY,
				     talk->payloads[i].reply);
	}
	assert_int_equal(rig.heard.count, frames);
	assert_int_equal(rig.requests.count, for_us);
}

static void assert_heard_again(const struct frame_log *before)
{
	assert_int_equal(rig.heard.count, before->count);
	for (size_t i = 0; i < before->count; i++) {
		assert_heard(i, before->seen[i].frame.flags, before->seen[i].payload);
		assert_int_equal(rig.heard.seen[i].frame.status, before->seen[i].frame.status);
	}
}

static void check_conversation(const struct dialect *dialect, u8 role, bool noisy)
{
	static const size_t longest_pieces[CUTTINGS] = { 1, 5, 64 };
	static struct conversation talk;
	static struct frame_log first;

	talk.dialect = dialect;
	talk.config = dialect->config;
	talk.config.role = role;
	/* Or a doubt that covers the whole line would end sooner or later with the pace. */
	talk.config.lateness_ms = role == INSTRBUS_ROLE_MASTER;
	invent(&talk, noisy);
	play(&talk, UINT16_MAX);
	if (!noisy)
		assert_heard_what_was_said(&talk);
	first = rig.heard;
	for (size_t i = 0; i < CUTTINGS; i++) {
		play(&talk, longest_pieces[i]);
		assert_heard_again(&first);
	}
}

static void check_role(u8 role)
{
	for (unsigned int seed = 0; seed < SEEDS; seed++) {
		dice_seed(seed);
		for (const struct dialect *dialect = dialects; dialect->invent; dialect++) {
			check_conversation(dialect, role, false);
			check_conversation(dialect, role, true);
		}
	}
}

static void a_master_hears_the_same_however_it_is_cut(void **state)
{
	check_role(INSTRBUS_ROLE_MASTER);
}

static void a_slave_hears_the_same_however_it_is_cut(void **state)
{
	check_role(INSTRBUS_ROLE_SLAVE);
}

static void a_monitor_hears_the_same_however_it_is_cut(void **state)
{
	check_role(INSTRBUS_ROLE_MONITOR);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_master_hears_the_same_however_it_is_cut),
		cmocka_unit_test(a_slave_hears_the_same_however_it_is_cut),
		cmocka_unit_test(a_monitor_hears_the_same_however_it_is_cut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
