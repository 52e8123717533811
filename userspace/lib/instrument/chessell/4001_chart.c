// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Chessell 4001's printer and chart: 6.1.9, and 1.1.4 of the addendum. */
#include "chessell.h"

#define MAX_SPEED	25
#define MAX_WIND_S	600
#define MAX_BUSY_S	1800

enum { OFF_LINE, BUSY, FLAGS };

struct job {
	const char *command;
	int times;
	double seconds;		/* until the chart is halted, or 0 if the job ends by itself */
};

static int give(struct ib_session *session, const char *command)
{
	return ib_chessell_explain(session, ib_session_write(session, "%s=1", command));
}

static int read_flags(struct ib_session *session, double flags[FLAGS])
{
	return ib_chessell_numbers(session, "printer.off_line printer.busy", flags, FLAGS);
}

int ib_4001_print(struct ib_session *session, const char *const *args)
{
	return ib_chessell_explain(session, ib_session_write(session, "printer.message=%s", *args));
}

/* Off line, the same command would print the whole configuration. */
int ib_4001_print_log(struct ib_session *session, const char *const *args)
{
	double flags[FLAGS];
	int ret = read_flags(session, flags);

	if (!ret && flags[OFF_LINE] != 0)
		return ib_fail(session->err, -EIO,
			       "the printer is off line; write printer.start=1");
	return ret ?: give(session, "printer.dump");
}

static int wait_until_idle(struct ib_session *session)
{
	const double end = ib_now() + MAX_BUSY_S;
	double flags[FLAGS];
	int ret;

	do {
		ret = ib_session_sleep(session, 1) ?: read_flags(session, flags);
		if (ret || flags[BUSY] == 0)
			return ret;
	} while (ib_now() < end);
	return ib_fail(session->err, -EIO, "the printer is still busy after %d s", MAX_BUSY_S);
}

static int do_job(struct ib_session *session, const struct job *job)
{
	int ret = 0, i;

	for (i = 0; !ret && i < job->times; i++)
		ret = give(session, job->command);
	if (ret)
		return ret;
	return job->seconds > 0 ? ib_session_sleep(session, job->seconds) :
				  wait_until_idle(session);
}

/* Goes by what the recorder says now, since a command that failed may still have acted. */
static int put_back(struct ib_session *session, const struct job *job, bool was_on_line)
{
	double flags[FLAGS];
	int ret = read_flags(session, flags);

	if (!ret && flags[OFF_LINE] == 0)
		return 0;
	ret = job->seconds > 0 ? give(session, "chart.halt") : 0;
	return ret || !was_on_line ? ret : give(session, "printer.start");
}

/* A recorder that is left off line records nothing, so that is undone after any failure. */
static int run_off_line(struct ib_session *session, const struct job *job)
{
	struct ib_session after = *session;
	struct instrbus_error undoing;
	double flags[FLAGS];
	int ret = read_flags(session, flags), undone;

	if (ret)
		return ret;
	ib_port_begin_duty(session->port);
	ret = (flags[OFF_LINE] != 0 ? 0 : give(session, "printer.stop")) ?: do_job(session, job);
	after.err = &undoing;
	ib_session_claim(&after);
	undone = put_back(&after, job, flags[OFF_LINE] == 0);
	ib_session_release(&after);
	ib_port_end_duty(session->port);
	if (!undone)
		return ret;
	return ib_fail(session->err, ret ?: undone, "the printer may be left off line, so write "
		       "%sprinter.start=1: %s", job->seconds > 0 ? "chart.halt=1 and " : "",
		       undoing.message);
}

int ib_4001_print_configuration(struct ib_session *session, const char *const *args)
{
	const struct job job = { "printer.dump", 1 };

	return run_off_line(session, &job);
}

static int move_chart(struct ib_session *session, const char *command, const char *const *args)
{
	struct job job = { command };

	if (!instrbus_parse_real(*args, &job.seconds) || job.seconds <= 0 ||
	    job.seconds > MAX_WIND_S)
		return ib_reject(session->err,
				 "the time is above 0 and up to %d seconds, not '%.64s'",
				 MAX_WIND_S, *args);
	job.times = ib_chessell_argument("speed", args[1] ?: "1", 1, MAX_SPEED, session->err);
	return job.times < 0 ? job.times : run_off_line(session, &job);
}

int ib_4001_wind(struct ib_session *session, const char *const *args)
{
	return move_chart(session, "chart.wind", args);
}

int ib_4001_rewind(struct ib_session *session, const char *const *args)
{
	return move_chart(session, "chart.rewind", args);
}
