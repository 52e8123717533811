// SPDX-License-Identifier: LGPL-2.1-or-later
/* Taking a Druck DPI 510 to a pressure. */
#include "druck.h"

#define USUAL_PATIENCE	300	/* seconds; the settling time alone can be 100 */
#define POLL_INTERVAL	0.25
/* Until its next conversion, "in limit" may still be about the set-point before. */
#define STALE_FOR	1.0

static int check_pressure(struct ib_session *session, const char *assignment)
{
	struct instrbus_change *change = instrbus_change_new(session->device.map,
							     session->device.address);
	int ret = change ? instrbus_change_add(change, assignment, session->err) :
			   ib_no_memory(session->err);

	instrbus_change_free(change);
	return ret;
}

/* The code that goes remote also chooses the transducer, which has to stay as it is. */
static int go_remote(struct ib_session *session)
{
	double remote, range;
	int ret = ib_session_number(session, &remote, "remote");

	if (ret || remote)
		return ret;
	return ib_session_number(session, &range, "range") ?:
	       ib_session_write(session, "remote=%d", (int)range);
}

/* Returns 1 if it is in limit at @target. The line may have other users. */
static int look(struct ib_session *session, double target)
{
	double in_limit, pressure, setpoint, on;
	int ret = ib_session_number(session, &in_limit, "in_limit") ?:
		  ib_session_number(session, &pressure, "pressure") ?:
		  ib_session_number(session, &setpoint, "setpoint") ?:
		  ib_session_number(session, &on, "controller");

	if (ret)
		return ret == -EIO && session->result.quality == INSTRBUS_INVALID ? 0 : ret;
	if (setpoint != target)
		return ib_fail(session->err, -ECANCELED, "something else set the set-point to %g",
			       setpoint);
	if (!on)
		return ib_fail(session->err, -ECANCELED,
			       "something else switched the controller off");
	return in_limit != 0;
}

static int await_limit(struct ib_session *session, double seconds)
{
	const double start = ib_now();
	double target, asked;
	int ret = ib_session_number(session, &target, "setpoint");

	while (!ret) {
		asked = ib_now();
		ret = look(session, target);
		if (ret < 0 || (ret && asked >= start + STALE_FOR))
			return MIN(ret, 0);
		if (!ret && asked >= start + seconds)
			return ib_fail(session->err, -ETIMEDOUT, "it is not in limit after %g s",
				       seconds);
		ret = ib_session_sleep(session, POLL_INTERVAL);
	}
	return ret;
}

/* The controller goes on last, so that it never drives towards an earlier set-point. */
int ib_druck_go_to(struct ib_session *session, const char *const *args)
{
	char assignment[INSTRBUS_TEXT_SIZE];
	double seconds = USUAL_PATIENCE;
	int ret;

	snprintf(assignment, sizeof(assignment), "setpoint=%s", args[0]);
	ret = check_pressure(session, assignment) ?:
	      ib_druck_take_seconds(session, args[1], &seconds) ?:
	      go_remote(session) ?:
	      ib_session_write(session, "%s", assignment);
	if (ret)
		return ret;
	ret = ib_session_write(session, "controller=on") ?: await_limit(session, seconds);
	if (ret && ret != -ECANCELED)
		ib_append(session->err->message, sizeof(session->err->message),
			  "; it may still be driving to %s: controller=off stops it", args[0]);
	return ret ?: ib_session_show(session, "pressure unit in_limit");
}
