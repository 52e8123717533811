// SPDX-License-Identifier: GPL-2.0
/* The Chessell 4001 and 390 recorders. Their signals are made up: each is a slow wave. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "x328.h"

#define FULL_SCALE	0x3fff

static bool has_mnemonic(const struct parameter *parameter, const char *mnemonic)
{
	return !strcmp(parameter->point->code + 2, mnemonic);
}

/* Returns 0 for a parameter that is no channel's. */
static unsigned int channel_of(const struct parameter *parameter)
{
	static const char prefix[] = "channel.";
	const char *name = parameter->point->name;

	return strncmp(name, prefix, strlen(prefix)) ? 0 : strtoul(name + strlen(prefix), NULL, 10);
}

static double wave(const struct station *station, unsigned int n, double seconds)
{
	double phase = 2 * M_PI * seconds / (19 + n) + n + station->address;

	return round(100 * (10 + 2.5 * n + 5 * sin(phase))) / 100;
}

static void start_4001(struct station *station)
{
	unsigned int n;

	for (n = 1; n <= 30; n++)
		station_set(station, "channel.%u.scale_high", n, 100);
	station_set(station, "model", 0, 0x4001);
}

static void update_clock(struct station *station)
{
	const time_t now = time(NULL);
	struct tm local;

	localtime_r(&now, &local);
	station_set(station, "clock.year", 0, 1900 + local.tm_year);
	station_set(station, "clock.month", 0, 1 + local.tm_mon);
	station_set(station, "clock.day", 0, local.tm_mday);
	station_set(station, "clock.hour", 0, local.tm_hour);
	station_set(station, "clock.minute", 0, local.tm_min);
	station_set(station, "clock.second", 0, local.tm_sec);
}

static void update_4001(struct station *station, const struct parameter *parameter, double seconds)
{
	unsigned int n = channel_of(parameter);
	double low, high;

	if (!n)
		update_clock(station);
	if (!has_mnemonic(parameter, "PV") && !has_mnemonic(parameter, "MV"))
		return;
	station_set(station, "channel.%u.value", n, wave(station, n, seconds));
	low = station_get(station, "channel.%u.scale_low", n);
	high = station_get(station, "channel.%u.scale_high", n);
	station_set(station, "channel.%u.counts", n,
		    round((station_get(station, "channel.%u.value", n) - low) / (high - low) *
			  FULL_SCALE));
}

/* Serial Communications Instruction Manual, 3.6.2: a channel's changes wait for EC. */
static bool write_4001(struct station *station, struct parameter *parameter, const uint8_t *data,
		       size_t len)
{
	struct parameter *each;

	if (has_mnemonic(parameter, "OL") || has_mnemonic(parameter, "OH")) {
		memcpy(parameter->pending, data, len);
		parameter->pending_len = len;
		return true;
	}
	if (!has_mnemonic(parameter, "EC"))
		return false;
	for (each = station->parameters; each < station->parameters + station->count; each++) {
		memcpy(each->data, each->pending, each->pending_len);
		each->len = each->pending_len ?: each->len;
		each->pending_len = 0;
	}
	return true;
}

const struct station_model chessell_4001_model = {
	.name		= "chessell-4001",
	.start		= start_4001,
	.update		= update_4001,
	.write		= write_4001,
};

static void start_390(struct station *station)
{
	unsigned int n;

	for (n = 1; n <= 4; n++)
		station_set(station, "channel.%u.report_high", n, 100);
	station_set(station, "model", 0, 0x3900);
	station_set(station, "chart.speed", 0, 24);
}

static void update_390(struct station *station, const struct parameter *parameter, double seconds)
{
	unsigned int n = channel_of(parameter);

	if (n && has_mnemonic(parameter, "PV"))
		station_set(station, "channel.%u.value", n, wave(station, n, seconds));
}

const struct station_model chessell_390_model = {
	.name		= "chessell-390",
	.start		= start_390,
	.update		= update_390,
};
