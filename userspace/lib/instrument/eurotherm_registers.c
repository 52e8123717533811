// SPDX-License-Identifier: LGPL-2.1-or-later
/* Registers whose place or length is only known at the time. */
#include "eurotherm_5000.h"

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
	if (ib_device_is_broadcast(&session->device))
		return ib_reject(session->err, "nobody answers address 0, the broadcast address");
	ret = ib_session_ask(session, &request, how, &reply);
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
