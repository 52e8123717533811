// SPDX-License-Identifier: LGPL-2.1-or-later
/* The steps that an instrument's procedures are made of. */
#include <math.h>

#include "procedure.h"

#define MAX_WORDS_LEN	1024

typedef int take_fn(struct ib_session *session, const struct instrbus_sample *sample, void *data);

static int select_all(struct instrbus_selection *selection, char *names, struct instrbus_error *err)
{
	int ret = selection ? 0 : ib_no_memory(err);

	while (!ret && names)
		ret = instrbus_selection_add(selection, strsep(&names, " "), err);
	return ret;
}

static int take_samples(struct ib_session *session, struct instrbus_query *query, take_fn *take,
			void *data)
{
	int ret = instrbus_query_run(query, session->port, session->err), verdict = 0;
	const struct instrbus_sample *sample;
	size_t n;

	for (n = 0; !ret && (sample = instrbus_query_sample(query, n)); n++)
		verdict = take(session, sample, data) ?: verdict;
	return ret ?: verdict;
}

static __printf(4, 0) int read_points(struct ib_session *session, take_fn *take, void *data,
				      const char *format, va_list args)
{
	struct instrbus_selection *selection = instrbus_selection_new(session->device.map);
	struct instrbus_query *query = NULL;
	char names[MAX_WORDS_LEN];
	int ret;

	ib_result_clear(&session->result);
	vsnprintf(names, sizeof(names), format, args);
	if (!select_all(selection, names, session->err))
		query = instrbus_query_new(selection, session->device.address, session->err);
	ret = query ? take_samples(session, query, take, data) : session->err->code;
	instrbus_query_free(query);
	instrbus_selection_free(selection);
	return ret;
}

static int reject_sample(struct ib_session *session, const struct instrbus_sample *sample)
{
	session->result.quality = sample->value.quality;
	if (sample->problem)
		return ib_fail(session->err, -EIO, "cannot read %s: %s", sample->point->name,
			       sample->problem);
	return ib_fail(session->err, -EIO, "%s is %s", sample->point->name,
		       instrbus_quality_name(sample->value.quality));
}

static int keep_value(struct ib_session *session, const struct instrbus_sample *sample, void *data)
{
	*(struct instrbus_value *)data = sample->value;
	session->result.quality = sample->value.quality;
	return sample->value.quality == INSTRBUS_GOOD ? 0 : reject_sample(session, sample);
}

int ib_session_read(struct ib_session *session, struct instrbus_value *value, const char *format,
		    ...)
{
	va_list args;
	int ret;

	ib_value_clear(value, INSTRBUS_NOT_SENT);
	va_start(args, format);
	ret = read_points(session, keep_value, value, format, args);
	va_end(args);
	return ret;
}

int ib_session_number(struct ib_session *session, double *number, const char *format, ...)
{
	struct instrbus_value value = { .number = NAN };
	va_list args;
	int ret;

	va_start(args, format);
	ret = read_points(session, keep_value, &value, format, args);
	va_end(args);
	*number = value.number;
	return ret;
}

static int pass_on(struct ib_session *session, const struct instrbus_sample *sample, void *data)
{
	const enum instrbus_quality quality = sample->value.quality;

	if (session->fn)
		session->fn(sample, session->data);
	return quality == INSTRBUS_GOOD || quality >= INSTRBUS_INVALID ?
	       0 : reject_sample(session, sample);
}

int ib_session_show(struct ib_session *session, const char *format, ...)
{
	va_list args;
	int ret;

	va_start(args, format);
	ret = read_points(session, pass_on, NULL, format, args);
	va_end(args);
	return ret;
}

int ib_session_write_all(struct ib_session *session, const char *const *assignments)
{
	struct instrbus_change *change = instrbus_change_new(session->device.map,
							     session->device.address);
	int ret = change ? 0 : ib_no_memory(session->err);
	const struct instrbus_sample *sample;
	size_t n;

	ib_result_clear(&session->result);
	while (!ret && *assignments)
		ret = ib_change_add(change, *assignments++, session->err);
	if (!ret)
		ret = instrbus_change_run(change, session->port, session->err);
	for (n = 0; change && (sample = instrbus_change_sample(change, n)); n++) {
		if (n && (sample->value.quality == INSTRBUS_NOT_SENT ||
			  sample->value.quality == INSTRBUS_GOOD))
			continue;
		session->result.quality = sample->value.quality;
		session->result.outcome = sample->outcome;
	}
	instrbus_change_free(change);
	return ret;
}

int ib_session_write(struct ib_session *session, const char *format, ...)
{
	char *assignment;
	va_list args;
	int ret;

	va_start(args, format);
	ret = vasprintf(&assignment, format, args);
	va_end(args);
	if (ret < 0)
		return ib_no_memory(session->err);
	ret = ib_session_write_all(session, (const char *const[]) { assignment, NULL });
	free(assignment);
	return ret;
}

static int ask(struct ib_session *session, const struct ib_payload *request,
	       const struct instrbus_request *how, struct instrbus_message *reply)
{
	struct ib_result *result = &session->result;
	int ret = ib_device_ask(&session->device, session->port, request, how, reply, result,
				session->err);

	if (ret || result->quality == INSTRBUS_GOOD)
		return ret;
	return ib_fail(session->err, -EIO, "%s", result->problem);
}

int ib_session_command(struct ib_session *session, const struct ib_payload *request,
		       struct instrbus_request how, struct instrbus_message *reply)
{
	int ret;

	how.deadline_ns = ib_port_write_deadline(session->port);
	ret = ask(session, request, &how, reply);
	ib_port_note_write(session->port, session->result.outcome);
	return ret;
}

int ib_session_ask(struct ib_session *session, const struct ib_payload *request,
		   struct instrbus_request how, struct instrbus_message *reply)
{
	if (how.flags & INSTRBUS_REQ_REPEATABLE)
		return ask(session, request, &how, reply);
	return ib_session_command(session, request, how, reply);
}

void ib_session_emit(struct ib_session *session, const char *name, const char *unit,
		     const struct instrbus_value *value)
{
	const struct instrbus_point point = { name, unit, "", INSTRBUS_READABLE };
	const struct instrbus_sample sample = {
		&point, instrbus_wall_time(0), INSTRBUS_OUTCOME_ANSWERED, NULL, *value
	};

	if (session->fn)
		session->fn(&sample, session->data);
}

void ib_session_emit_text(struct ib_session *session, const char *name, const char *format, ...)
{
	struct instrbus_value value = { .is_text = true, .number = NAN };
	va_list args;

	va_start(args, format);
	vsnprintf(value.text, sizeof(value.text), format, args);
	va_end(args);
	ib_session_emit(session, name, "", &value);
}

void ib_session_emit_number(struct ib_session *session, const char *name, const char *unit,
			    double number)
{
	struct instrbus_value value = {};

	ib_format_real(value.text, sizeof(value.text), 15, number);
	if (!instrbus_parse_real(value.text, &value.number))
		ib_value_clear(&value, INSTRBUS_INVALID);
	ib_session_emit(session, name, unit, &value);
}

int ib_session_sleep(struct ib_session *session, double seconds)
{
	return ib_port_sleep(session->port, seconds, session->err);
}

void ib_session_claim(struct ib_session *session)
{
	ib_port_hold_interrupts(session->port, &session->signals);
	ib_port_begin_dialogue(session->port);
}

void ib_session_release(struct ib_session *session)
{
	ib_port_end_dialogue(session->port);
	ib_port_allow_interrupts(session->port, &session->signals);
}
