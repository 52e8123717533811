// SPDX-License-Identifier: LGPL-2.1-or-later
/* A Honeywell DPR's set-points as general references: Modbus functions 14h and 15h. */
#include "honeywell.h"

#define FLOAT_LEN	4
#define REFERENCE_LEN	7

enum { READ_REFERENCE = 0x14, WRITE_REFERENCE };

struct setpoint {
	const struct instrbus_point *point;
	unsigned int record;
};

static int find_setpoint(struct ib_session *session, const char *alarm, struct setpoint *setpoint)
{
	uint64_t number = 0;
	char name[32];

	instrbus_parse_unsigned(alarm, UINT8_MAX, &number);
	snprintf(name, sizeof(name), "alarm.%u.setpoint", (unsigned int)number);
	setpoint->point = instrbus_map_find(session->device.map, name);
	setpoint->record = 2 * (number - 1);
	if (!setpoint->point || setpoint->point->coding->type != IB_F32)
		return ib_reject(session->err, "%s has no alarm '%s'", session->device.map->name,
				 alarm);
	return 0;
}

/* 4.4.5: the reference type is 0, where the Modbus specification has 6. So is the file. */
static void build(const struct ib_session *session, const struct setpoint *setpoint,
		  const uint8_t *data, struct ib_payload *request)
{
	*request = (struct ib_payload) { 3 + REFERENCE_LEN, {
		session->device.address, data ? WRITE_REFERENCE : READ_REFERENCE,
		REFERENCE_LEN + (data ? FLOAT_LEN : 0), 0, 0, 0,
		setpoint->record >> 8, setpoint->record & 0xff, 0, FLOAT_LEN / 2,
	} };
	if (data)
		ib_payload_add_bytes(request, data, FLOAT_LEN);
}

/* 5.12 */
static int show(struct ib_session *session, const struct setpoint *setpoint)
{
	static const uint8_t head[] = { 2 + FLOAT_LEN, 1 + FLOAT_LEN, 0 };
	const size_t data_at = 2 + sizeof(head);
	struct instrbus_message reply;
	struct instrbus_value value;
	struct ib_payload request;
	int ret;

	build(session, setpoint, NULL, &request);
	ret = ib_dpr_ask(session, &request, &reply);
	if (ret)
		return ib_prefix(session->err, "cannot read %s", setpoint->point->name);
	if (reply.frame.len != data_at + FLOAT_LEN ||
	    memcmp(reply.payload + 2, head, sizeof(head)) != 0)
		return ib_fail(session->err, -EIO, "the reply does not hold %s",
			       setpoint->point->name);
	instrbus_point_from_data(setpoint->point, reply.payload + data_at, FLOAT_LEN, &value);
	ib_session_emit(session, setpoint->point->name, setpoint->point->unit, &value);
	return 0;
}

/* 5.13 */
static int store(struct ib_session *session, const struct setpoint *setpoint, const uint8_t *data)
{
	const struct instrbus_request how = { .flags = INSTRBUS_REQ_REPEATABLE };
	const struct ib_result *result = &session->result;
	struct instrbus_message reply;
	struct ib_payload request;

	build(session, setpoint, data, &request);
	if (!ib_session_command(session, &request, how, &reply))
		return 0;
	return ib_prefix(session->err, "%s %s", setpoint->point->name,
			 result->outcome == INSTRBUS_OUTCOME_NOT_SENT || result->untouched ?
			 "was not written" : "may or may not have been written");
}

/* The first try is not sent if the claim on the line has run out. Neither is ever too late. */
static int unlock(struct ib_session session, struct instrbus_error *err)
{
	struct instrbus_port patient = *session.port;
	int ret;

	patient.options.deadline_us = 0;
	session.port = &patient;
	session.err = err;
	ret = ib_session_write(&session, "config.unlock=1");
	if (ret && session.result.outcome == INSTRBUS_OUTCOME_NOT_SENT)
		ret = ib_session_write(&session, "config.unlock=1");
	return ret;
}

static int store_locked(struct ib_session *session, const struct setpoint *setpoint,
			const uint8_t *data)
{
	struct instrbus_error unlock_err, *err = session->err;
	int ret, unlock_ret;

	ib_session_claim(session);
	ret = ib_session_write(session, "config.lock=1") ?: store(session, setpoint, data);
	unlock_ret = unlock(*session, ret ? &unlock_err : err);
	ib_session_release(session);
	if (ret && unlock_ret)
		ib_append(err->message, sizeof(err->message),
			  "; config.unlock was not confirmed either");
	return ret ?: unlock_ret;
}

int ib_dpr_run_setpoint(struct ib_session *session, const char *const *args)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {};
	struct setpoint setpoint;

	if (find_setpoint(session, args[0], &setpoint))
		return -EINVAL;
	if (!args[1])
		return show(session, &setpoint);
	if (instrbus_point_to_data(setpoint.point, args[1], data, session->err) < 0)
		return -EINVAL;
	return ib_port_check_interrupt(session->port, session->err) ?:
	       store_locked(session, &setpoint, data) ?: show(session, &setpoint);
}
