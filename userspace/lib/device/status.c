// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a transaction's result means for a value, and how to say why. */
#include "device.h"

static const struct verdict {
	const char *name;
	enum instrbus_quality quality;
	const char *before_address, *after_address;
} verdicts[] = {
	[INSTRBUS_STATUS_OK] = { "ok", INSTRBUS_GOOD },
	[INSTRBUS_STATUS_TIMEOUT] = { "timeout", INSTRBUS_TIMEOUT },
	[INSTRBUS_STATUS_BAD_CHECK] = { "bad-check", INSTRBUS_BAD_CHECK, "the reply from",
		" was damaged (bad CRC or other check); check the baud rate, format and "
		"termination" },
	[INSTRBUS_STATUS_MAYBE_LATE] = { "maybe-late", INSTRBUS_DOUBTFUL, "the reply from",
		" may be a late one to an earlier request; try a longer --timeout" },
	[INSTRBUS_STATUS_MAYBE_ECHO] = { "maybe-echo", INSTRBUS_DOUBTFUL, "no certain reply from",
		"; heard our own request: try --echo" },
	[INSTRBUS_STATUS_IRREGULAR] = { "irregular", INSTRBUS_BAD_REPLY, "the reply from",
		" does not fit the request; 'instrbus send' shows its bytes" },
	[INSTRBUS_STATUS_COLLISION] = { "collision", INSTRBUS_COLLISION, "the request to",
		" did not come back as sent: a collision, or an adapter that needs no --echo" },
	[INSTRBUS_STATUS_LINE_BUSY] = { "line-busy", INSTRBUS_LINE_FAULT, "cannot ask",
		": the line never falls silent; look for a second master or missing bias" },
	[INSTRBUS_STATUS_STALLED] = { "stalled", INSTRBUS_LINE_FAULT, "the request to",
		" was held back; check CTS, or leave out --flow" },
	[INSTRBUS_STATUS_INTERRUPTED] = { "interrupted", INSTRBUS_LINE_FAULT, "the request to",
		" was interrupted" },
	[INSTRBUS_STATUS_RECONFIGURED] = { "reconfigured", INSTRBUS_LINE_FAULT, "the request to",
		" was ended by a change of the line's settings" },
	[INSTRBUS_STATUS_DETACHED] = { "detached", INSTRBUS_LINE_FAULT, "the port to",
		" was detached, hung up or unplugged" },
	[INSTRBUS_STATUS_CLAIM_LOST] = { "claim-lost", INSTRBUS_LINE_FAULT, "the dialogue with",
		" took too long and lost the line" },
	[INSTRBUS_STATUS_TOO_LATE] = { "too-late", INSTRBUS_LINE_FAULT, "the answer for",
		" came after the master had moved on" },
	[INSTRBUS_STATUS_TRUNCATED] = { "truncated", INSTRBUS_BAD_REPLY, "the reply from",
		" is too long" },
	[INSTRBUS_STATUS_JUNK] = { "junk", INSTRBUS_BAD_CHECK, "only noise came from", "" },
	[INSTRBUS_STATUS_NO_XON] = { "no-xon", INSTRBUS_LINE_FAULT, "the request to",
		" was stopped by an XOFF, and no XON came; if that was lost, try --resume" },
	[INSTRBUS_STATUS_RING_BROKEN] = { "ring-broken", INSTRBUS_RING_BROKEN, "the ring to",
		" is broken: its test block did not come back; check every cable, and that each "
		"instrument is on, in addressed mode, and has the same baud rate and parity" },
	[INSTRBUS_STATUS_EXPIRED] = { "expired", INSTRBUS_NOT_SENT, "the request to",
		" waited for the line until its deadline, so it was not sent" },
};

static const struct verdict *verdict_on(unsigned int status)
{
	static const struct verdict unknown = {
		"unknown", INSTRBUS_LINE_FAULT, "the request to",
		" failed in a way that is newer than this program",
	};

	return status < ARRAY_SIZE(verdicts) ? &verdicts[status] : &unknown;
}

static const char *timeout_hint(uint32_t heard)
{
	if (heard & INSTRBUS_FRAME_FOREIGN)
		return "heard another address instead: check --address, and for a second master";
	if (heard & INSTRBUS_FRAME_LATE)
		return "heard a late reply: try a longer --timeout";
	if (heard & INSTRBUS_FRAME_JUNK)
		return "heard only noise: check the baud rate and format";
	if (heard & INSTRBUS_FRAME_ECHO)
		return "heard our own request: try --echo, and check the address and settings";
	return "check the address, baud rate, format and wiring";
}

static void name_device(unsigned int protocol, unsigned int address, char *text, size_t size)
{
	char name[8];

	instrbus_address_name(protocol, address, name, sizeof(name));
	snprintf(text, size, "%s%s", *name ? "address " : "the instrument", name);
}

void ib_result_from_frame(unsigned int protocol, unsigned int address,
			  const struct instrbus_message *reply, struct ib_result *result)
{
	const struct instrbus_frame *frame = &reply->frame;
	const struct verdict *verdict = verdict_on(frame->status);
	const struct ib_codec *codec = ib_codec_of(protocol);
	const char *hint = codec->explain ? codec->explain(frame) : NULL;

	ib_result_clear(result);
	result->quality = verdict->quality;
	result->outcome = frame->outcome;
	result->time = instrbus_wall_time(frame->time_ns);
	name_device(protocol, address, result->device, sizeof(result->device));
	if (verdict->quality == INSTRBUS_GOOD) {
		if (frame->len && codec->check_refusal)
			codec->check_refusal(reply, result);
		return;
	}
	if (frame->status == INSTRBUS_STATUS_TIMEOUT)
		snprintf(result->problem, sizeof(result->problem), "no reply from %s; %s",
			 result->device, hint ?: timeout_hint(frame->flags));
	else if (hint)
		snprintf(result->problem, sizeof(result->problem), "%s", hint);
	else
		snprintf(result->problem, sizeof(result->problem), "%s %s%s",
			 verdict->before_address, result->device, verdict->after_address);
}

enum instrbus_quality instrbus_judge(unsigned int protocol, const struct instrbus_message *result,
				     char problem[INSTRBUS_TEXT_SIZE])
{
	struct ib_result judged;

	ib_result_from_frame(protocol, result->frame.address, result, &judged);
	memcpy(problem, judged.problem, INSTRBUS_TEXT_SIZE);
	return judged.quality;
}

const char *instrbus_status_name(unsigned int status)
{
	return verdict_on(status)->name;
}

const char *instrbus_outcome_name(unsigned int outcome)
{
	static const char *const names[] = { "not-sent", "answered", "unknown", "sent" };

	return ib_word(names, ARRAY_SIZE(names), outcome);
}

const char *instrbus_quality_name(enum instrbus_quality quality)
{
	static const char *const names[] = {
		"good", "timeout", "bad-check", "bad-reply", "refused", "doubtful", "collision",
		"line-fault", "ring-broken", "not-sent", "invalid", "over-range", "under-range",
	};

	return ib_word(names, ARRAY_SIZE(names), quality);
}
