// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * One read, from the request to its result. Reads are queued in the kernel, so that the line
 * never waits for us. What may take several steps goes through the blocking calls instead.
 */
#include "poller.h"

double ib_flights_cost(const struct instrbus_poller *poller)
{
	double cost = 0;
	unsigned int i;

	for (i = 0; i < poller->nr_flights; i++)
		cost += poller->flights[i].cost;
	return cost;
}

/* Takes a judged result. A request that fails with a device already offline tells nothing new. */
static int conclude(const struct ib_flight *flight, const struct ib_payload *request,
		    const struct instrbus_message *reply, const struct ib_result *judged,
		    double took, struct instrbus_error *err)
{
	struct ib_result result = *judged;
	struct ib_task *task = flight->task;
	int ret = 0;

	if (task) {
		task->has_sent |= reply->frame.attempts;
		flight->block->result = result;
		ret = ib_query_take(task->query, flight->block, request, reply, err);
		/* A block that was split has been cleared for its next request. */
		if (flight->block->result.quality != INSTRBUS_NOT_SENT)
			result = flight->block->result;
	}
	ib_health_count(flight->station, result.quality, reply);
	if (task || flight->is_probe || result.quality == INSTRBUS_GOOD)
		ib_presence_note(flight->station, flight->block, &result, took);
	if (task)
		ib_round_go_on(task);
	return ret;
}

static int ask(const struct ib_flight *flight, const struct instrbus_query *query,
	       struct instrbus_error *err)
{
	struct instrbus_station *station = flight->station;
	struct instrbus_port *port = instrbus_station_port(station);
	const double start = ib_now();
	struct instrbus_message reply;
	struct instrbus_request how;
	struct ib_payload request;
	struct ib_result result;
	int ret;

	ib_query_build(query, flight->block, &request, &how);
	how.flags &= ~INSTRBUS_REQ_FOLLOW_ON;
	if (flight->is_probe)
		port->options = ib_presence_probe_options(station);
	ret = ib_device_ask(&(struct ib_device) { station->device.map, station->device.address },
			    port, &request, &how, &reply, &result, err);
	return ret ?: conclude(flight, &request, &reply, &result, ib_now() - start, err);
}

static int submit(const struct ib_flight *flight, const struct instrbus_query *query,
		  struct instrbus_error *err)
{
	const struct instrbus_station *station = flight->station;
	struct instrbus_port own = ib_device_port(&station->device, station->poller->port);
	struct instrbus_port *port = &own;
	struct instrbus_request how;
	struct ib_payload request;

	ib_query_build(query, flight->block, &request, &how);
	if (flight->is_probe)
		own.options = ib_presence_probe_options(station);
	how = ib_device_request(&station->device, port, &how, request.len);
	if (!flight->is_probe && !station->device.map->codec->find_probes)
		how.flags |= INSTRBUS_REQ_AFTER_DOUBT;
	return ib_port_submit(port, &how, request.bytes, err);
}

int ib_flight_send(const struct ib_flight *flight, const struct instrbus_query *query,
		   struct instrbus_error *err)
{
	struct instrbus_poller *poller = flight->station->poller;
	int ret;

	if (!ib_can_queue(&flight->station->device, poller->port, &flight->block->read))
		return ask(flight, query, err);
	ret = submit(flight, query, err);
	if (ret)
		return ret;
	if (!poller->nr_flights)
		poller->busy_since = ib_now();
	poller->flights[poller->nr_flights++] = *flight;
	flight->station->nr_flights++;
	return 0;
}

/* Its other replies are older than the one that this will bring, and must not follow it. */
static int ask_again(const struct ib_flight *flight, struct instrbus_error *err)
{
	struct instrbus_poller *poller = flight->station->poller;
	unsigned int i;

	for (i = 0; !flight->ask_again && i < poller->nr_flights; i++)
		if (poller->flights[i].station == flight->station)
			poller->flights[i].ask_again = true;
	return ask(flight, flight->task->query, err);
}

/* Results come in the order of their requests. */
int ib_flight_land(struct instrbus_poller *poller, const struct instrbus_message *reply,
		   struct instrbus_error *err)
{
	const struct ib_flight flight = poller->flights[0];
	const double took = ib_now() - poller->busy_since;
	struct instrbus_request how;
	struct ib_payload request;
	struct ib_result result;

	if (!poller->nr_flights || reply->frame.status == INSTRBUS_STATUS_DETACHED)
		return ib_port_failed(poller->port, ENODEV, err);
	memmove(poller->flights, poller->flights + 1, --poller->nr_flights * sizeof(flight));
	flight.station->nr_flights--;
	poller->busy_since += took;

	ib_judge(instrbus_port_protocol(poller->port), flight.station->device.address, reply,
		 &result);
	if (!flight.task)
		return conclude(&flight, NULL, reply, &result, took, err);
	if (result.quality == INSTRBUS_DOUBTFUL || result.wants_login ||
	    (flight.ask_again && result.quality == INSTRBUS_GOOD))
		return ask_again(&flight, err);
	ib_query_build(flight.task->query, flight.block, &request, &how);
	return conclude(&flight, &request, reply, &result, took, err);
}
