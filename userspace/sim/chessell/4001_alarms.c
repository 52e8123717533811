// SPDX-License-Identifier: GPL-2.0
/* A simulated Chessell 4001's pool of alarms: tables 5.1.1 and 5.1.4. A rate never trips. */
#include <math.h>
#include <string.h>

#include "sim/chessell/4001.h"

enum { A1, A2, A3, A4 };
enum type { UNASSIGNED, ABSOLUTE, DEVIATION, RATE };
enum flag { SKIP = 1, HIGH = 2, ACTIVE = 0x100, ACKNOWLEDGED = 0x200, WAITING = 0x400 };

static const char *const packet_names[] = {
	"alarm.buffer.packet.1", "alarm.buffer.packet.2", "alarm.buffer.setpoint_counts",
	"alarm.buffer.amount_counts",
};

static enum type type_of(const struct alarm *alarm)
{
	return alarm->packets[A1] >> 8 & 3;
}

unsigned int count_alarms(const struct station *station, unsigned int channel)
{
	const struct recorder *recorder = station->state;
	unsigned int count = 0;
	size_t i;

	for (i = 0; i < recorder->nr_alarms; i++)
		count += recorder->alarms[i].channel == channel;
	return count;
}

static bool trips(struct station *station, const struct alarm *alarm)
{
	double excess;

	measure(station, alarm->channel);
	excess = station_get(station, "channel.%u.counts", alarm->channel) - alarm->packets[A3];
	if (alarm->packets[A2] & SKIP || type_of(alarm) == RATE)
		return false;
	if (type_of(alarm) == DEVIATION)
		return fabs(excess) > alarm->packets[A4];
	return alarm->packets[A2] & HIGH ? excess > 0 : excess < 0;
}

bool watch_alarms(struct station *station)
{
	struct recorder *recorder = station->state;
	struct alarm *alarm;
	bool any = false;

	for (alarm = recorder->alarms; alarm < recorder->alarms + recorder->nr_alarms; alarm++) {
		alarm->active = trips(station, alarm);
		alarm->acknowledged = alarm->acknowledged && alarm->active;
		any = any || alarm->active;
	}
	return any;
}

static void fill_buffer(struct station *station, size_t index, struct alarm alarm)
{
	struct recorder *recorder = station->state;
	size_t i;

	if (alarm.active)
		alarm.packets[A2] |= ACTIVE | (alarm.acknowledged ? ACKNOWLEDGED : WAITING);
	for (i = 0; i < ARRAY_SIZE(packet_names); i++)
		station_set(station, packet_names[i], 0, alarm.packets[i]);
	recorder->buffered = index;
	recorder->buffered_channel = alarm.channel;
}

static int get(struct station *station, unsigned int channel, unsigned int number)
{
	const struct recorder *recorder = station->state;
	size_t i;

	if (!channel || channel > CHANNELS)
		return CHANNEL_OUT_OF_RANGE;
	if (!number || number > ALARMS)
		return ALARM_OUT_OF_RANGE;
	for (i = 0; i < recorder->nr_alarms; i++) {
		if (recorder->alarms[i].channel == channel && !--number) {
			fill_buffer(station, i, recorder->alarms[i]);
			return 0;
		}
	}
	return INVALID_ALARM_NUMBER;
}

static int get_free(struct station *station, unsigned int channel)
{
	const struct recorder *recorder = station->state;

	if (!channel || channel > CHANNELS)
		return CHANNEL_OUT_OF_RANGE;
	if (recorder->nr_alarms == ALARMS)
		return NO_FREE_ALARMS;
	fill_buffer(station, recorder->nr_alarms, (struct alarm) { .channel = channel });
	return 0;
}

/* 3.6.1 */
static bool is_valid(const struct alarm *alarm)
{
	const unsigned int setpoint = alarm->packets[A3], amount = alarm->packets[A4];

	if ((alarm->packets[A1] & 0x1f) > 7)
		return false;
	if (type_of(alarm) == RATE)
		return amount <= FULL_SCALE && (alarm->packets[A2] >> 11 & 7) <= 6;
	if (setpoint > FULL_SCALE || (alarm->packets[A1] >> 10 & 0x1f) > 19)
		return false;
	return type_of(alarm) == ABSOLUTE ||
	       (amount <= setpoint && setpoint + amount <= FULL_SCALE);
}

static int enter(struct station *station)
{
	struct recorder *recorder = station->state;
	struct alarm alarm = { recorder->buffered_channel };
	struct alarm *place = &recorder->alarms[recorder->buffered];
	const bool is_new = recorder->buffered == recorder->nr_alarms;
	size_t i;

	recorder->buffered_channel = 0;
	for (i = 0; i < ARRAY_SIZE(packet_names); i++)
		alarm.packets[i] = (uint16_t)fmax(station_get(station, packet_names[i], 0), 0);
	alarm.packets[A2] &= ~(ACTIVE | ACKNOWLEDGED | WAITING);
	if (type_of(&alarm) == UNASSIGNED) {
		recorder->nr_alarms -= !is_new;
		memmove(place, place + 1,
			(recorder->nr_alarms - recorder->buffered) * sizeof(alarm));
		return 0;
	}
	if (!is_valid(&alarm))
		return NO_SUCH_ALARM;
	*place = alarm;
	recorder->nr_alarms += is_new;
	return 0;
}

int select_alarm(struct station *station, struct parameter *parameter, const struct datum *data)
{
	struct recorder *recorder = station->state;
	const double number = datum_number(parameter, data);
	const unsigned int word = isnan(number) ? 0 : (unsigned int)number;
	size_t i;

	if (isnan(number))
		return BAD_DATA;
	watch_alarms(station);
	if (parameter_is(parameter, "GA"))
		return get(station, word >> 8 & 0x1f, word & 0x3f);
	if (parameter_is(parameter, "GF"))
		return get_free(station, word & 0x1f);
	if (parameter_is(parameter, "AA")) {
		for (i = 0; i < recorder->nr_alarms; i++)
			recorder->alarms[i].acknowledged = recorder->alarms[i].active;
		return 0;
	}
	if (!recorder->buffered_channel)
		return NO_SUCH_ALARM;
	if (parameter_is(parameter, "EA"))
		return enter(station);
	parameter->data = *data;
	return 0;
}
