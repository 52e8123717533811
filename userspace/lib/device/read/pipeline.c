// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The one way for a queued read's reply to become a value. Its rules keep late replies out:
 *
 * 1. Only a read of one step, which can be repeated and thrown away, is queued.
 * 2. A result belongs to the read that has its tag, and to no other.
 * 3. A reply in doubt gives no value. The read is asked again on the blocking path, where
 *    exchange.c settles the doubt.
 * 4. That reply is newer than those which are pending for the device, and must not be followed
 *    by an older one. So those reads are asked again too, and none is queued meanwhile.
 */
#include "read.h"

bool ib_pipeline_can_queue(const struct instrbus_port *port, const struct ib_device *device,
			   const struct ib_read *read)
{
	return ib_port_has(port, INSTRBUS_PORT_QUEUES) && !ib_port_login(port)->given &&
	       !ib_map_codec(device->map)->find_line_test && !ib_read_clears(device->map, read);
}

int ib_pipeline_submit(struct ib_pipeline *pipeline, const struct ib_device *device,
		       const struct ib_pending *read, struct instrbus_error *err)
{
	struct instrbus_port port = ib_device_port(device, pipeline->queue);
	struct ib_pending *pending = &pipeline->reads[pipeline->count];
	struct instrbus_request how, request;
	struct ib_payload payload;
	int ret;

	ib_query_build(read->query, read->block, &payload, &how);
	/* A probe gives no value, so it need not wait until a doubt has run out. */
	if (read->use == IB_FOR_VALUES)
		how.flags |= ib_doubt_flag(ib_map_codec(device->map));
	request = ib_device_request(device, &port, &how, payload.len);
	ret = ib_port_submit(&port, &request, payload.bytes, err);
	if (ret)
		return ret;
	*pending = *read;
	pending->tag = request.tag;
	pending->superseded = false;
	pipeline->count++;
	return 0;
}

static int finish(struct ib_completion *completion, const struct instrbus_message *reply,
		  struct instrbus_error *err)
{
	const struct ib_pending *read = &completion->read;
	struct instrbus_request how;
	struct ib_payload payload;
	int ret;

	completion->done = true;
	if (read->use != IB_FOR_VALUES)
		return 0;
	ib_query_build(read->query, read->block, &payload, &how);
	read->block->result = completion->result;
	ret = ib_query_take(read->query, read->block, &payload, reply, err);
	/* A block that was split has been cleared for its next request. */
	if (read->block->result.quality != INSTRBUS_NOT_SENT)
		completion->result = read->block->result;
	return ret;
}

int ib_pipeline_ask(const struct ib_pipeline *pipeline, const struct ib_device *device,
		    const struct ib_pending *read, struct instrbus_message *reply,
		    struct ib_completion *completion, struct instrbus_error *err)
{
	struct instrbus_request how;
	struct ib_payload payload;
	int ret;

	completion->read = *read;
	completion->blocked = true;
	completion->done = false;
	ib_query_build(read->query, read->block, &payload, &how);
	/* A short form goes on from the client's last request, which was not this read's. */
	how.flags &= ~INSTRBUS_REQ_FOLLOW_ON;
	ret = ib_device_ask(device, pipeline->blocking, &payload, &how, reply, &completion->result,
			    err);
	/* What may have cleared must not be asked for again, so its result stands. */
	if (ret && (how.flags & INSTRBUS_REQ_REPEATABLE || !reply->frame.attempts))
		return ret;
	return finish(completion, reply, err) ?: ret;
}

static bool gives_values_of(const struct ib_pending *read, const struct ib_device *device)
{
	return read->use == IB_FOR_VALUES && read->query->device.address == device->address;
}

static void supersede(struct ib_pipeline *pipeline, struct ib_pending *read)
{
	if (!read->superseded)
		pipeline->nr_superseded++;
	read->superseded = true;
}

static int ask_again(struct ib_pipeline *pipeline, struct instrbus_message *reply,
		     struct ib_completion *completion, struct instrbus_error *err)
{
	const struct ib_pending read = completion->read;
	unsigned int i;

	for (i = 0; i < pipeline->count; i++)
		if (gives_values_of(&pipeline->reads[i], &read.query->device))
			supersede(pipeline, &pipeline->reads[i]);
	return ib_pipeline_ask(pipeline, &read.query->device, &read, reply, completion, err);
}

static bool needs_asking_again(const struct ib_pending *read, const struct ib_result *result)
{
	return read->use == IB_FOR_VALUES &&
	       (result->quality == INSTRBUS_DOUBTFUL || result->wants_login ||
		(read->superseded && result->quality == INSTRBUS_GOOD));
}

/* Returns whether a read has that tag. */
static bool take_out(struct ib_pipeline *pipeline, uint64_t tag, struct ib_pending *read)
{
	unsigned int i = 0;

	while (i < pipeline->count && pipeline->reads[i].tag != tag)
		i++;
	if (i == pipeline->count)
		return false;
	*read = pipeline->reads[i];
	pipeline->nr_superseded -= read->superseded;
	pipeline->count--;
	memmove(pipeline->reads + i, pipeline->reads + i + 1,
		(pipeline->count - i) * sizeof(*read));
	return true;
}

int ib_pipeline_complete(struct ib_pipeline *pipeline, struct instrbus_message *message,
			 struct ib_completion *completion, struct instrbus_error *err)
{
	struct ib_pending *read = &completion->read;

	read->query = NULL;
	completion->blocked = false;
	completion->done = false;
	if (message->frame.kind != INSTRBUS_KIND_RESULT ||
	    !take_out(pipeline, message->frame.tag, read))
		return 0;
	if (message->frame.status == INSTRBUS_STATUS_DETACHED)
		return ib_port_failed(pipeline->queue, ENODEV, err);
	ib_result_from_frame(instrbus_port_protocol(pipeline->queue), read->query->device.address,
			     message, &completion->result);
	if (needs_asking_again(read, &completion->result))
		return ask_again(pipeline, message, completion, err);
	return finish(completion, message, err);
}

bool ib_pipeline_is_catching_up(const struct ib_pipeline *pipeline, const struct ib_device *device)
{
	unsigned int i;

	for (i = 0; pipeline->nr_superseded && i < pipeline->count; i++)
		if (pipeline->reads[i].superseded && gives_values_of(&pipeline->reads[i], device))
			return true;
	return false;
}

bool ib_pipeline_is_intact(const struct ib_pipeline *pipeline, const struct instrbus_port *port)
{
	return !pipeline->count ||
	       pipeline->reads[pipeline->count - 1].tag == ib_port_last_tag(port);
}

void ib_pipeline_abandon(struct ib_pipeline *pipeline, const struct ib_device *device)
{
	unsigned int i;

	for (i = 0; i < pipeline->count; i++)
		if (gives_values_of(&pipeline->reads[i], device))
			pipeline->reads[i].use = IB_ABANDONED;
}

void ib_pipeline_discard(struct ib_pipeline *pipeline)
{
	pipeline->count = 0;
	pipeline->nr_superseded = 0;
}
