// SPDX-License-Identifier: LGPL-2.1-or-later
/* Whether there is a device at one address, and what it is. */
#include "scan.h"

#define PROBE_TIMEOUT_MS	250
#define HEARD_SOMETHING		(INSTRBUS_FRAME_JUNK | INSTRBUS_FRAME_LATE | INSTRBUS_FRAME_FOREIGN)

enum { NO_PATH = 0x0a, NO_TARGET = 0x0b };

static bool is_direct_druck(const struct ib_scan *scan)
{
	return scan->place.protocol == INSTRBUS_PROTO_DRUCK &&
	       scan->place.address == INSTRBUS_NO_ADDRESS;
}

/* Waiting out each silent address's late reply would take ten timeouts, so doubts come after. */
static int probe(struct ib_scan *scan, struct instrbus_message *reply)
{
	const struct ib_search *search = &ib_scan_codec(scan)->search;
	const struct instrbus_line *line = ib_port_line(scan->port);
	struct instrbus_request request;
	struct instrbus_frame first;
	struct ib_payload payload;
	int ret;

	payload.len = 0;
	search->build_probe(scan->place.protocol, scan->place.address, &payload);
	request = instrbus_port_request(scan->port, payload.len);
	request.flags = INSTRBUS_REQ_REPEATABLE | INSTRBUS_REQ_NOT_BROADCAST;
	if (!line->given[IB_TIMEOUT] && ib_port_has(scan->port, INSTRBUS_PORT_SERIAL))
		request.timeout_ms = PROBE_TIMEOUT_MS;
	/* A Druck's first CR may only end the noise that it heard before. */
	if (!line->given[IB_RETRIES])
		request.retries = 0;
	request.retries = MAX(request.retries, is_direct_druck(scan));
	ret = instrbus_port_transact(scan->port, &request, payload.bytes, reply, scan->err);
	if (ret || (reply->frame.status != INSTRBUS_STATUS_MAYBE_LATE &&
		    reply->frame.status != INSTRBUS_STATUS_BAD_CHECK))
		return ret;
	if (reply->frame.status == INSTRBUS_STATUS_BAD_CHECK && scan->only_listening)
		return 0;
	first = reply->frame;
	request.flags |= INSTRBUS_REQ_AFTER_DOUBT;
	ret = instrbus_port_transact(scan->port, &request, payload.bytes, reply, scan->err);
	/* It was not this address that answered, but the user should hear that something did. */
	if (reply->frame.status == INSTRBUS_STATUS_TIMEOUT)
		reply->frame = first;
	return ret;
}

static int exception_in(const struct ib_scan *scan, const struct instrbus_message *reply)
{
	const struct ib_codec *codec = ib_scan_codec(scan);

	return codec->exception_in ? codec->exception_in(reply) : -1;
}

/* Returns how many addresses the device takes if it is of @family, or 0. */
static int ask_family(struct ib_scan *scan, const struct ib_instrument *family,
		      struct ib_identity *identity)
{
	struct instrbus_map *map = instrbus_map_load_for(family->map, (int)scan->place.protocol,
							 scan->err);
	struct ib_session session = { { map, scan->place.address }, scan->port, .err = scan->err };
	int ret = 0, each;

	if (!map)
		return scan->err->code;
	each = (int)MAX(map->limits.addresses_each, 1U);
	*identity = (struct ib_identity) {};
	if (!ib_device_is_broadcast(&session.device) && !(scan->place.address % each))
		ret = family->identify(&session, identity);
	instrbus_map_free(map);
	if (ret == -EINTR || ret == -ENODEV || ret == -ENOMEM)
		return ret;
	return ret > 0 ? each : 0;
}

static int identify(struct ib_scan *scan, struct ib_identity *identity)
{
	const struct ib_instrument *family;
	int ret = 0;
	size_t n;

	for (n = 0; !ret && (family = ib_instrument_at(n)); n++)
		if (family->identify && family->protocols >> scan->place.protocol & 1)
			ret = ask_family(scan, family, identity);
	return ret;
}

static void take_silence(struct ib_scan *scan, const struct instrbus_message *reply)
{
	struct ib_result result;

	if (reply->frame.status == INSTRBUS_STATUS_TIMEOUT &&
	    !(reply->frame.flags & HEARD_SOMETHING))
		return;
	scan->heard_noise = true;
	ib_result_from_frame(scan->place.protocol, scan->place.address, reply, &result);
	if (scan->how->trouble && !scan->only_listening)
		scan->how->trouble(&scan->place, result.problem, scan->how->data);
}

/* A gateway would say so for every address, so it is told once. */
static void take_no_path(struct ib_scan *scan)
{
	if (scan->how->trouble && !scan->told_no_path)
		scan->how->trouble(&scan->place, "the answer is exception 0A: either a gateway has "
				   "no path, or a Eurotherm 5000 wants a login", scan->how->data);
	scan->told_no_path = true;
}

int ib_scan_device(struct ib_scan *scan)
{
	struct instrbus_finding finding = { &scan->place };
	struct instrbus_message reply;
	struct ib_identity identity = {};
	int ret = probe(scan, &reply);

	if (!ret && reply.frame.status != INSTRBUS_STATUS_OK)
		take_silence(scan, &reply);
	if (ret || reply.frame.status != INSTRBUS_STATUS_OK ||
	    exception_in(scan, &reply) == NO_TARGET)
		return ret;
	scan->flawed = reply.frame.flags & INSTRBUS_FRAME_LINE_ERROR;
	/* Any line of text passes for a Druck's reply, so there a sweep needs more. */
	if (scan->only_listening && scan->place.protocol != INSTRBUS_PROTO_DRUCK)
		return 1;
	ret = identify(scan, &identity);
	scan->heard_noise |= !ret;
	if (ret < 0 || scan->only_listening)
		return ret;
	if (!ret && ib_scan_is_of_server(scan) && exception_in(scan, &reply) == NO_PATH) {
		take_no_path(scan);
		return 0;
	}
	finding.model = ret ? identity.model : ib_scan_codec(scan)->search.stranger;
	finding.map = ret ? identity.map : NULL;
	finding.inferred = ret && identity.inferred;
	scan->how->found(&finding, scan->how->data);
	return ret ?: 1;
}
