// SPDX-License-Identifier: GPL-2.0
/* Text messages, by the rules in section 4.4 of the Eurotherm 5000's manual. */
#include "rig.h"

#define NOBODY	INSTRBUS_NO_ADDRESS
#define MESSAGE	"12.5 k\xe9\t<g"

static struct instrbus_config settings(const char *start, const char *end, u32 silence_ms)
{
	struct instrbus_config config = {
		.protocol = INSTRBUS_PROTO_TEXT,
		.end_silence_ms = silence_ms,
		.start_len = strlen(start),
		.end_len = strlen(end),
	};

	memcpy(config.start, start, config.start_len);
	memcpy(config.end, end, config.end_len);
	return config;
}

static void start_with(struct instrbus_config config)
{
	rig_start_at(config, 9600, 10);
	rig_wait(200 * MS);
}

static void start(const char *start, const char *end, u32 silence_ms)
{
	start_with(settings(start, end, silence_ms));
}

static void assert_only_message(const char *message)
{
	assert_int_equal(rig.events.count, 1);
	assert_logged(events, 0, NOBODY, message);
	assert_int_equal(rig.events.seen[0].frame.status, INSTRBUS_STATUS_OK);
}

/* Rules 1, 2 and 7 */
static void every_framing_works_in_every_role(void **state)
{
	static const char *const starts[] = { "", "\002", "<<" };
	static const char *const ends[] = { "", "\r", "\r\n" };

	for (unsigned int i = 0; i < 27; i++) {
		const char *first = starts[i % 3], *last = ends[i / 3 % 3];
		struct instrbus_config config = settings(first, last, *last ? 0 : 100);
		const struct bytes wire = join(join(text(first), text(MESSAGE)), text(last));

		config.role = i / 9;
		start_with(config);
		rig_hear(wire);
		rig_wait(99 * MS);
		assert_int_equal(rig.events.count, !!*last);
		rig_wait(2 * MS);
		assert_only_message(MESSAGE);
		if (config.role == INSTRBUS_ROLE_MONITOR)
			continue;
		assert_ends(rig_tell(MESSAGE, config.role ? INSTRBUS_REQ_EVENT : 0), OK);
		assert_wire(wire);
	}
}

/* Rule 3 */
static void what_precedes_the_start_is_ignored(void **state)
{
	start("<<", "\r", 100);
	rig_hear(text("ab\r<c<<4006381333931\r"));
	assert_only_message("4006381333931");
	assert_int_equal(port_counter(JUNK_BYTES), 5);
}

/* Rules 4 and 5 */
static void a_message_needs_an_end(void **state)
{
	const struct instrbus_config start_only = settings("$", "", 0), none = settings("", "", 0);

	assert_int_equal(ib_bus_check_config(&start_only), -EINVAL);
	assert_int_equal(ib_bus_check_config(&none), -EINVAL);
	start("", "$", 0);
	rig_hear(text("$first$second"));
	assert_only_message("first");
}

/* Rule 6 */
static void a_corrupt_message_is_discarded_whole(void **state)
{
	for (size_t at = 0; at < 4; at++) {
		u8 errors[16] = {};

		start("", "\r", 0);
		errors[at] = IB_CHAR_FRAMING;
		rig_deliver_flagged(text("12.5\r13.5\r"), errors);
		assert_only_message("13.5");
		assert_int_equal(port_counter(BAD_CHECKS), 1);
	}
}

static void a_start_character_restarts_the_message(void **state)
{
	start("$", "\r\n", 0);
	rig_hear(text("$GNRMC,...,A*$GNVTG,,T,,M,0.120,N,0.222,K,A*3C\r\n"));
	assert_only_message("GNVTG,,T,,M,0.120,N,0.222,K,A*3C");
	assert_heard(0, INSTRBUS_FRAME_JUNK, text("$GNRMC,...,A*"));
	assert_int_equal(port_counter(BAD_CHECKS), 1);
}

static void start_and_end_may_share_a_character(void **state)
{
	start("*", "*#", 0);
	rig_hear(text("*ab*cd*#"));
	assert_only_message("cd");
}

static void without_a_timeout_a_message_may_pause_for_ever(void **state)
{
	start("", "\r", 0);
	rig_hear(text("12"));
	rig_wait(60000 * MS);
	rig_hear(text(".5\r"));
	assert_only_message("12.5");
}

static void a_message_that_lacks_its_end_is_irregular(void **state)
{
	start("", "\r", 100);
	rig_hear(text("12"));
	rig_wait(101 * MS);
	assert_logged(events, 0, NOBODY, "12");
	assert_int_equal(rig.events.seen[0].frame.status, INSTRBUS_STATUS_IRREGULAR);
}

static void no_part_of_an_overlong_message_is_delivered(void **state)
{
	for (size_t len = 512; len < 1100; len++) {
		start("", "\r\n", 0);
		rig_deliver(join(repeat("1", len), text("\r\n13.5\r\n")));
		assert_int_equal(rig.events.count, len == 512 ? 2 : 1);
		assert_logged(events, rig.events.count - 1, NOBODY, "13.5");
	}
}

static void a_message_in_progress_at_attachment_is_dropped(void **state)
{
	rig_start_at(settings("", "\r", 0), 9600, 10);
	rig_hear(text("2.5\r13.5\r"));
	assert_only_message("13.5");
}

static void sending_does_not_wait_for_a_device_that_never_pauses(void **state)
{
	const struct job *job;

	start("", "\r", 0);
	rig_hear(text("12"));
	job = rig_submit(rig.clients, text("T"), (struct instrbus_request) {});
	rig_hear(text(".500\r"));
	assert_true(job->ended);
	assert_outcome(job, SENT);
	assert_only_message("12.500");
}

static void messages_that_end_by_silence_are_sent_apart(void **state)
{
	u64 first_end;

	start("", "", 100);
	rig_tell("one", 0);
	first_end = rig.sent_until;
	rig_tell("two", 0);
	assert_time(rig.sent_from, first_end + 200 * MS);
}

static void payloads_that_would_be_misread_are_refused(void **state)
{
	static const char *const bad[] = { "a$b", "a##b", "a#", "a\023" };
	struct instrbus_config config = settings("$", "##", 0);

	config.flow = INSTRBUS_FLOW_XONXOFF;
	start_with(config);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(rig_refusal(text(bad[i]), 0), EBADMSG);
	assert_int_equal(rig_refusal(text("a#b"), 0), 0);
	assert_int_equal(rig_refusal(repeat("a", 513), 0), EBADMSG);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_framing_works_in_every_role),
		cmocka_unit_test(what_precedes_the_start_is_ignored),
		cmocka_unit_test(a_message_needs_an_end),
		cmocka_unit_test(a_corrupt_message_is_discarded_whole),
		cmocka_unit_test(a_start_character_restarts_the_message),
		cmocka_unit_test(start_and_end_may_share_a_character),
		cmocka_unit_test(without_a_timeout_a_message_may_pause_for_ever),
		cmocka_unit_test(a_message_that_lacks_its_end_is_irregular),
		cmocka_unit_test(no_part_of_an_overlong_message_is_delivered),
		cmocka_unit_test(a_message_in_progress_at_attachment_is_dropped),
		cmocka_unit_test(sending_does_not_wait_for_a_device_that_never_pauses),
		cmocka_unit_test(messages_that_end_by_silence_are_sent_apart),
		cmocka_unit_test(payloads_that_would_be_misread_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
