// SPDX-License-Identifier: GPL-2.0
/* The table of outputs, and where each update goes. */
#include <unistd.h>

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

int start_outputs(struct plant *plant, struct event_base *base)
{
	size_t n;

	if (plant->config.history && start_history(plant->config.history, base))
		return -1;
	plant->history_started = plant->config.history;
	for (n = 0; outputs[n]; n++) {
		if (plant->outputs[n] && outputs[n]->start(plant->outputs[n], base)) {
			stop_outputs(plant);
			return -1;
		}
		plant->started[n] = plant->outputs[n];
	}
	return 0;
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

static void print_sample(struct evbuffer *printed, const struct sample *sample)
{
	evbuffer_add(printed, "{", 1);
	add_json_sample(printed, sample);
	evbuffer_add(printed, "}\n", 2);
}

void take_update(const struct update *update, void *data)
{
	const struct daemon *daemon = data;
	const struct plant *plant = daemon->plant;
	size_t n;

	if (update->kind == UPDATE_SAMPLE) {
		if (daemon->printed)
			print_sample(daemon->printed, &update->sample);
		forward_sample(&plant->rules, &plant->config, &update->sample);
	}
	if (plant->history_started)
		history_take(plant->config.history, update);
	for (n = 0; outputs[n]; n++)
		if (plant->started[n] && outputs[n]->take)
			outputs[n]->take(plant->outputs[n], update);
}

static void flush_printed(struct daemon *daemon)
{
	while (daemon->printed && evbuffer_get_length(daemon->printed)) {
		if (evbuffer_write(daemon->printed, STDOUT_FILENO) >= 0 || errno == EINTR)
			continue;
		log_message(LOG_ERR, "stopping, since the samples cannot be printed: %m");
		evbuffer_free(daemon->printed);
		daemon->printed = NULL;
		event_base_loopexit(daemon->base, NULL);
	}
}

void flush_updates(void *data)
{
	struct daemon *daemon = data;
	const struct plant *plant = daemon->plant;
	size_t n;

	for (n = 0; outputs[n]; n++)
		if (plant->started[n] && outputs[n]->flush)
			outputs[n]->flush(plant->outputs[n]);
	flush_printed(daemon);
}
