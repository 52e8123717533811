// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The kernel marks a reply that may be a late one, or our own echo. Both doubts end
 * when the device answers a request that cannot be confused with any other, so we
 * send it harmless ones until it does.
 */
#include "device.h"

#define MAX_ROUNDS		3
#define MAX_IGNORED_PROBES	2

static enum instrbus_echo known_echo(const struct instrbus_port *port)
{
	struct instrbus_info info;

	return instrbus_port_info(port, &info, NULL) ? INSTRBUS_ECHO_UNKNOWN : info.echo;
}

/* Returns 1 if the doubt that @status names has ended, or 0. */
static int settle(struct instrbus_port *port, const struct ib_probes *probes,
		  struct instrbus_request request, unsigned int status, struct instrbus_error *err)
{
	struct instrbus_message reply;
	size_t i, ignored = 0;
	int ret;

	request.retries = 0;
	request.deadline_ns = 0;
	request.flags &= ~(INSTRBUS_REQ_AFTER_DOUBT | INSTRBUS_REQ_FOLLOW_ON);
	for (i = 0; i < probes->count && ignored < MAX_IGNORED_PROBES; i++) {
		request.len = probes->payloads[i].len;
		ret = instrbus_port_transact(port, &request, probes->payloads[i].bytes, &reply,
					     err);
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
	const struct ib_codec *codec = ib_codec_of(instrbus_port_protocol(port));
	struct ib_probes probes = {};

	if (codec->find_probes)
		codec->find_probes(map, payload, request->len,
				   request->flags & INSTRBUS_REQ_REPEATABLE, &probes);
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

/* Tells a broken ring from an instrument that is not there. */
static int test_line(struct instrbus_port *port, struct instrbus_request request,
		     const uint8_t *payload, struct instrbus_frame *result,
		     struct instrbus_error *err)
{
	const struct ib_codec *codec = ib_codec_of(instrbus_port_protocol(port));
	struct instrbus_message reply;
	struct ib_probes test = {};
	int ret;

	if (result->status == INSTRBUS_STATUS_TIMEOUT && codec->find_line_test)
		codec->find_line_test(payload, request.len, &test);
	if (!test.count)
		return 0;
	request.len = test.payloads->len;
	request.flags &= INSTRBUS_REQ_URGENT;
	request.retries = 0;
	request.deadline_ns = 0;
	ret = instrbus_port_transact(port, &request, test.payloads->bytes, &reply, err);
	if (!ret && reply.frame.status == INSTRBUS_STATUS_RING_BROKEN)
		result->status = INSTRBUS_STATUS_RING_BROKEN;
	return ret;
}

/* Where nothing can settle a doubt, a doubtful reply would only make it last longer. */
uint32_t ib_doubt_flag(const struct ib_codec *codec)
{
	return codec->find_probes ? 0 : INSTRBUS_REQ_AFTER_DOUBT;
}

/* If it is not sent again, the device may still have acted on the round before. */
static int send_again(struct instrbus_port *port, const struct instrbus_request *request,
		      const uint8_t *payload, struct instrbus_message *reply,
		      struct instrbus_error *err)
{
	const struct instrbus_frame before = reply->frame;
	const int ret = instrbus_port_transact(port, request, payload, reply, err);

	reply->frame.attempts += before.attempts;
	if (reply->frame.status == INSTRBUS_STATUS_EXPIRED)
		reply->frame.status = before.status;
	if (reply->frame.outcome == INSTRBUS_OUTCOME_NOT_SENT)
		reply->frame.outcome = before.outcome;
	return ret;
}

int ib_exchange(struct instrbus_port *port, const struct instrbus_map *map,
		const struct instrbus_request *request, const uint8_t *payload,
		struct instrbus_message *reply, struct instrbus_error *err)
{
	const struct ib_codec *codec = ib_codec_of(instrbus_port_protocol(port));
	struct instrbus_request again = *request;
	int round, ret;

	if (request->flags & INSTRBUS_REQ_REPEATABLE)
		again.flags |= ib_doubt_flag(codec);
	for (round = 1;; round++) {
		ret = (round > 1 ? send_again : instrbus_port_transact)(port, &again, payload,
									 reply, err);
		if (ret || !is_in_doubt(&reply->frame) || round == MAX_ROUNDS)
			return ret ?: test_line(port, *request, payload, &reply->frame, err);

		ret = probe(port, map, request, payload, reply->frame.status, err);
		if (ret < 0)
			return ret;
		if (confirm_copy(port, &reply->frame) ||
		    !(request->flags & INSTRBUS_REQ_REPEATABLE))
			return 0;
		/* Asking again would only renew the doubt, so let it run out first. */
		if (!ret || round == MAX_ROUNDS - 1)
			again.flags |= INSTRBUS_REQ_AFTER_DOUBT;
	}
}

int instrbus_port_exchange(struct instrbus_port *port, const struct instrbus_request *request,
			   const uint8_t *payload, struct instrbus_message *reply,
			   struct instrbus_error *err)
{
	return ib_exchange(port, NULL, request, payload, reply, err);
}
