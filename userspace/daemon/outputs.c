// SPDX-License-Identifier: GPL-2.0
/* The table of outputs, and where each update goes. */
#include "daemon.h"
#include "history/history.h"
#include "output/gateway/gateway.h"
#include "output/http/http.h"
#include "output/mqtt/mqtt.h"
#include "output/report/report.h"

/* How long a stop waits for all the outputs together, and then for the history. */
#define OUTPUTS_SECONDS	2.5
#define HISTORY_SECONDS	0.8

/* The last stops first. Reports go on printing while MQTT waits for its broker. */
static const struct output *const outputs[MAX_OUTPUTS + 1] = {
	&report_output,
	&mqtt_output,
	&gateway_output,
	&http_output,
};

const struct output *output_at(size_t n)
{
	return outputs[n];
}

/* Returns whether all of them run now. */
static bool start_missing(struct plant *plant, struct event_base *base, bool is_all_or_none)
{
	struct history *history = plant->config.history;
	bool all = true;
	size_t n;

	if (history && !plant->history_started && start_history(history, base))
		return false;
	plant->history_started = history;
	for (n = 0; outputs[n] && (all || !is_all_or_none); n++) {
		if (!plant->outputs[n] || plant->started[n])
			continue;
		plant->started[n] = !outputs[n]->start(plant->outputs[n], base);
		all = all && plant->started[n];
	}
	return all;
}

int start_outputs(struct plant *plant, struct event_base *base)
{
	if (start_missing(plant, base, true))
		return 0;
	stop_outputs(plant);
	return -1;
}

bool resume_outputs(struct plant *plant, struct event_base *base)
{
	return start_missing(plant, base, false);
}

void stop_outputs(struct plant *plant)
{
	const double deadline = now() + OUTPUTS_SECONDS;
	size_t n;

	for (n = MAX_OUTPUTS; n--;) {
		if (outputs[n] && plant->started[n])
			outputs[n]->stop(plant->outputs[n], deadline);
		plant->started[n] = false;
	}
	if (plant->history_started)
		stop_history(plant->config.history, deadline + HISTORY_SECONDS);
	plant->history_started = false;
}

void take_update(const struct update *update, void *data)
{
	const struct daemon *daemon = data;
	const struct plant *plant = daemon->plant;
	size_t n;

	if (update->kind == UPDATE_SAMPLE) {
		print_sample(&update->sample);
		forward_sample(&plant->rules, &plant->config, &update->sample);
	}
	if (plant->history_started)
		history_take(plant->config.history, update);
	for (n = 0; outputs[n]; n++)
		if (plant->started[n] && outputs[n]->take)
			outputs[n]->take(plant->outputs[n], update);
}

void flush_updates(void *data)
{
	const struct daemon *daemon = data;
	const struct plant *plant = daemon->plant;
	size_t n;

	for (n = 0; outputs[n]; n++)
		if (plant->started[n] && outputs[n]->flush)
			outputs[n]->flush(plant->outputs[n]);
	flush_printing();
}
