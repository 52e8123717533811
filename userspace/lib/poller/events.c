// SPDX-License-Identifier: LGPL-2.1-or-later
/* What devices say unasked. */
#include <math.h>

#include "poller.h"

bool ib_has_events(const struct instrbus_station *station)
{
	const struct ib_instrument *instrument = station->device.map->instrument;

	return ib_speaks_unasked(station) || (instrument && instrument->take_event);
}

static struct instrbus_station *find_speaker(const struct instrbus_poller *poller,
					     const struct instrbus_frame *frame)
{
	struct instrbus_station *station;

	ib_for_each_station(station, poller)
		if (ib_has_events(station) && (station->device.address == frame->address ||
					       station->device.address == INSTRBUS_NO_ADDRESS))
			return station;
	return NULL;
}

static void read_message(struct ib_task *task, const struct instrbus_message *message,
			 const struct ib_result *result)
{
	static const struct ib_payload unasked;
	struct ib_block *block;

	ib_query_begin(task->query);
	while ((block = ib_query_next(task->query))) {
		block->result = *result;
		ib_query_take(task->query, block, &unasked, message, NULL);
	}
	ib_round_emit(task, task->station->poller->ops.event);
}

static void take_message(struct instrbus_station *station, const struct instrbus_message *message)
{
	struct ib_result result;
	struct ib_task *task;

	ib_result_from_frame(instrbus_map_protocol(station->device.map), station->device.address,
			     message, &result);
	ib_health_count(station, result.quality, NULL);
	ib_for_each_task(task, station)
		if (task->query)
			read_message(task, message, &result);
}

void ib_events_take(struct instrbus_poller *poller, const struct instrbus_message *event)
{
	struct instrbus_station *station = find_speaker(poller, &event->frame);
	const uint32_t lost = ib_port_count_lost(poller->pipeline.queue, &event->frame);
	struct instrbus_error err;
	struct ib_session session;

	if (!station)
		return;
	if (lost)
		ib_station_notify(station, INSTRBUS_TROUBLE,
				  "messages were lost, because they were not read in time");
	if (event->frame.status == INSTRBUS_STATUS_OK)
		ib_presence_heard(station);
	if (ib_speaks_unasked(station)) {
		take_message(station, event);
		return;
	}
	session = ib_station_session(station, &err);
	ib_session_verdict(station, &session,
			   station->device.map->instrument->take_event(&session, event));
}

static bool is_only_listened_to(const struct instrbus_station *station)
{
	return ib_speaks_unasked(station) || (ib_has_events(station) && !station->tasks);
}

/* Nothing can be asked of such a device, so its keep-alive is the longest that it is silent. */
void ib_events_check_silence(struct instrbus_poller *poller)
{
	struct instrbus_station *station;
	struct ib_result result;

	ib_for_each_station(station, poller) {
		if (station->keep_alive == 0 || station->state == IB_OFFLINE ||
		    !is_only_listened_to(station) ||
		    ib_now() < station->heard_at + station->keep_alive)
			continue;
		ib_result_clear(&result);
		result.quality = INSTRBUS_TIMEOUT;
		snprintf(result.problem, sizeof(result.problem), "no message has come for %g s",
			 station->keep_alive);
		ib_presence_lose(station, &result);
		station->probe_at = INFINITY;
	}
}
