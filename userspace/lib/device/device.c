// SPDX-License-Identifier: LGPL-2.1-or-later
/* One request to one device, with its login and with patience for a device that is busy. */
#include <math.h>

#include "device.h"

/* How long a busy device is asked again. Each pause is short enough to keep the claim. */
#define BUSY_SECONDS	10
#define BUSY_PAUSE_MS	(IB_STEP_CLAIM_MS / 2)

/* Modbus Application Protocol Specification V1.1b3, section 7. */
#define NO_PATH		0x0a
#define TARGET_SILENT	0x0b

/* One protocol's harmless read can be another's command. */
int ib_device_check_port(const struct ib_device *device, const struct instrbus_port *port,
			 struct instrbus_error *err)
{
	const unsigned int in_use = instrbus_port_protocol(port);

	if (ib_codec_of(in_use) == ib_map_codec(device->map))
		return 0;
	return ib_reject(err, "%s is in use with protocol %s, but these points are for %s",
			 ib_port_name(port), instrbus_protocol_name(in_use),
			 instrbus_protocol_name(instrbus_map_protocol(device->map)));
}

static uint32_t timeout_for(const struct instrbus_port *port, const struct instrbus_request *how)
{
	return MAX(instrbus_port_request(port, 0).timeout_ms, how->timeout_ms);
}

struct instrbus_port ib_device_port(const struct ib_device *device,
				    const struct instrbus_port *port)
{
	return ib_port_with(port, device->options ?: &port->options);
}

struct instrbus_request ib_device_request(const struct ib_device *device,
					  const struct instrbus_port *port,
					  const struct instrbus_request *how, size_t len)
{
	struct instrbus_request request = instrbus_port_request(port, len);

	request.flags = how->flags;
	request.claim_ms = how->claim_ms;
	request.deadline_ns = how->deadline_ns;
	request.timeout_ms = timeout_for(port, how);
	if (!ib_device_is_broadcast(device))
		request.flags |= INSTRBUS_REQ_NOT_BROADCAST;
	return request;
}

/* Over TCP, two exceptions are a gateway's word that the device is silent or out of reach. */
static void hear_gateway(const struct ib_device *device, const struct instrbus_message *reply,
			 struct ib_result *result)
{
	const int exception = ib_codec_of(INSTRBUS_PROTO_RTU)->exception_in(reply);

	if (exception == TARGET_SILENT) {
		ib_fault(result, INSTRBUS_TIMEOUT, "does not answer its gateway (exception 0B)");
		result->outcome = INSTRBUS_OUTCOME_UNKNOWN;
	} else if (exception == NO_PATH && !ib_has_login(device)) {
		ib_fault(result, INSTRBUS_LINE_FAULT, "is out of its gateway's reach, or wants a "
			 "login (exception 0A)");
		result->outcome = reply->frame.attempts > 1 ? INSTRBUS_OUTCOME_UNKNOWN :
							      INSTRBUS_OUTCOME_NOT_SENT;
	}
}

/* A connection that is lost is made again by the next request, so only this one fails. */
static int ask_once(const struct ib_device *device, struct instrbus_port *port,
		    const struct instrbus_request *request, const uint8_t *payload,
		    struct instrbus_message *reply, struct ib_result *result,
		    struct instrbus_error *err)
{
	struct instrbus_error cause;
	int ret = ib_exchange(port, device->map, request, payload, reply, &cause);

	ib_result_from_frame(instrbus_port_protocol(port), device->address, reply, result);
	if (ret && ib_port_has(port, INSTRBUS_PORT_RECONNECTS) &&
	    reply->frame.status == INSTRBUS_STATUS_DETACHED) {
		memcpy(result->problem, cause.message, sizeof(result->problem));
		return 0;
	}
	if (result->quality == INSTRBUS_TIMEOUT && !ib_port_has(port, INSTRBUS_PORT_SERIAL))
		snprintf(result->problem, sizeof(result->problem),
			 "no reply from %s at %.256s; check --address, or raise --timeout",
			 result->device, ib_port_name(port));
	if (result->quality == INSTRBUS_REFUSED && ib_port_has(port, INSTRBUS_PORT_MODBUS_SERVER))
		hear_gateway(device, reply, result);
	if (ret && err)
		*err = cause;
	return ret;
}

/* Giving up between a lock and its release would leave the device locked. */
static bool waits_out_busy(const struct instrbus_port *port, const struct instrbus_request *how,
			   const struct ib_result *result, double *deadline)
{
	const struct timespec pause = { .tv_nsec = BUSY_PAUSE_MS * 1000000L };

	if (!result->ask_again || !ib_port_holds_interrupts(port) ||
	    !(how->flags & INSTRBUS_REQ_REPEATABLE))
		return false;
	*deadline = fmin(*deadline, ib_now() + BUSY_SECONDS);
	if (ib_now() >= *deadline)
		return false;
	clock_nanosleep(CLOCK_MONOTONIC, 0, &pause, NULL);
	return true;
}

/* A device that is busy or wants a login may have acted on an attempt whose reply was lost. */
static void keep_doubt(const struct instrbus_frame *frame, struct ib_result *result, bool *doubt)
{
	*doubt |= frame->attempts > 1 && (result->ask_again || result->wants_login);
	if (!*doubt || result->quality == INSTRBUS_GOOD)
		return;
	result->untouched = false;
	result->outcome = INSTRBUS_OUTCOME_UNKNOWN;
	if (result->quality == INSTRBUS_NOT_SENT)
		ib_fault(result, INSTRBUS_DOUBTFUL, "gave no certain reply before the deadline");
}

/* A login is itself made of requests, which come back through here and then skip it. */
int ib_device_ask(const struct ib_device *device, struct instrbus_port *port,
		  const struct ib_payload *payload, const struct instrbus_request *how,
		  struct instrbus_message *reply, struct ib_result *result,
		  struct instrbus_error *err)
{
	struct instrbus_port own = ib_device_port(device, port);
	const struct instrbus_request request = ib_device_request(device, &own, how, payload->len);
	double deadline = INFINITY;
	bool doubt = false;
	int ret = 0, tries;

	reply->frame = (struct instrbus_frame) {};
	for (tries = 0; tries < 2 && ib_log_in(device, &own, result); tries++) {
		do {
			ret = ask_once(device, &own, &request, payload->bytes, reply, result, err);
			keep_doubt(&reply->frame, result, &doubt);
		} while (!ret && waits_out_busy(&own, how, result, &deadline));
		if (!ib_login_has_lapsed(device, &own, result))
			break;
	}
	keep_doubt(&reply->frame, result, &doubt);
	return ret;
}

static void take_message(struct instrbus_port *port, const struct instrbus_message *message,
			 struct ib_result *result)
{
	uint32_t lost = ib_port_count_lost(port, &message->frame);

	ib_result_from_frame(instrbus_port_protocol(port), INSTRBUS_NO_ADDRESS, message, result);
	if (lost && result->quality == INSTRBUS_GOOD)
		snprintf(result->problem, sizeof(result->problem),
			 "%u messages were lost, because they were not read in time", lost);
}

int ib_device_await(struct instrbus_port *port, const struct instrbus_request *how,
		    struct instrbus_message *message, struct ib_result *result,
		    struct instrbus_error *err)
{
	const int ready = ib_port_hear_events(port, err) ?:
			  ib_port_wait(port, -1, timeout_for(port, how) / 1e3, err);
	const int ret = ready > 0 ? instrbus_port_receive(port, message, err) : ready;

	ib_result_clear(result);
	if (ret)
		return ret;
	if (ready) {
		take_message(port, message, result);
		return 0;
	}
	result->quality = INSTRBUS_TIMEOUT;
	snprintf(result->problem, sizeof(result->problem),
		 "no message came; check --start, --end and the baud rate, or raise --timeout");
	return 0;
}
