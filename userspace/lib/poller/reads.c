// SPDX-License-Identifier: LGPL-2.1-or-later
/* A task's reads on their way through the pipeline, and what their results say of a station. */
#include "poller.h"

double ib_reads_cost(const struct instrbus_poller *poller)
{
	double cost = 0;
	unsigned int i;

	for (i = 0; i < poller->pipeline.count; i++)
		cost += poller->pipeline.reads[i].cost;
	return cost;
}

/* A request that fails with a device already offline tells nothing new. */
static void account_for(const struct ib_completion *completion,
			const struct instrbus_message *reply, double took)
{
	const struct ib_result *result = &completion->result;
	const struct ib_pending *read = &completion->read;
	struct ib_task *task = read->owner;

	if (read->use == IB_FOR_VALUES) {
		task->has_sent |= reply->frame.attempts;
		ib_round_count_read(task, read->block);
	}
	ib_health_count(task->station, result->quality, reply);
	if (read->use != IB_ABANDONED || result->quality == INSTRBUS_GOOD)
		ib_presence_note(task->station, read->block, result, took);
}

/* After a signal the caller may well go on, and then the block has to be asked for again. */
static void conclude(const struct ib_completion *completion, const struct instrbus_message *reply,
		     double took)
{
	const struct ib_pending *read = &completion->read;

	if (completion->done)
		account_for(completion, reply, took);
	if (read->use != IB_FOR_VALUES)
		return;
	if (!completion->done)
		ib_query_put_back(read->query, read->block);
	ib_round_go_on(read->owner);
}

static int ask(struct instrbus_poller *poller, const struct ib_device *device,
	       const struct ib_pending *read, struct instrbus_error *err)
{
	const double start = ib_now();
	struct ib_completion completion;
	struct instrbus_message reply;
	int ret = ib_pipeline_ask(&poller->pipeline, device, read, &reply, &completion, err);

	conclude(&completion, &reply, ib_now() - start);
	return ret;
}

static int submit(struct instrbus_poller *poller, const struct ib_device *device,
		  const struct ib_pending *read, struct instrbus_error *err)
{
	struct ib_task *task = read->owner;
	int ret = ib_pipeline_submit(&poller->pipeline, device, read, err);

	if (!ret && poller->pipeline.count == 1)
		poller->busy_since = ib_now();
	if (!ret)
		task->station->nr_pending++;
	if (read->use != IB_FOR_VALUES)
		return ret;
	if (ret)
		ib_query_put_back(read->query, read->block);
	ib_round_go_on(task);
	return ret;
}

int ib_reads_send(struct ib_task *task, struct ib_block *block, enum ib_read_use use,
		  struct instrbus_error *err)
{
	const struct ib_pending read = {
		task->query, block, use, .owner = task, .cost = ib_block_time(task, block),
	};
	struct instrbus_poller *poller = task->station->poller;
	struct ib_device device = task->station->device;
	struct ib_request_options for_probe;

	if (use == IB_PROBE) {
		for_probe = ib_presence_probe_options(task->station);
		device.options = &for_probe;
	} else {
		ib_schedule_charge(poller, read.cost);
	}
	if (ib_pipeline_can_queue(poller->pipeline.queue, &device, &block->read))
		return submit(poller, &device, &read, err);
	return ask(poller, &device, &read, err);
}

int ib_reads_complete(struct instrbus_poller *poller, struct instrbus_message *message,
		      struct instrbus_error *err)
{
	const double start = ib_now(), queued_for = start - poller->busy_since;
	struct ib_completion completion;
	int ret = ib_pipeline_complete(&poller->pipeline, message, &completion, err);
	struct ib_task *task;

	if (!completion.read.query)
		return ret;
	task = completion.read.owner;
	task->station->nr_pending--;
	poller->busy_since = start;
	conclude(&completion, message, completion.blocked ? ib_now() - start : queued_for);
	return ret;
}
