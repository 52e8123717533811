// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The Chessell 4001's alarms, which are reached through one buffer (table 5.1.1). The line
 * is claimed from the command that fills the buffer to the last use of it.
 */
#include <math.h>

#include "chessell.h"

#define MAX_ALARMS	60
#define MAX_PRINTED	320
/* The states in A2, which are not ours to write. */
#define STATE_BITS	0x0700

enum error { NO_SUCH_ALARM = 0x07, INVALID_ALARM_NUMBER = 0x08 };

struct alarms {
	struct ib_4001_alarm each[MAX_ALARMS];
	int count;
};

static const char *const packet_names[IB_PACKETS] = {
	"packet.1", "packet.2", "setpoint_counts", "amount_counts",
};

static int read_scale(struct ib_session *session, int channel, double ends[2])
{
	char names[64];

	sprintf(names, "channel.%d.scale_low channel.%d.scale_high", channel, channel);
	return ib_chessell_explain(session, ib_chessell_numbers(session, names, ends, 2));
}

/* Takes from the recorder each bit that @alarm has not been given. */
static int fill_in(struct ib_session *session, int channel, int number, struct ib_4001_alarm *alarm)
{
	double found[IB_PACKETS];
	int ret, i;

	ret = ib_session_write(session, "alarm.get=%d", channel << 8 | number) ?:
	      ib_chessell_numbers(session, "alarm.buffer.packet.1..2 alarm.buffer.setpoint_counts "
				  "alarm.buffer.amount_counts", found, IB_PACKETS);
	for (i = 0; !ret && i < IB_PACKETS; i++)
		alarm->packets[i] |= (uint16_t)found[i] & ~alarm->given[i];
	return ret;
}

/* Sends @opening unless it is empty, the packets that were given, and EA. */
static int enter(struct ib_session *session, const char *opening, const struct ib_4001_alarm *alarm)
{
	const char *assignments[IB_PACKETS + 3] = { opening }, **next = assignments + !!*opening;
	char text[IB_PACKETS][48];
	int i;

	for (i = 0; i < IB_PACKETS; i++) {
		sprintf(text[i], "alarm.buffer.%s=%u", packet_names[i],
			alarm->packets[i] & ~(i == IB_A2 ? STATE_BITS : 0U));
		if (alarm->given[i])
			*next++ = text[i];
	}
	*next = "alarm.enter=1";
	return ib_session_write_all(session, assignments);
}

/* Writes the given packets whole. A @number of 0 asks for a free alarm. */
static int put(struct ib_session *session, int channel, int number,
	       const struct ib_4001_alarm *alarm)
{
	char opening[32];
	int ret;

	if (number)
		sprintf(opening, "alarm.get=%d", channel << 8 | number);
	else
		sprintf(opening, "alarm.get_free=%d", channel);
	ret = ib_port_check_interrupt(session->port, session->err);
	if (ret)
		return ret;
	ib_session_claim(session);
	ret = ib_chessell_explain(session, enter(session, opening, alarm));
	ib_session_release(session);
	return ret;
}

static int remove_alarm(struct ib_session *session, int channel, int number)
{
	static const struct ib_4001_alarm unassigned = { .given[IB_A1] = UINT16_MAX };

	return put(session, channel, number, &unassigned);
}

/* Returns 1 if there is no such alarm. */
static int get(struct ib_session *session, int channel, int number, struct ib_4001_alarm *alarm)
{
	int ret = ib_port_check_interrupt(session->port, session->err), cause;

	if (ret)
		return ret;
	ib_4001_alarm_init(alarm);
	ib_session_claim(session);
	ret = fill_in(session, channel, number, alarm);
	cause = ib_chessell_cause(session, ret);
	ib_session_release(session);
	return cause == NO_SUCH_ALARM || cause == INVALID_ALARM_NUMBER ? 1 : ret;
}

/* NA is the channel's in table 5.1.2 but a total in 4.1.1, so it is taken as a limit. */
static int get_all(struct ib_session *session, int channel, struct alarms *alarms)
{
	double most = 0;
	int ret = ib_session_number(session, &most, "channel.%d.alarm_count", channel);

	ib_chessell_explain(session, ret);
	alarms->count = 0;
	while (!ret && alarms->count < MIN(most, MAX_ALARMS)) {
		ret = get(session, channel, alarms->count + 1, &alarms->each[alarms->count]);
		alarms->count += !ret;
	}
	return MIN(ret, 0);
}

static int parse_channel(const char *text, struct instrbus_error *err)
{
	return ib_chessell_argument("channel", text, 1, IB_4001_CHANNELS, err);
}

static int parse_number(const char *text, struct instrbus_error *err)
{
	return ib_chessell_argument("alarm", text, 1, MAX_ALARMS, err);
}

static int show_channel(struct ib_session *session, int channel)
{
	struct alarms alarms;
	char prefix[48];
	double ends[2];
	int ret = get_all(session, channel, &alarms), i;

	if (!ret && alarms.count)
		ret = read_scale(session, channel, ends);
	for (i = 0; !ret && i < alarms.count; i++) {
		sprintf(prefix, "channel.%d.alarm.%d", channel, i + 1);
		ib_4001_alarm_report(session, prefix, &alarms.each[i], ends);
	}
	return ret;
}

int ib_4001_alarms(struct ib_session *session, const char *const *args)
{
	int channel = parse_channel(*args ?: "1", session->err), ret = MIN(channel, 0);
	const int last = *args ? channel : IB_4001_CHANNELS;

	for (; !ret && channel <= last; channel++)
		ret = show_channel(session, channel);
	return ret;
}

static int parse_settings(struct ib_session *session, const char *const *args,
			  struct ib_4001_alarm *alarm)
{
	int ret = 0;

	ib_4001_alarm_init(alarm);
	while (!ret && *args)
		ret = ib_4001_alarm_set(session->device.map, alarm, *args++, session->err);
	return ret;
}

static bool needs_scale(const struct ib_4001_alarm *alarm)
{
	return !isnan(alarm->scaled[IB_A3]) || !isnan(alarm->scaled[IB_A4]);
}

static int apply_scale(struct ib_session *session, int channel, struct ib_4001_alarm *alarm)
{
	double ends[2];

	if (!needs_scale(alarm))
		return 0;
	return read_scale(session, channel, ends) ?: ib_4001_alarm_scale(alarm, ends, session->err);
}

int ib_4001_add_alarm(struct ib_session *session, const char *const *args)
{
	const int channel = parse_channel(*args, session->err);
	struct ib_4001_alarm alarm;

	if (channel < 0)
		return channel;
	return parse_settings(session, args + 1, &alarm) ?:
	       ib_4001_alarm_check(&alarm, true, session->err) ?:
	       apply_scale(session, channel, &alarm) ?: put(session, channel, 0, &alarm);
}

int ib_4001_change_alarm(struct ib_session *session, const char *const *args)
{
	const int channel = parse_channel(args[0], session->err);
	const int number = channel < 0 ? channel : parse_number(args[1], session->err);
	struct ib_4001_alarm alarm;
	int ret = number < 0 ? number : parse_settings(session, args + 2, &alarm);

	if (!ret && ib_4001_alarm_has_type(&alarm))
		ret = ib_4001_alarm_check(&alarm, false, session->err);
	ret = ret ?: apply_scale(session, channel, &alarm);
	if (ret)
		return ret;
	ib_session_claim(session);
	ret = fill_in(session, channel, number, &alarm) ?:
	      ib_4001_alarm_check(&alarm, false, session->err) ?: enter(session, "", &alarm);
	ib_chessell_explain(session, ret);
	ib_session_release(session);
	return ret;
}

int ib_4001_remove_alarm(struct ib_session *session, const char *const *args)
{
	const int channel = parse_channel(args[0], session->err);
	const int number = channel < 0 ? channel : parse_number(args[1], session->err);

	return number < 0 ? number : remove_alarm(session, channel, number);
}

int ib_4001_acknowledge(struct ib_session *session, const char *const *args)
{
	return ib_chessell_explain(session, ib_session_write(session, "alarm.acknowledge=1"));
}

/* A record is channel.N.alarms, with semicolons between the alarms. */
static int save(struct ib_session *session, ib_record_fn *fn, void *data)
{
	char name[32], text[MAX_ALARMS * MAX_PRINTED];
	struct alarms alarms;
	int ret = 0, channel, i;

	for (channel = 1; !ret && channel <= IB_4001_CHANNELS; channel++) {
		ret = get_all(session, channel, &alarms);
		*text = '\0';
		for (i = 0; i < alarms.count; i++) {
			ib_append(text, sizeof(text), "%s", i ? "; " : "");
			ib_4001_alarm_print(session->device.map, &alarms.each[i], text,
					    sizeof(text));
		}
		sprintf(name, "channel.%d.alarms", channel);
		ret = ret ?: fn(name, text, data);
	}
	return ret;
}

static int parse_alarm(const struct instrbus_map *map, char *text, struct alarms *alarms,
		       struct instrbus_error *err)
{
	struct ib_4001_alarm *alarm = &alarms->each[alarms->count];
	const char *setting;

	if (alarms->count == MAX_ALARMS)
		return ib_reject(err, "there are more than %d alarms", MAX_ALARMS);
	ib_4001_alarm_init(alarm);
	while ((setting = strsep(&text, " \t\r\n")))
		if (*setting && ib_4001_alarm_set(map, alarm, setting, err))
			return -EINVAL;
	alarms->count++;
	return ib_4001_alarm_check(alarm, true, err);
}

/* Returns the channel. */
static int parse_record(const struct instrbus_map *map, const char *name, const char *text,
			struct alarms *alarms, struct instrbus_error *err)
{
	char own[32] = "", *copy, *rest;
	int channel = 0, ret = 0;

	alarms->count = 0;
	while (strcmp(own, name) != 0 || !channel) {
		if (++channel > IB_4001_CHANNELS)
			return ib_reject(err, "a Chessell 4001 has no record %.64s", name);
		sprintf(own, "channel.%d.alarms", channel);
	}
	copy = strdup(text);
	if (!copy)
		return ib_no_memory(err);
	for (rest = *copy ? copy : NULL; !ret && rest;)
		ret = parse_alarm(map, strsep(&rest, ";"), alarms, err);
	free(copy);
	return ret ?: channel;
}

static int check(const struct instrbus_map *map, const char *name, const char *text,
		 struct instrbus_error *err)
{
	struct alarms alarms;
	int ret = parse_record(map, name, text, &alarms, err);

	return MIN(ret, 0);
}

static bool are_same(const struct ib_4001_alarm *wanted, const struct ib_4001_alarm *found)
{
	int i;

	for (i = 0; i < IB_PACKETS; i++)
		if ((wanted->packets[i] ^ found->packets[i]) & wanted->given[i] &
		    ~(i == IB_A2 ? STATE_BITS : 0))
			return false;
	return true;
}

/* An alarm that is as it should be is not touched, so it keeps its state. */
static int load(struct ib_session *session, const char *name, const char *text)
{
	struct alarms wanted, found;
	const int channel = parse_record(session->device.map, name, text, &wanted, session->err);
	int ret = channel < 0 ? channel : get_all(session, channel, &found), i;

	while (!ret && found.count > wanted.count)
		ret = remove_alarm(session, channel, found.count--);
	for (i = 0; !ret && i < wanted.count; i++) {
		ret = apply_scale(session, channel, &wanted.each[i]);
		if (!ret && (i >= found.count || !are_same(&wanted.each[i], &found.each[i])))
			ret = put(session, channel, i < found.count ? i + 1 : 0, &wanted.each[i]);
	}
	return ret;
}

const struct ib_records ib_4001_alarm_records = { save, check, load };
