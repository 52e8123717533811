// SPDX-License-Identifier: LGPL-2.1-or-later
/* For the points whose device may acknowledge a write and yet ignore it. */
#include "device/read/read.h"
#include "write.h"

/* A device may need a round of measuring before it shows a new value. */
#define LOOKS		3
#define LOOK_SECONDS	0.125

/* Gives @value as stored, without what other points say about it. */
static int look(const struct ib_sender *sender, const struct instrbus_point *point,
		struct instrbus_value *value, struct instrbus_error *err)
{
	const struct ib_device *device = &sender->change->device;
	const struct ib_read read = { point, *ib_read_span(point) };
	const struct instrbus_request how = {
		.flags = INSTRBUS_REQ_REPEATABLE | INSTRBUS_REQ_URGENT,
		.timeout_ms = point->coding->timeout_ms,
		.claim_ms = sender->claim_ms,
	};
	struct instrbus_message reply;
	struct ib_payload request;
	struct ib_result result;
	int ret;

	request.len = 0;
	point->coding->codec->build_read(device, &read, &request);
	if (!sender->port) {
		sender->preview(request.bytes, request.len, sender->data);
		return 0;
	}
	ret = ib_device_ask(device, sender->port, &request, &how, &reply, &result, err);
	if (ret)
		return ret;
	ib_check_read(&read, &request, &reply, &result);
	if (result.quality != INSTRBUS_GOOD)
		return ib_fail(err, -EIO, "%s", result.problem);
	point->coding->codec->extract(&read, reply.payload, reply.frame.len, point, value);
	return 0;
}

static bool are_equal(const struct instrbus_value *a, const struct instrbus_value *b)
{
	return a->quality == b->quality &&
	       (a->is_text ? !strcmp(a->text, b->text) :
			     a->quality != INSTRBUS_GOOD || a->number == b->number);
}

/* Fails if it cannot be read. If it is not as written, that is in its result. */
static int compare(const struct ib_sender *sender, struct ib_write *write,
		   struct instrbus_error *err)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {};
	struct instrbus_value written, held;
	int looks, ret;

	memcpy(data, write->data, write->len);
	instrbus_point_from_data(write->point, data, write->len, &written);
	held = written;
	for (looks = 0; looks < LOOKS; looks++) {
		ret = (looks ? ib_port_sleep(sender->port, LOOK_SECONDS, err) : 0) ?:
		      look(sender, write->point, &held, err);
		if (ret || are_equal(&written, &held))
			return ret;
	}
	ib_fault(&write->result, INSTRBUS_REFUSED, "acknowledged the write, but holds '%.200s'",
		 held.quality ? instrbus_quality_name(held.quality) : held.label ?: held.text);
	write->result.untouched = true;
	return 0;
}

static void leave_in_doubt(struct ib_write *write, const struct instrbus_error *cause)
{
	write->result.quality = INSTRBUS_DOUBTFUL;
	write->result.outcome = INSTRBUS_OUTCOME_UNKNOWN;
	snprintf(write->result.problem, sizeof(write->result.problem),
		 "it could not be read back: %.400s", cause->message);
}

int ib_read_back(const struct ib_sender *sender, struct ib_write *writes, size_t count)
{
	struct instrbus_error cause;
	const struct ib_write *failed = NULL;
	struct ib_write *write;
	int ret = 0;

	for (write = writes; write < writes + count; write++) {
		if (!write->point->coding->read_back)
			continue;
		if (!(write->point->access & INSTRBUS_READABLE) ||
		    ib_device_is_broadcast(&sender->change->device)) {
			snprintf(write->result.problem, sizeof(write->result.problem),
				 "%s was sent, but cannot be read back, so it may have been "
				 "ignored", write->point->name);
			continue;
		}
		ret = ret ?: compare(sender, write, &cause);
		if (ret)
			leave_in_doubt(write, &cause);
		if (!failed && write->result.quality != INSTRBUS_GOOD)
			failed = write;
	}
	if (!failed)
		return 0;
	return ib_fail(sender->err, ret ?: -EIO, "%s %s: %s", failed->point->name,
		       failed->result.untouched ? "was not written" :
						  "may or may not have been written",
		       failed->result.problem);
}
