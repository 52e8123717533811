// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Chessell 4001, after its Serial Communications Instruction Manual. */
#include "chessell.h"

#define MAX_SETTINGS	32
/* Table 5.1.2, note 2 */
#define SECONDS_TO_CHECK	2

enum status { SPAN_TOO_SMALL = 3, RTD_RANGE_EXCEEDED = 6 };

/* Table 5.1.3 says that II is the model's number, but not in which base. */
static int identify(struct ib_session *session, struct ib_identity *identity)
{
	struct instrbus_value version;
	int ret = ib_chessell_identifier(session);

	if (ret != 0x4001 && ret != 4001)
		return MIN(ret, 0);
	ret = ib_session_read(session, &version, "instrument.version");
	snprintf(identity->model, sizeof(identity->model), "Chessell 4001%s%.32s",
		 ret ? "" : ", version ", version.text);
	identity->map = ib_chessell_4001.map;
	return ret && ret != -EIO ? ret : 1;
}

static int tell_model(struct ib_session *session, const char *const *args)
{
	return ib_chessell_tell_model(session, &ib_chessell_4001);
}

static int check_status(struct ib_session *session, int channel)
{
	struct instrbus_value status;
	char name[32];
	int ret;

	snprintf(name, sizeof(name), "channel.%d.status", channel);
	ret = ib_session_sleep(session, SECONDS_TO_CHECK) ?:
	      ib_session_read(session, &status, "%s", name);
	if (ret)
		return ib_prefix(session->err, "the settings are in force, but unchecked");
	ib_session_emit(session, name, "", &status);
	if (status.number < SPAN_TOO_SMALL || status.number > RTD_RANGE_EXCEEDED)
		return 0;
	return ib_fail(session->err, -EIO, "the settings are in force, but channel %d does not "
		       "measure with them: %s", channel, status.label ?: status.text);
}

static int configure(struct ib_session *session, const char *const *args)
{
	const int channel = ib_chessell_argument("channel", *args++, 1, IB_4001_CHANNELS,
						 session->err);
	const char *assignments[MAX_SETTINGS + 1] = {};
	struct ib_pool pool = {};
	int ret = MIN(channel, 0);
	size_t i;

	for (i = 0; !ret && args[i]; i++) {
		assignments[i] = ib_pool_printf(&pool, "channel.%d.%s", channel, args[i]);
		ret = assignments[i] ? 0 : ib_no_memory(session->err);
	}
	ret = ret ?: ib_chessell_explain(session, ib_session_write_all(session, assignments));
	ib_pool_free(&pool);
	return ret ?: check_status(session, channel);
}

static const struct ib_procedure procedures[] = {
	{ { "identify", "", "Shows the model and its software version" }, 0, 0, tell_model },
	{ { "clock", "", "Shows the date and time" }, 0, 0, ib_4001_clock },
	{ { "set-clock", "[now|YYYY-MM-DDTHH:MM:SS]", "Sets the clock, to the minute" },
	  0, 1, ib_4001_set_clock },
	{ { "configure", "CHANNEL KEY=VALUE...",
	    "Changes a channel's settings together, and checks that it measures" },
	  2, 1 + MAX_SETTINGS, configure },
	{ { "labels", "[CHANNEL]", "Shows the channels' tags and units" }, 0, 1, ib_4001_labels },
	{ { "descriptors", "", "Shows the eight channel descriptors" }, 0, 0, ib_4001_descriptors },
	{ { "set-descriptor", "INDEX TEXT", "Changes one of them" }, 2, 2, ib_4001_set_descriptor },
	{ { "alarms", "[CHANNEL]", "Shows the alarms and their states" }, 0, 1, ib_4001_alarms },
	{ { "add-alarm", "CHANNEL KEY=VALUE...", "Gives a channel another alarm" },
	  2, IB_ANY_NUMBER, ib_4001_add_alarm },
	{ { "change-alarm", "CHANNEL ALARM KEY=VALUE...", "Changes some settings of an alarm" },
	  3, IB_ANY_NUMBER, ib_4001_change_alarm },
	{ { "remove-alarm", "CHANNEL ALARM", "Returns an alarm to the pool" },
	  2, 2, ib_4001_remove_alarm },
	{ { "acknowledge", "", "Acknowledges all alarms" }, 0, 0, ib_4001_acknowledge },
	{ { "print", "TEXT", "Prints a line on the chart" }, 1, 1, ib_4001_print },
	{ { "print-log", "", "Prints a log of the values" }, 0, 0, ib_4001_print_log },
	{ { "print-configuration", "", "Stops recording to print the configuration" },
	  0, 0, ib_4001_print_configuration },
	{ { "wind", "SECONDS [SPEED]", "Stops recording to wind the chart on" },
	  1, 2, ib_4001_wind },
	{ { "rewind", "SECONDS [SPEED]", "Stops recording to wind the chart back" },
	  1, 2, ib_4001_rewind },
	{}
};

static const char *scope(const struct instrbus_map *map)
{
	return "The instrument's and channels' settings, alarms, units, descriptors and "
	       "linearisation tables. Not the clock, the serial link, the login number or the "
	       "keypad lock.";
}

static const struct ib_records *records_with(const char *name)
{
	return strncmp(name, "channel.", strlen("channel.")) ? &ib_4001_text_records :
							       &ib_4001_alarm_records;
}

static int save(struct ib_session *session, ib_record_fn *fn, void *data)
{
	return ib_4001_text_records.save(session, fn, data) ?:
	       ib_4001_alarm_records.save(session, fn, data);
}

static int check(const struct instrbus_map *map, const char *name, const char *text,
		 struct instrbus_error *err)
{
	return records_with(name)->check(map, name, text, err);
}

static int load(struct ib_session *session, const char *name, const char *text)
{
	return records_with(name)->load(session, name, text);
}

/* 3.6.2: a channel cannot choose a table that is not there yet. */
static bool goes_first(const char *name)
{
	return records_with(name) == &ib_4001_text_records;
}

static const struct ib_records records = { save, check, load, goes_first };

const struct ib_instrument ib_chessell_4001 = {
	.name		= "chessell-4001",
	.map		= "chessell-4001",
	.protocols	= IB_CHESSELL_PROTOCOLS,
	.identify	= identify,
	.procedures	= procedures,
	.scope		= scope,
	.records	= &records,
};
