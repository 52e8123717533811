// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The Chessell 390's modes. They are in its mode numbers (MN), and reading one clears the
 * unit's restart flag, so each procedure reports that flag if it was set.
 */
#include "chessell.h"

#define RELAYS	4

/* 9.5.1 */
enum { FAST = 2, NOT_HELD = 4, NOT_RESET = 8, RUNNING = NOT_HELD | NOT_RESET };

static int set(struct ib_session *session, const char *point, int number)
{
	return ib_chessell_explain(session, ib_session_write(session, "%s=%d", point, number));
}

static void tell_restart(struct ib_session *session, const char *name, double restarted)
{
	if (restarted != 0)
		ib_session_emit_number(session, name, "", 1);
}

int ib_390_status(struct ib_session *session, const char *const *args)
{
	enum { LOOP_1, LOOP_2, PROGRAMMER, OPTIONS };
	double has[OPTIONS];
	int ret;

	ret = ib_chessell_numbers(session, "installed.loop.1..2 installed.programmer", has,
				  OPTIONS) ?:
	      ib_session_show(session, "status.host_enabled status.memory_lost status.restarted "
			      "status.inputs.restarted status.inputs.unacknowledged "
			      "status.inputs.out_of_range");
	if (!ret && has[LOOP_1] + has[LOOP_2] > 0)
		ret = ib_session_show(session,
				      "status.loops.restarted status.loops.unacknowledged%s%s",
				      has[LOOP_1] != 0 ? " loop.1.auto loop.1.remote" : "",
				      has[LOOP_2] != 0 ? " loop.2.auto loop.2.remote" : "");
	if (!ret && has[PROGRAMMER] != 0)
		ret = ib_session_show(session, "status.programmer.restarted program.active "
				      "program.state program.fast program.done program.segment "
				      "program.remaining");
	return ib_chessell_explain(session, ret);
}

/* 9.1.4 */
int ib_390_acknowledge(struct ib_session *session, const char *const *args)
{
	double states;
	int ret = ib_session_number(session, &states, "alarm.acknowledge"), bit;
	char name[48];

	for (bit = 0; !ret && bit < 10; bit++) {
		if (bit < 8)
			sprintf(name, "channel.%d.alarm.%d.active", 1 + bit / 2, 1 + bit % 2);
		else
			sprintf(name, "loop.%d.alarm.active", bit - 7);
		ib_session_emit_number(session, name, "", (int)states >> bit & 1);
	}
	return ib_chessell_explain(session, ret);
}

/* 9.4.1 */
static int change_loops(struct ib_session *session, int mask, int bits)
{
	double flag[5];
	int ret, bit;

	ret = ib_chessell_numbers(session, "loop.2.auto loop.2.remote loop.1.auto loop.1.remote "
				  "status.loops.restarted", flag, ARRAY_SIZE(flag));
	if (ret)
		return ib_chessell_explain(session, ret);
	tell_restart(session, "status.loops.restarted", flag[4]);
	for (bit = 0; bit < 4; bit++)
		bits |= (int)flag[bit] << bit & ~mask;
	return set(session, "loop.modes", bits);
}

int ib_390_set_loop(struct ib_session *session, const char *const *args)
{
	static const char *const modes[] = { "manual", "auto", "local", "remote" };
	const int loop = ib_chessell_argument("loop", *args++, 1, 2, session->err);
	int mask = 0, bits = 0, mode, bit, ret;

	if (loop < 0)
		return loop;
	for (; *args; args++) {
		mode = ib_choose("mode", *args, modes, ARRAY_SIZE(modes), session->err);
		if (mode < 0)
			return mode;
		bit = 1 << (mode / 2 + (loop == 1 ? 2 : 0));
		if (mask & bit)
			return ib_reject(session->err, "give one of manual and auto, and one of "
					 "local and remote");
		mask |= bit;
		bits |= mode % 2 ? bit : 0;
	}
	ib_session_claim(session);
	ret = change_loops(session, mask, bits);
	ib_session_release(session);
	return ret ?: ib_session_show(session, "loop.%d.auto loop.%d.remote", loop, loop);
}

/* 9.2.1.3: a read gives the contacts, so all four relays are always set together. */
int ib_390_set_relays(struct ib_session *session, const char *const *args)
{
	int bits = 0, relay;

	if (!args[1] && !strcmp(*args, "none"))
		args++;
	for (; *args; args++) {
		relay = ib_chessell_argument("relay", *args, 1, RELAYS, session->err);
		if (relay < 1)
			return -EINVAL;
		bits |= 1 << (relay - 1);
	}
	return set(session, "relays", bits);
}

/* Returns the bits of the mode number that can be written. */
static int read_mode(struct ib_session *session)
{
	enum { STATE, IS_FAST, RESTARTED, FIELDS };
	double field[FIELDS];
	int ret = ib_chessell_numbers(session, "program.state program.fast "
				      "status.programmer.restarted", field, FIELDS);

	if (ret)
		return ib_chessell_explain(session, ret);
	tell_restart(session, "status.programmer.restarted", field[RESTARTED]);
	return (int)field[STATE] * NOT_HELD | (int)field[IS_FAST] * FAST;
}

static int show_progress(struct ib_session *session)
{
	int mode = read_mode(session);

	return mode < 0 ? mode : ib_session_show(session, "program.active program.state "
						 "program.segment");
}

static int change_mode(struct ib_session *session, int clear, int add)
{
	int mode;

	ib_session_claim(session);
	mode = read_mode(session);
	if (mode >= 0 && add && !(mode & NOT_RESET))
		mode = ib_fail(session->err, -EIO, "no program is held; use start-program");
	if (mode >= 0)
		mode = set(session, "program.mode", (mode & ~clear) | add);
	ib_session_release(session);
	return mode ?: show_progress(session);
}

int ib_390_hold_program(struct ib_session *session, const char *const *args)
{
	return change_mode(session, NOT_HELD, 0);
}

int ib_390_resume_program(struct ib_session *session, const char *const *args)
{
	return change_mode(session, 0, NOT_HELD);
}

int ib_390_reset_program(struct ib_session *session, const char *const *args)
{
	return change_mode(session, NOT_RESET, 0);
}

/* The speed only changes in a reset. Ctrl-C between the steps leaves the program unstarted. */
int ib_390_start_program(struct ib_session *session, const char *const *args)
{
	static const char *const speeds[] = { "fast" };
	const int program =
		ib_chessell_argument("program", *args, 1, IB_390_PROGRAMS, session->err);
	const int speed = args[1] ? FAST : 0;

	if (program < 0 || (args[1] && ib_choose("speed", args[1], speeds, 1, session->err) < 0))
		return -EINVAL;
	return set(session, "program.active", program) ?:
	       set(session, "program.mode", NOT_HELD | speed) ?:
	       set(session, "program.mode", RUNNING | speed) ?: show_progress(session);
}

/* 9.5.4 wants a hold. A program that was running runs on, whatever became of the jump. */
static int jump_in_hold(struct ib_session *session, int segment)
{
	const int mode = read_mode(session);
	struct ib_session after = *session;
	struct instrbus_error resuming;
	int ret;

	if (mode < 0 || (mode & RUNNING) != RUNNING)
		return mode < 0 ? mode : set(session, "program.jump", segment);
	ret = set(session, "program.mode", mode & ~NOT_HELD);
	if (ret && session->result.quality == INSTRBUS_REFUSED)
		return ret;
	ret = ret ?: set(session, "program.jump", segment);
	after.err = &resuming;
	if (!set(&after, "program.mode", mode))
		return ret;
	return ib_fail(session->err, resuming.code, "the program may be left in hold, so run "
		       "resume-program: %s", resuming.message);
}

int ib_390_jump(struct ib_session *session, const char *const *args)
{
	int ret = ib_chessell_argument("segment", *args, 2, IB_390_SEGMENTS, session->err);

	if (ret < 0)
		return ret;
	ib_session_claim(session);
	ret = jump_in_hold(session, ret);
	ib_session_release(session);
	return ret ?: show_progress(session);
}
