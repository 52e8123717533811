// SPDX-License-Identifier: LGPL-2.1-or-later
/* The requests that carry a run of writes. */
#include "device/read/read.h"
#include "write.h"

static bool have_same_place(const struct ib_write *a, const struct ib_write *b)
{
	return !ib_compare_spans(&a->point->write_span, &b->point->write_span);
}

static int report(const struct ib_write *writes, size_t count, struct instrbus_error *err)
{
	const char *verdict = count > 1 ? "were not written" : "was not written";

	if (writes->result.outcome != INSTRBUS_OUTCOME_NOT_SENT && !writes->result.untouched)
		verdict = "may or may not have been written";
	return ib_fail(err, -EIO, "%s%s%s %s: %s", writes->point->name, count > 1 ? " to " : "",
		       count > 1 ? writes[count - 1].point->name : "", verdict,
		       writes->result.problem);
}

/* Returns 1 after a preview, which has no reply. */
static int ask(const struct ib_sender *sender, const struct ib_payload *request,
	       struct instrbus_request how, struct instrbus_message *reply,
	       struct ib_result *result)
{
	if (!sender->port) {
		sender->preview(request->bytes, request->len, sender->data);
		result->quality = INSTRBUS_GOOD;
		return 1;
	}
	how.flags |= INSTRBUS_REQ_URGENT;
	how.deadline_ns = sender->deadline_ns;
	return ib_device_ask(&sender->change->device, sender->port, request, &how, reply, result,
			     sender->err);
}

/* Leaves @result, if it is bad, as that of a write that was not sent. */
static int end_preparation(const struct ib_sender *sender, struct ib_result *result, int ret)
{
	result->outcome = INSTRBUS_OUTCOME_NOT_SENT;
	if (result->quality != INSTRBUS_GOOD && !sender->claim_ms)
		ib_port_release(sender->port);
	return MIN(ret, 0);
}

/* Any sign of life will do: a write that stops something must not wait for a doubt to end. */
static int send_prelude(const struct ib_sender *sender, struct ib_result *result)
{
	const struct ib_codec *codec = ib_map_codec(sender->change->device.map);
	const struct instrbus_request how = { .claim_ms = IB_STEP_CLAIM_MS };
	struct instrbus_message reply;
	struct ib_payload request;
	int ret;

	result->quality = INSTRBUS_GOOD;
	if (!codec->build_prelude)
		return 0;
	request.len = 0;
	codec->build_prelude(&sender->change->device, &request);
	ret = ask(sender, &request, how, &reply, result);
	if (result->data_valid || result->quality == INSTRBUS_DOUBTFUL)
		result->quality = INSTRBUS_GOOD;
	return end_preparation(sender, result, ret);
}

static void take_whole(const struct ib_read *read, const struct instrbus_message *reply,
		       struct ib_write *write)
{
	const struct ib_codec *codec = write->point->coding->codec;
	struct instrbus_value value;

	write->len = codec->find_data(read, reply->payload, reply->frame.len, write->point,
				      write->data);
	codec->decode(write->point, write->data, write->len, &value);
	if (value.quality == INSTRBUS_BAD_REPLY)
		ib_fault(&write->result, INSTRBUS_BAD_REPLY, "gave data that is not in its format");
}

/* The line is kept until the write, so that nobody else's can come between and be undone. */
static int read_whole(const struct ib_sender *sender, struct ib_write *write)
{
	const struct ib_read read = { write->point, *ib_read_span(write->point) };
	const struct instrbus_request how = {
		.flags = INSTRBUS_REQ_REPEATABLE,
		.timeout_ms = write->point->coding->timeout_ms,
		.claim_ms = IB_STEP_CLAIM_MS,
	};
	struct instrbus_message reply;
	struct ib_payload request;
	int ret;

	request.len = 0;
	write->point->coding->codec->build_read(&sender->change->device, &read, &request);
	ret = ask(sender, &request, how, &reply, &write->result);
	if (!ret)
		ib_check_read(&read, &request, &reply, &write->result);
	if (!ret && write->result.quality == INSTRBUS_GOOD)
		take_whole(&read, &reply, write);
	return end_preparation(sender, &write->result, ret);
}

/* Until a commit, a read would not show what has been written since @first. */
static int find_whole(const struct ib_sender *sender, const struct ib_write *first,
		      struct ib_write *write)
{
	const struct ib_write *earlier;

	for (earlier = write; write->commit && earlier-- > first;) {
		if (!have_same_place(earlier, write))
			continue;
		memcpy(write->data, earlier->data, earlier->len);
		write->len = earlier->len;
		write->result.quality = INSTRBUS_GOOD;
		return 0;
	}
	return read_whole(sender, write);
}

/* Puts the fields that follow in the same data into the first, and returns how many there are. */
static size_t merge_fields(struct ib_write *writes, size_t count)
{
	size_t merged = 0, i;

	for (; merged < count && writes[merged].point->coding->is_field &&
	     have_same_place(writes, &writes[merged]); merged++)
		instrbus_point_to_data(writes[merged].point, writes[merged].text, writes->data,
				       NULL);
	for (i = 1; i < merged; i++) {
		memcpy(writes[i].data, writes->data, writes->len);
		writes[i].len = writes->len;
	}
	return merged;
}

static struct instrbus_request how_to_send(const struct ib_sender *sender,
					   const struct ib_write *writes, size_t count)
{
	struct instrbus_request how = {
		.flags = INSTRBUS_REQ_REPEATABLE,
		.claim_ms = sender->claim_ms,
	};

	if (sender->change->limits.follow_on && sender->change->count > 1)
		how.flags |= INSTRBUS_REQ_FOLLOW_ON;
	for (; count--; writes++) {
		how.timeout_ms = MAX(how.timeout_ms, writes->point->coding->timeout_ms);
		how.timeout_ms = MAX(how.timeout_ms, writes->point->coding->write_timeout_ms);
		if (!(writes->point->access & INSTRBUS_WRITE_REPEATABLE))
			how.flags &= ~INSTRBUS_REQ_REPEATABLE;
	}
	return how;
}

/* Sends one request, and leaves in @count how many of the writes it was for. */
static int send_next(const struct ib_sender *sender, struct ib_write *writes, size_t *count)
{
	const struct instrbus_change *change = sender->change;
	const struct ib_codec *codec = ib_map_codec(change->device.map);
	const size_t fields = merge_fields(writes, *count);
	struct instrbus_message reply;
	struct ib_payload request;
	int ret;

	request.len = 0;
	*count = codec->build_write(&change->device, &change->limits, writes, fields ? 1 : *count,
				    &request);
	*count = fields ?: *count;
	ret = send_prelude(sender, &writes->result);
	if (ret || writes->result.quality != INSTRBUS_GOOD)
		return ret;
	ret = ask(sender, &request, how_to_send(sender, writes, *count), &reply, &writes->result);
	if (!ret && writes->result.quality == INSTRBUS_GOOD && codec->check_write)
		codec->check_write(writes, &request, &reply, &writes->result);
	if (sender->port && sender->job == IB_WRITES)
		ib_port_note_write(sender->port, writes->result.outcome);
	return MIN(ret, 0);
}

int ib_send_writes(const struct ib_sender *sender, struct ib_write *writes, size_t count)
{
	struct ib_sender timed = *sender;
	struct ib_write *write;
	size_t sent, i;
	int ret;

	for (write = writes; write < writes + count; write += sent) {
		if (write > writes && sender->signals &&
		    ib_port_interrupt_waits(sender->port, sender->signals))
			return ib_fail(sender->err, -EINTR, "interrupted before %s",
				       write->point->name);
		if (sender->port && sender->job != IB_FINISHES)
			timed.deadline_ns = ib_port_write_deadline(sender->port);
		if (write->point->coding->is_field) {
			ret = find_whole(&timed, writes, write);
			if (ret || write->result.quality != INSTRBUS_GOOD)
				return ret ?: report(write, 1, sender->err);
		}
		sent = writes + count - write;
		ret = send_next(&timed, write, &sent);
		for (i = 1; i < sent; i++)
			write[i].result = write->result;
		if (ret || write->result.quality != INSTRBUS_GOOD)
			return ret ?: report(write, sent, sender->err);
		ret = ib_read_back(sender, write, sent);
		if (ret)
			return ret;
	}
	return 0;
}
