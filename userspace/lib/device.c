// SPDX-License-Identifier: LGPL-2.1-or-later
/* One Modbus request to one device, and the samples that come of it. */
#include "map.h"

#define NS_PER_S	1000000000

bool ib_device_is_broadcast(const struct ib_device *device)
{
	return !device->address && instrbus_map_limits(device->map)->first_address;
}

static int64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (int64_t)now.tv_sec * NS_PER_S + now.tv_nsec;
}

struct timespec instrbus_wall_time(uint64_t monotonic_ns)
{
	int64_t time = clock_ns(CLOCK_REALTIME);

	if (monotonic_ns)
		time += (int64_t)monotonic_ns - clock_ns(CLOCK_MONOTONIC);
	return (struct timespec) { .tv_sec = time / NS_PER_S, .tv_nsec = time % NS_PER_S };
}

static void take_reply(const struct instrbus_message *reply, struct instrbus_modbus_request *modbus,
		       struct ib_result *result)
{
	result->quality = instrbus_judge(reply, result->problem);
	result->outcome = reply->frame.outcome;
	result->time = instrbus_wall_time(reply->frame.time_ns);
	result->exception = 0;
	/* Only a write can be good without a reply. */
	if (result->outcome != INSTRBUS_OUTCOME_ANSWERED &&
	    (modbus->write || result->quality != INSTRBUS_GOOD))
		return;

	result->exception = instrbus_modbus_decode_reply(reply->payload, reply->frame.len, modbus);
	if (result->exception && result->quality == INSTRBUS_GOOD) {
		result->quality = INSTRBUS_BAD_REPLY;
		snprintf(result->problem, sizeof(result->problem),
			 "the reply from address %u cannot be decoded", modbus->device);
	}
}

/* Adds the flags and the claim in @how to the line's own settings. Always fills in @result. */
int ib_device_ask(const struct ib_device *device, struct instrbus_port *port,
		  struct instrbus_modbus_request *modbus, const struct instrbus_request *how,
		  struct ib_result *result, struct instrbus_error *err)
{
	uint8_t payload[INSTRBUS_MODBUS_MAX_PAYLOAD];
	struct instrbus_request request;
	struct instrbus_message reply;
	int ret;

	modbus->device = device->address;
	request = instrbus_port_request(port, instrbus_modbus_encode(modbus, payload));
	request.flags = how->flags;
	request.claim_ms = how->claim_ms;
	if (!ib_device_is_broadcast(device))
		request.flags |= INSTRBUS_REQ_NOT_BROADCAST;

	ret = ib_exchange(port, device->map, &request, payload, &reply, err);
	reply.frame.address = device->address;
	take_reply(&reply, modbus, result);
	return ret;
}

const struct instrbus_sample *ib_make_sample(struct instrbus_sample *sample,
					     const struct instrbus_point *point,
					     const struct ib_result *result, const uint16_t *cells)
{
	sample->point = point;
	sample->time = result->time;
	sample->outcome = result->outcome;
	sample->problem = *result->problem ? result->problem : NULL;
	if (result->quality == INSTRBUS_GOOD)
		instrbus_point_decode(point, cells, &sample->value);
	else
		ib_value_clear(&sample->value, result->quality);
	return sample;
}

void ib_result_clear(struct ib_result *result)
{
	result->quality = INSTRBUS_NOT_SENT;
	result->outcome = INSTRBUS_OUTCOME_NOT_SENT;
	result->exception = 0;
	result->time = instrbus_wall_time(0);
	result->problem[0] = '\0';
}
