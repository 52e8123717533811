// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a Druck DPI 510 sends unasked: interrupts (4.4) and printer output (3.4). */
#include <math.h>

#include "druck.h"

#define MAX_READING_NUMBER	9999999

/* Each is a bit of the code I, after the first. */
static const char *const cause_names[] = { "none", "error", "in-limit", "conversion" };

/* Returns the number for the code I. */
static int parse_causes(const char *causes, struct instrbus_error *err)
{
	char list[INSTRBUS_TEXT_SIZE], *rest = list;
	int code = 0, index;

	snprintf(list, sizeof(list), "%s", causes);
	while (rest) {
		rest += strspn(rest, " ");
		index = ib_choose("cause", strsep(&rest, ",+"), cause_names,
				  ARRAY_SIZE(cause_names), err);
		if (index < 0)
			return index;
		code |= 1 << index >> 1;
	}
	return code;
}

int ib_druck_arm(struct ib_session *session, const char *causes)
{
	int code = parse_causes(causes, session->err);

	if (code < 0 || !session->port)
		return MIN(code, 0);
	return ib_session_write(session, "interrupt=%d", code);
}

/* An interrupt does not say why it came. The errors go first, since any output clears some. */
static int take_interrupt(struct ib_session *session, unsigned int address)
{
	if (session->device.address != INSTRBUS_NO_ADDRESS && session->device.address != address)
		return 0;
	ib_session_emit_text(session, "event", "interrupt");
	return ib_session_show(session, "error") ?: ib_session_show(session, "in_limit pressure");
}

static bool report_reading_number(struct ib_session *session, const struct instrbus_message *event)
{
	char text[INSTRBUS_TEXT_SIZE], *first = text;
	uint64_t number;

	snprintf(text, sizeof(text), "%.*s", (int)event->frame.len, event->payload);
	first += strspn(first, " ");
	if (!instrbus_parse_unsigned(strsep(&first, " "), MAX_READING_NUMBER, &number))
		return false;
	ib_session_emit_number(session, "reading", "", (double)number);
	return true;
}

int ib_druck_take_event(struct ib_session *session, const struct instrbus_message *event)
{
	struct instrbus_value damaged;
	bool numbered;

	if (event->frame.status != INSTRBUS_STATUS_OK) {
		ib_value_clear(&damaged, INSTRBUS_BAD_CHECK);
		ib_session_emit(session, "message", "", &damaged);
		return 0;
	}
	if (event->frame.len && *event->payload == '!')
		return take_interrupt(session, event->frame.address);
	numbered = report_reading_number(session, event);
	if (!ib_druck_report_values(session, event) && !numbered)
		ib_druck_report_lines(session, "message", event);
	return 0;
}

static int take_events(struct ib_session *session, double seconds)
{
	const struct instrbus_request how = {};
	const double end = ib_now() + seconds;
	struct instrbus_message event;
	struct ib_result result;
	int ret = 0;

	while (!ret && ib_now() < end) {
		ret = ib_port_check_interrupt(session->port, session->err) ?:
		      ib_device_await(session->port, &how, &event, &result, session->err);
		if (ret || result.quality == INSTRBUS_TIMEOUT)
			continue;
		if (result.quality == INSTRBUS_GOOD && *result.problem)
			ib_session_emit_text(session, "warning", "%s", result.problem);
		ret = ib_druck_take_event(session, &event);
	}
	return ret == -EINTR ? 0 : ret;
}

/* The first failure is the one to report. */
static int put_back(struct ib_session *session, int code, int ret)
{
	struct instrbus_error later;
	struct ib_session last = *session;
	int own;

	last.err = ret ? &later : session->err;
	ib_session_claim(&last);
	own = ib_session_write(&last, "interrupt=%d", code);
	ib_session_release(&last);
	return ret ?: own;
}

/* Without causes it sends nothing until an interrupt comes, as printer mode needs. */
int ib_druck_listen(struct ib_session *session, const char *const *args)
{
	const struct instrbus_listen events = { .flags = INSTRBUS_LISTEN_EVENTS };
	const char *causes = NULL, *duration = NULL;
	double seconds = INFINITY, before;
	int ret;

	for (; *args; args++)
		*(causes || instrbus_parse_real(*args, &before) ? &duration : &causes) = *args;
	if (ib_druck_take_seconds(session, duration, &seconds) ||
	    (causes && parse_causes(causes, session->err) < 0))
		return -EINVAL;
	ret = instrbus_port_listen(session->port, &events, session->err);
	if (ret || !causes)
		return ret ?: take_events(session, seconds);
	ret = ib_session_number(session, &before, "interrupt");
	if (ret)
		return ret;
	ret = ib_druck_arm(session, causes) ?: take_events(session, seconds);
	return put_back(session, (int)before, ret);
}
