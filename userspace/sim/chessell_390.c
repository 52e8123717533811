// SPDX-License-Identifier: GPL-2.0
/* The Chessell 390. */
#include "x328.h"

static void start(struct station *station)
{
	unsigned int n;

	for (n = 1; n <= 4; n++)
		station_set(station, "channel.%u.report_high", n, 100);
	station_set(station, "model", 0, 0x3900);
	station_set(station, "chart.speed", 0, 24);
}

static int give(struct station *station, struct parameter *parameter)
{
	unsigned int n = parameter_number(parameter);

	if (parameter_is(parameter, "PV"))
		station_move(station, "channel.%u.value", n, station_wave(station, n));
	return 0;
}

static int take(struct station *station, struct parameter *parameter, const struct datum *data)
{
	int refusal = station_check(station, parameter, data, BAD_DATA);

	if (!refusal) {
		parameter->data = *data;
		parameter->held = true;
	}
	return refusal;
}

const struct station_model chessell_390_model = {
	.name		= "chessell-390",
	.start		= start,
	.poll		= give,
	.select		= take,
};
