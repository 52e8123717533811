// SPDX-License-Identifier: LGPL-2.1-or-later
/* The steps that the procedures of both Chessell recorders are made of. */
#include "chessell.h"
#include "protocol/x328/x328.h"

struct numbers {
	double *next, *end;
};

const struct instrbus_point *ib_chessell_point(const struct instrbus_map *map,
					       struct instrbus_error *err, const char *format, ...)
{
	const struct instrbus_point *point;
	char name[128];
	va_list args;

	va_start(args, format);
	vsnprintf(name, sizeof(name), format, args);
	va_end(args);
	point = instrbus_map_find(map, name);
	if (!point)
		ib_reject(err, "%s has no point %s", instrbus_map_name(map), name);
	return point;
}

int ib_chessell_argument(const char *what, const char *text, unsigned int first, unsigned int last,
			 struct instrbus_error *err)
{
	uint64_t number;

	if (instrbus_parse_unsigned(text, last, &number) && number >= first)
		return (int)number;
	return ib_reject(err, "the %s is a number from %u to %u, not '%.64s'", what, first, last,
			 text);
}

/* So that a code is shown as its manual lists it. */
static bool has_hex_errors(const struct instrbus_map *map)
{
	const struct instrbus_point *point = instrbus_map_find(map, "error");

	return point && point->coding->format == IB_HEX;
}

int ib_chessell_cause(struct ib_session *session, int ret)
{
	char *message = session->err->message, *hint = strstr(message, IB_X328_SEE_ERROR);
	struct ib_session aside = *session;
	struct instrbus_error unwanted;
	struct instrbus_value cause;

	if (ret != -EIO || !hint)
		return 0;
	aside.err = &unwanted;
	ret = ib_session_read(&aside, &cause, "error");
	if (ret == -EINTR)
		instrbus_port_interrupt(session->port);
	if (ret || cause.number == 0)
		return 0;
	*hint = '\0';
	ib_append(message, sizeof(session->err->message),
		  has_hex_errors(session->device.map) ? ": %s (error %02Xh)" : ": %s (error %u)",
		  cause.label ?: "unknown cause", (unsigned int)cause.number);
	if (cause.label && !strcmp(cause.label, "host-disabled"))
		ib_append(message, sizeof(session->err->message), "; the keypad has control, so "
			  "enable the host in its COMMUNICATIONS menu, or open the CD contact");
	return (int)cause.number;
}

int ib_chessell_explain(struct ib_session *session, int ret)
{
	ib_chessell_cause(session, ret);
	return ret;
}

static void keep_number(const struct instrbus_sample *sample, void *data)
{
	struct numbers *numbers = data;

	if (numbers->next < numbers->end && sample->value.quality == INSTRBUS_GOOD)
		*numbers->next++ = sample->value.number;
}

int ib_chessell_numbers(struct ib_session *session, const char *names, double *numbers,
			size_t count)
{
	struct numbers found = { numbers, numbers + count };
	struct ib_session aside = *session;
	int ret;

	aside.fn = keep_number;
	aside.data = &found;
	memset(numbers, 0, count * sizeof(*numbers));
	ret = ib_session_show(&aside, "%s", names);
	session->result = aside.result;
	if (!ret && found.next != found.end)
		return ib_fail(session->err, -EIO, "not all of %s have a value", names);
	return ret;
}

int ib_chessell_poll(struct ib_session *session, const struct instrbus_point *point,
		     struct ib_chessell_data *data)
{
	struct instrbus_request how = { .flags = INSTRBUS_REQ_REPEATABLE };
	struct instrbus_message reply;
	struct ib_payload request = {};
	struct ib_read read;
	int ret;

	data->len = 0;
	if (!point)
		return -EINVAL;
	read = (struct ib_read) { point, point->span };
	how.timeout_ms = point->coding->timeout_ms;
	ib_x328_codec.build_read(&session->device, &read, &request);
	ret = ib_session_ask(session, &request, how, &reply);
	if (ret)
		return ib_prefix(session->err, "cannot read %s", point->name);
	if (!ib_x328_codec.holds(&read, reply.payload, reply.frame.len, point))
		return ib_fail(session->err, -EIO, "the reply was not for %s", point->name);
	data->len = ib_x328_codec.find_data(&read, reply.payload, reply.frame.len, point,
					    data->bytes);
	return 0;
}

int ib_chessell_select(struct ib_session *session, const struct instrbus_point *point,
		       struct ib_chessell_data *data)
{
	const struct ib_write write = { point, .data = data->bytes, .len = data->len };
	struct instrbus_request how = { .flags = INSTRBUS_REQ_URGENT };
	struct ib_result *result = &session->result;
	struct instrbus_message reply;
	struct ib_payload request = {};
	int ret;

	if (!point)
		return -EINVAL;
	how.timeout_ms = point->coding->timeout_ms;
	ib_x328_codec.build_write(&session->device, NULL, &write, 1, &request);
	ret = ib_session_ask(session, &request, how, &reply);
	if (ret && ret != -EIO)
		return ret;
	if (!ret)
		ib_x328_codec.check_write(&write, &request, &reply, result);
	if (result->quality == INSTRBUS_GOOD)
		return 0;
	return ib_fail(session->err, -EIO, "%s %s written: %s", point->name,
		       result->untouched || result->outcome == INSTRBUS_OUTCOME_NOT_SENT ?
		       "was not" : "may or may not have been", result->problem);
}

/* Both take channel 1, whereas 0 would leave an error behind in a 390. */
int ib_chessell_identifier(struct ib_session *session)
{
	double identifier;
	int ret = ib_session_number(session, &identifier, "0:1II:hex");

	return ret == -EIO ? 0 : ret ?: (int)identifier;
}

int ib_chessell_tell_model(struct ib_session *session, const struct ib_instrument *instrument)
{
	struct ib_identity identity = {};
	int ret = instrument->identify(session, &identity);

	if (ret > 0)
		ib_session_emit_text(session, "model", "%s", identity.model);
	if (ret)
		return MIN(ret, 0);
	if (session->result.quality != INSTRBUS_GOOD)
		return -EIO;
	return ib_fail(session->err, -EIO, "the device that answers is no %s", instrument->name);
}
