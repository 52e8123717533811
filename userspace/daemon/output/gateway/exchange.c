// SPDX-License-Identifier: GPL-2.0
/*
 * One exchange, on the gateway's own thread. It shares nothing with the loop, so that a stop
 * need not wait for a timeout.
 */
#include "gateway.h"

/* Nothing has checked the length of a reply that came over TCP. */
static bool fits_request(const struct payload *request, const struct instrbus_message *result)
{
	struct instrbus_modbus_request decoded;

	if (result->frame.len > sizeof(request->bytes))
		return false;
	return instrbus_modbus_decode(request->bytes, request->len, &decoded) ||
	       instrbus_modbus_decode_reply(result->payload, result->frame.len, &decoded) >= 0;
}

/* @err is NULL unless the port itself has failed. */
static void note_result(struct exchange *exchange, const struct instrbus_message *reply,
			const struct instrbus_error *err)
{
	struct action_result *result = &exchange->result;

	result->outcome = reply->frame.outcome;
	if (err) {
		result->quality = INSTRBUS_LINE_FAULT;
		memcpy(exchange->problem, err->message, sizeof(exchange->problem));
	} else {
		result->quality = instrbus_judge(instrbus_port_protocol(exchange->port_client),
						 reply, exchange->problem);
	}
	result->problem = result->quality == INSTRBUS_GOOD ? NULL : exchange->problem;
}

static enum exception exception_for(const struct instrbus_frame *failure)
{
	if (failure->outcome != INSTRBUS_OUTCOME_NOT_SENT)
		return TARGET_SILENT;
	return failure->status == INSTRBUS_STATUS_EXPIRED ||
	       failure->status == INSTRBUS_STATUS_INTERRUPTED ? DEVICE_BUSY : PATH_UNAVAILABLE;
}

/* Also where a further gateway says so. */
static bool has_timed_out(const struct instrbus_message *result)
{
	if (result->frame.status != INSTRBUS_STATUS_OK)
		return result->frame.status == INSTRBUS_STATUS_TIMEOUT;
	return result->frame.len > 2 && result->payload[1] & EXCEPTION_BIT &&
	       result->payload[2] == TARGET_SILENT;
}

void make_exchange(struct job *job)
{
	struct exchange *exchange = (struct exchange *)job;
	struct instrbus_port *port_client = exchange->port_client;
	struct payload *payload = &exchange->payload;
	const struct instrbus_request *request = &exchange->request;
	struct instrbus_message result = {};
	struct instrbus_error err = {};
	int ret;

	if (exchange->may_probe)
		ret = instrbus_port_exchange(port_client, request, payload->bytes, &result, &err);
	else
		ret = instrbus_port_transact(port_client, request, payload->bytes, &result, &err);
	exchange->port_failed = (ret && ret != -EINTR && !err.bad_input) ||
				result.frame.status == INSTRBUS_STATUS_DETACHED;
	note_result(exchange, &result, ret ? &err : NULL);
	exchange->timed_out = has_timed_out(&result);
	if (exchange->timed_out)
		exchange->result.outcome = INSTRBUS_OUTCOME_UNKNOWN;
	if (ret || result.frame.status != INSTRBUS_STATUS_OK) {
		exchange->exception = err.bad_input ? ILLEGAL_VALUE : exception_for(&result.frame);
	} else if (result.frame.outcome == INSTRBUS_OUTCOME_SENT) {
		payload->len = 0;
	} else if (fits_request(payload, &result)) {
		payload->len = result.frame.len;
		memcpy(payload->bytes, result.payload, payload->len);
	} else {
		exchange->exception = TARGET_SILENT;
		exchange->result = (struct action_result) {
			INSTRBUS_BAD_REPLY, INSTRBUS_OUTCOME_UNKNOWN, "the reply does not fit"
		};
	}
}

void free_exchange(struct job *job)
{
	struct exchange *exchange = (struct exchange *)job;

	instrbus_port_close(exchange->port_client);
	free(exchange);
}
