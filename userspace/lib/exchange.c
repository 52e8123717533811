// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The kernel marks a reply that may be a late one, or our own echo. Both doubts end
 * when the device answers a request that cannot be confused with any other, so we
 * send it harmless ones until it does.
 */
#include "map.h"
#include "port.h"

#define MAX_ROUNDS		3
#define MAX_PROBES		4
#define MAX_IGNORED_PROBES	2
#define PROBE_LEN		6

struct probes {
	uint8_t payloads[MAX_PROBES][PROBE_LEN];
	size_t count;
};

static void add_read(struct probes *probes, uint8_t device, struct instrbus_span span)
{
	struct instrbus_modbus_request read = { .device = device, .span = span };

	instrbus_modbus_encode(&read, probes->payloads[probes->count++]);
}

/* A part of a read that may be repeated is as harmless as the whole. */
static void add_shorter_reads(struct probes *probes, const uint8_t *payload, size_t len)
{
	struct instrbus_modbus_request read;
	struct instrbus_span part;
	unsigned int unit, units;

	if (instrbus_modbus_decode(payload, len, &read) || read.write)
		return;
	part = read.span;
	unit = ib_holds_bits(part.table) ? 8 : 1;
	/* Two registers first, since many devices refuse half a float. */
	for (units = 2; units; units--) {
		part.count = units * unit;
		if (part.count < read.span.count)
			add_read(probes, read.device, part);
	}
}

/* With another function even a refusal will do, so it need not be one that the device has. */
static void add_other_functions(struct probes *probes, const struct instrbus_map *map,
				const uint8_t *payload)
{
	const struct instrbus_span first_bit = {
		.table = payload[1] == 1 ? INSTRBUS_DISCRETE_INPUTS : INSTRBUS_COILS,
		.count = 1,
	};
	const uint8_t loopback[PROBE_LEN] = { payload[0], 8, 0, 0, 0xa5, 0x37 };

	if (!ib_map_clears_in(map, &first_bit))
		add_read(probes, payload[0], first_bit);
	memcpy(probes->payloads[probes->count++], loopback, sizeof(loopback));
}

static enum instrbus_echo known_echo(const struct instrbus_port *port)
{
	struct instrbus_info info;

	return instrbus_port_info(port, &info, NULL) ? INSTRBUS_ECHO_UNKNOWN : info.echo;
}

/* Returns 1 if the doubt that @status names has ended, or 0. */
static int settle(struct instrbus_port *port, const struct probes *probes,
		  struct instrbus_request request, unsigned int status, struct instrbus_error *err)
{
	struct instrbus_message reply;
	size_t i, ignored = 0;
	int ret;

	request.len = PROBE_LEN;
	request.retries = 0;
	for (i = 0; i < probes->count && ignored < MAX_IGNORED_PROBES; i++) {
		ret = instrbus_port_transact(port, &request, probes->payloads[i], &reply, err);
		if (ret)
			return ret;
		if (reply.frame.status == INSTRBUS_STATUS_OK ||
		    (status == INSTRBUS_STATUS_MAYBE_ECHO && known_echo(port)))
			return 1;
		ignored += reply.frame.status == INSTRBUS_STATUS_TIMEOUT;
	}
	return 0;
}

static int probe(struct instrbus_port *port, const struct instrbus_map *map,
		 const struct instrbus_request *request, const uint8_t *payload,
		 unsigned int status, struct instrbus_error *err)
{
	struct probes probes = {};

	if (request->flags & INSTRBUS_REQ_REPEATABLE)
		add_shorter_reads(&probes, payload, request->len);
	add_other_functions(&probes, map, payload);
	return settle(port, &probes, *request, status, err);
}

static bool is_in_doubt(const struct instrbus_frame *result)
{
	return result->status == INSTRBUS_STATUS_MAYBE_LATE ||
	       result->status == INSTRBUS_STATUS_MAYBE_ECHO;
}

/* On a line that does not echo, the copy can only have come from the device. */
static bool confirm_copy(const struct instrbus_port *port, struct instrbus_frame *result)
{
	if (result->status != INSTRBUS_STATUS_MAYBE_ECHO || !result->len ||
	    known_echo(port) != INSTRBUS_ECHO_ABSENT)
		return false;
	result->status = INSTRBUS_STATUS_OK;
	result->outcome = INSTRBUS_OUTCOME_ANSWERED;
	result->flags &= ~INSTRBUS_FRAME_ECHO;
	return true;
}

int ib_exchange(struct instrbus_port *port, const struct instrbus_map *map,
		const struct instrbus_request *request, const uint8_t *payload,
		struct instrbus_message *reply, struct instrbus_error *err)
{
	struct instrbus_request again = *request;
	int round, ret;

	for (round = 1;; round++) {
		ret = instrbus_port_transact(port, &again, payload, reply, err);
		if (ret || !is_in_doubt(&reply->frame) || round == MAX_ROUNDS)
			return ret;

		ret = probe(port, map, request, payload, reply->frame.status, err);
		if (ret < 0)
			return ret;
		if (confirm_copy(port, &reply->frame) ||
		    !(request->flags & INSTRBUS_REQ_REPEATABLE))
			return 0;
		/* Asking again would only renew the doubt, so let it run out first. */
		if (!ret)
			again.flags |= INSTRBUS_REQ_AFTER_DOUBT;
	}
}

int instrbus_port_exchange(struct instrbus_port *port, const struct instrbus_request *request,
			   const uint8_t *payload, struct instrbus_message *reply,
			   struct instrbus_error *err)
{
	return ib_exchange(port, NULL, request, payload, reply, err);
}
