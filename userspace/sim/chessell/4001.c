// SPDX-License-Identifier: GPL-2.0
/* A simulated Chessell 4001's instrument parameters, clock and printer. Link 3 is fitted. */
#include <ctype.h>
#include <math.h>
#include <string.h>
#include <time.h>

#include "sim/chessell/4001.h"

/* The manual gives none of these figures, so they are made up. */
#define DESCRIPTORS	"Channel   Zone      Furnace   Load      " \
			"Flow      Pressure  Level     Spare     "
#define SLOTS		"00000000"
#define LINE_LEN	100
#define LINE_S		1
#define DUMP_S		5

#define ONLY_IN_ADDENDUM	"PV SA ZA J1 J2 J3 J4 J5 CG CH CO CR CW DD"
#define CLOCK			"HR MI SE DY MO YR"

static void start(struct station *station)
{
	static const char *const settings[][2] = {
		{ "instrument.type", "chessell-4001" }, { "instrument.version", "4.8" },
		{ "instrument.tag", "Kiln" }, { "batch", "1" }, { "instrument.slots", SLOTS },
		{ "descriptors", DESCRIPTORS }, { "unit.0", "V" },
		{ "unit.1", "°C" }, { "unit.2", "bar" }, { "chart.speed.1", "3" },
		{ "chart.speed.2", "6" }, { "chart.divisions", "10" }, { "printer.mode", "2" },
	};
	struct recorder *recorder = station->state;
	const time_t now = time(NULL);
	struct tm local;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(settings); i++)
		station_set_text(station, settings[i][0], 0, settings[i][1]);
	for (i = 1; i <= 5; i++)
		station_set(station, "slot.%u.cold_junction_temperature", i, 22.5);
	start_channels(station);
	recorder->clock_offset = (double)timegm(localtime_r(&now, &local));
}

/* Table 5.1.3, note 2, and 3.2.3 */
static int locate(struct station *station, char *code)
{
	const char known[] = { code[0], code[1], 'M', 'V', '\0' };

	station->delay = has_addendum(station) ? 0.005 : 0.035;
	if (!has_addendum(station) && strstr(ONLY_IN_ADDENDUM, code + 2))
		return UNKNOWN_MNEMONIC;
	if (*code != '0')
		return station_find(station, known) ? 0 : INVALID_ADDRESS;
	if (!isxdigit((unsigned char)code[1]) || islower((unsigned char)code[1]))
		return INVALID_ADDRESS;
	code[1] = '0';
	return 0;
}

static struct tm clock_of(const struct station *station)
{
	const struct recorder *recorder = station->state;
	const time_t now = (time_t)(recorder->clock_offset + station->now);
	struct tm time;

	return *gmtime_r(&now, &time);
}

static void show_clock(struct station *station)
{
	const struct tm time = clock_of(station);

	station_move(station, "clock.year", 0, 1900 + time.tm_year);
	station_move(station, "clock.month", 0, 1 + time.tm_mon);
	station_move(station, "clock.day", 0, time.tm_mday);
	station_move(station, "clock.hour", 0, time.tm_hour);
	station_move(station, "clock.minute", 0, time.tm_min);
	station_move(station, "clock.second", 0, time.tm_sec);
}

/* A field is refused if it would make a date that does not exist. */
static int set_clock(struct station *station, struct parameter *parameter, int number)
{
	struct recorder *recorder = station->state;
	struct tm time = clock_of(station), before = time;
	time_t shift;
	int day;

	time.tm_year = parameter_is(parameter, "YR") ? number - 1900 : time.tm_year;
	time.tm_mon = parameter_is(parameter, "MO") ? number - 1 : time.tm_mon;
	time.tm_mday = parameter_is(parameter, "DY") ? number : time.tm_mday;
	time.tm_hour = parameter_is(parameter, "HR") ? number : time.tm_hour;
	time.tm_min = parameter_is(parameter, "MI") ? number : time.tm_min;
	day = time.tm_mday;
	shift = timegm(&time) - timegm(&before);
	if (time.tm_mday != day || (parameter_is(parameter, "YR") && number > 1999 &&
				    !has_addendum(station)))
		return INVALID_TIME;
	recorder->clock_offset += (double)shift;
	parameter->held = false;
	return 0;
}

static int give(struct station *station, struct parameter *parameter)
{
	const struct recorder *recorder = station->state;

	if (*parameter->point->code != '0')
		return poll_channel(station, parameter);
	if (parameter_is(parameter, CLOCK))
		show_clock(station);
	if (parameter_is(parameter, "IS")) {
		station_move(station, "instrument.alarm", 0, watch_alarms(station));
		station_move(station, "printer.busy", 0, station->now < recorder->busy_until);
	}
	return 0;
}

/* 6.1.9 */
static int print(struct station *station, const struct datum *line)
{
	struct recorder *recorder = station->state;
	size_t i;

	if (station->now < recorder->line_printed_at)
		return BUFFER_NOT_EMPTY;
	if (line->len > LINE_LEN)
		return LINE_TOO_LONG;
	for (i = 0; i < line->len; i++)
		if (line->bytes[i] == '!' && (line->bytes[i + 1] < '1' || line->bytes[i + 1] > '3'))
			return INVALID_COLOUR;
	recorder->line_printed_at = station->now + LINE_S;
	return 0;
}

/* Addendum 1.1.4 */
static int drive_printer(struct station *station, const struct parameter *parameter)
{
	const bool off_line = station_get(station, "printer.off_line", 0) == 1;
	struct recorder *recorder = station->state;

	if (station->now < recorder->busy_until)
		return PRINTER_BUSY;
	if (parameter_is(parameter, "DD")) {
		if (!off_line && station_get(station, "printer.mode", 0) <= 1)
			return NO_LOG_IN_MODE_1;
		recorder->busy_until = station->now + (off_line ? DUMP_S : LINE_S);
		return 0;
	}
	if (off_line == parameter_is(parameter, "CO"))
		return off_line ? PRINTER_OFF_LINE : PRINTER_ON_LINE;
	if (parameter_is(parameter, "CG CO"))
		station_set(station, "printer.off_line", 0, !off_line);
	return 0;
}

static int check_length(const struct parameter *parameter, size_t len)
{
	static const struct {
		const char *mnemonics;
		size_t least, most;
		enum error too_short, too_long;
	} lengths[] = {
		{ "ID", 1, 24, INVALID_TAG_LENGTH }, { "BN", 1, 8, INVALID_BATCH_LENGTH },
		{ "CE", 65, 65, INVALID_UNITS_LENGTH },
		{ "CD", sizeof(DESCRIPTORS) - 1, sizeof(DESCRIPTORS) - 1,
		  INVALID_DESCRIPTOR_LENGTH },
		{ "SC", sizeof(SLOTS) - 1, sizeof(SLOTS) - 1, INVALID_SLOTS_LENGTH },
		{ "L1 L2 L3", 30 + 8 * 4, 30 + 8 * 40, TABLE_TOO_SHORT, TABLE_TOO_LONG },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(lengths); i++) {
		if (parameter_is(parameter, lengths[i].mnemonics) && len < lengths[i].least)
			return lengths[i].too_short;
		if (parameter_is(parameter, lengths[i].mnemonics) && len > lengths[i].most)
			return (int)(lengths[i].too_long ?: lengths[i].too_short);
	}
	return 0;
}

static int error_for_range(const struct parameter *parameter)
{
	static const struct { const char *mnemonics; enum error error; } errors[] = {
		{ CLOCK, INVALID_TIME }, { "PD", INVALID_DIVISIONS },
		{ "CS", INVALID_CHART_SPEED }, { "M2", INVALID_MODE_2_INTERVAL },
		{ "M3", INVALID_MODE_3_INTERVAL },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(errors); i++)
		if (parameter_is(parameter, errors[i].mnemonics))
			return errors[i].error;
	return BAD_DATA;
}

static int take(struct station *station, struct parameter *parameter, const struct datum *data)
{
	const double number = datum_number(parameter, data);
	int refusal;

	if (*parameter->point->code != '0')
		return select_channel(station, parameter, data);
	if (parameter_is(parameter, "A1 A2 A3 A4 AA EA GA GF"))
		return select_alarm(station, parameter, data);
	refusal = check_length(parameter, data->len) ?:
		  station_check(station, parameter, data, error_for_range(parameter));
	if (refusal)
		return refusal;
	if (parameter_is(parameter, "PM") && number == 0)
		return INVALID_PRINT_MODE;
	if (parameter_is(parameter, CLOCK))
		return set_clock(station, parameter, (int)number);
	if (parameter_is(parameter, "EC"))
		return enter_channels(station);
	if (parameter_is(parameter, "PT"))
		return print(station, data);
	if (parameter_is(parameter, "CG CH CO CR CW DD"))
		return drive_printer(station, parameter);
	parameter->data = *data;
	if (parameter_is(parameter, "M3") && number >= 100)
		station_set(station, "printer.table_interval", 0, 60 * floor(number / 60));
	return 0;
}

const struct station_model chessell_4001_model = {
	.name		= "chessell-4001",
	.state_size	= sizeof(struct recorder),
	.start		= start,
	.locate		= locate,
	.poll		= give,
	.select		= take,
};
