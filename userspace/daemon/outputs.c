// SPDX-License-Identifier: GPL-2.0
/* The table of outputs, and what is done to all that the file mentions. */
#include "poll/internal.h"
#include "output/gateway/gateway.h"
#include "output/http/http.h"
#include "output/mqtt/mqtt.h"
#include "output/report/report.h"

static const struct output *const outputs[MAX_OUTPUTS + 1] = {
	&history_output,
	&mqtt_output,
	&gateway_output,
	&report_output,
	&http_output,
};

const struct output *output_at(size_t n)
{
	return outputs[n];
}

void *output_state(const struct config *config, const struct output *output)
{
	size_t n;

	for (n = 0; outputs[n]; n++)
		if (outputs[n] == output)
			return config->outputs[n];
	return NULL;
}

int start_outputs(struct config *config, struct event_base *base)
{
	size_t n;

	for (n = 0; outputs[n]; n++) {
		if (config->outputs[n] && outputs[n]->start(config->outputs[n], base)) {
			stop_outputs(config);
			return -1;
		}
		config->started[n] = config->outputs[n];
	}
	return 0;
}

void stop_outputs(struct config *config)
{
	size_t n;

	for (n = MAX_OUTPUTS; n--;) {
		if (outputs[n] && config->started[n])
			outputs[n]->stop(config->outputs[n]);
		config->started[n] = false;
	}
}

void give_sample(const struct config *config, const struct sample *sample)
{
	size_t n;

	for (n = 0; outputs[n]; n++)
		if (config->started[n] && outputs[n]->take)
			outputs[n]->take(config->outputs[n], sample);
}

void give_write_result(const struct config *config, const struct asker *asker,
		       const struct point *point, const char *problem)
{
	size_t n;

	for (n = 0; outputs[n]; n++)
		if (config->started[n] && outputs[n] == asker->output &&
		    config->generation == asker->generation)
			outputs[n]->written(config->outputs[n], point, problem);
}

void flush_outputs(const struct config *config)
{
	size_t n;

	for (n = 0; outputs[n]; n++)
		if (config->started[n] && outputs[n]->flush)
			outputs[n]->flush(config->outputs[n]);
}
