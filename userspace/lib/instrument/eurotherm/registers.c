// SPDX-License-Identifier: LGPL-2.1-or-later
/* The loopback, and registers whose place or length is only known at the time. */
#include "eurotherm.h"

#define DIAGNOSTICS	8

static int need_answer(struct ib_session *session)
{
	return !ib_device_is_broadcast(&session->device) ? 0 :
	       ib_reject(session->err, "nobody answers address 0, the broadcast address");
}

static int ask(struct ib_session *session, struct instrbus_modbus_request *modbus)
{
	const struct instrbus_request how = {
		.flags = modbus->write ? 0 : INSTRBUS_REQ_REPEATABLE,
	};
	struct instrbus_message reply;
	struct ib_payload request;
	int ret;

	modbus->device = session->device.address;
	request.len = instrbus_modbus_encode(modbus, request.bytes);
	ret = need_answer(session) ?: ib_session_ask(session, &request, how, &reply);
	if (ret || !instrbus_modbus_decode_reply(reply.payload, reply.frame.len, modbus))
		return ret;
	ib_fault(&session->result, INSTRBUS_BAD_REPLY, "gave a reply that cannot be decoded");
	return ib_fail(session->err, -EIO, "%s", session->result.problem);
}

int ib_eurotherm_fetch(struct ib_session *session, unsigned int address, unsigned int count,
		       uint8_t *data)
{
	struct instrbus_modbus_request read = {
		.span = { INSTRBUS_HOLDING_REGISTERS, address, count },
	};
	int ret = ask(session, &read);
	unsigned int i;

	for (i = 0; !ret && i < count; i++) {
		*data++ = read.cells[i] >> 8;
		*data++ = read.cells[i];
	}
	return ret;
}

int ib_eurotherm_store(struct ib_session *session, unsigned int address, unsigned int count,
		       const uint8_t *data)
{
	struct instrbus_modbus_request write = {
		.write = true,
		.multiple = true,
		.span = { INSTRBUS_HOLDING_REGISTERS, address, count },
	};
	unsigned int i;

	for (i = 0; i < count; i++, data += 2)
		write.cells[i] = data[0] << 8 | data[1];
	return ask(session, &write);
}

/* With the data of the example in 2.5.4. */
int ib_eurotherm_loop_back(struct ib_session *session)
{
	const struct ib_payload request = {
		6, { session->device.address, DIAGNOSTICS, 0, 0, 'P', 'Q' }
	};
	const struct instrbus_request how = { .flags = INSTRBUS_REQ_REPEATABLE };
	struct instrbus_message reply;
	int ret = need_answer(session) ?: ib_session_ask(session, &request, how, &reply);

	if (ret || (reply.frame.len == request.len &&
		    !memcmp(reply.payload, request.bytes, request.len)))
		return ret;
	return ib_fail(session->err, -EIO, "the loopback came back changed");
}
