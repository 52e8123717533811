// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Eurotherm 5000's procedures: who it is, and its alarms. */
#include "eurotherm.h"

#define ID_TABLE	0xfff0
#define NAME_SIZE	160

/* A gateway says 0A too, when it has no path. But it then has none for a loopback either. */
static int infer_from_refusal(struct ib_session *session, struct ib_identity *identity)
{
	int ret = ib_eurotherm_loop_back(session);

	if (ret)
		return ret == -EIO ? 0 : ret;
	*identity = (struct ib_identity) {
		"Eurotherm 5000, needs login", ib_eurotherm_5000.map, true
	};
	return 1;
}

/* Other Eurotherm products share the company's number, but not the family's (2.4.9). */
static int identify(struct ib_session *session, struct ib_identity *identity)
{
	static const uint8_t family[] = { 0x05, 0x00, 0x50, 0x00 };
	uint8_t id[sizeof(family)];
	int ret = ib_eurotherm_fetch(session, ID_TABLE, sizeof(id) / 2, id);
	double product;

	if (ret == -EIO && session->result.wants_login)
		return infer_from_refusal(session, identity);
	if (ret || memcmp(id, family, sizeof(id)) != 0)
		return ret == -EIO ? 0 : ret;
	*identity = (struct ib_identity) { "Eurotherm 5000 series", ib_eurotherm_5000.map };
	ret = ib_session_number(session, &product, "instrument.product");
	if (!ret)
		snprintf(identity->model, sizeof(identity->model), "Eurotherm %04X",
			 (unsigned int)product);
	return ret && ret != -EIO ? ret : 1;
}

static int show_identity(struct ib_session *session, const char *const *args)
{
	struct ib_identity identity = {};
	int ret = identify(session, &identity);

	if (!ret && session->result.quality == INSTRBUS_GOOD)
		return ib_fail(session->err, -EIO, "its ID table is not a Eurotherm 5000's");
	if (ret <= 0)
		return ret ?: -EIO;
	ib_session_emit_text(session, "model", "%s%s", identity.model,
			     identity.inferred ? " (inferred)" : "");
	return ib_session_show(session, "instrument.tag instrument.type instrument.version");
}

static int show_loopback(struct ib_session *session, const char *const *args)
{
	int ret = ib_eurotherm_loop_back(session);

	if (!ret)
		ib_session_emit_text(session, "loopback", "PQ");
	return ret;
}

static int show_clock(struct ib_session *session, const char *const *args)
{
	return ib_session_show(session, "clock.date clock.time");
}

static void add_function(const struct instrbus_sample *sample, void *list)
{
	if (sample->value.number == 1)
		ib_append(list, NAME_SIZE, "%s%s", *(char *)list ? " " : "",
			  strrchr(sample->point->name, '.') + 1);
}

static int show_features(struct ib_session *session, const char *const *args)
{
	char list[NAME_SIZE] = "";
	struct ib_session bits = { session->device, session->port, add_function, list,
				   session->err };
	int ret = ib_session_show(session, "feature.count feature.read_table feature.write_table "
				  "feature.security_id") ?:
		  ib_session_show(&bits, "feature.function.1..16");

	if (!ret)
		ib_session_emit_text(session, "functions", "%s", list);
	return ret;
}

int ib_eurotherm_await(struct ib_session *session, const char *name, double wanted)
{
	double number = 0;
	int looks, ret;

	for (looks = 0; looks < EUROTHERM_LOOKS; looks++) {
		ret = ib_session_sleep(session, looks ? EUROTHERM_LOOK_SECONDS : 0) ?:
		      ib_session_number(session, &number, "%s", name);
		if (ret)
			return ib_prefix(session->err, "it was sent, but is not confirmed");
		if (number == wanted) {
			ib_session_emit_number(session, name, "", number);
			return 0;
		}
	}
	return ib_fail(session->err, -EIO, "the recorder took the request, but %s is still %g",
		       name, number);
}

struct survey {
	char waiting[NAME_SIZE];	/* an alarm that is not acknowledged */
	bool incomplete;
};

/* Points that the recorder lacks are refused, and have no alarms. */
static void note_alarm(const struct instrbus_sample *sample, void *data)
{
	struct survey *survey = data;

	if (sample->value.number == 1)
		snprintf(survey->waiting, sizeof(survey->waiting), "%s", sample->point->name);
	survey->incomplete |= sample->value.quality != INSTRBUS_GOOD &&
			      sample->value.quality != INSTRBUS_REFUSED;
}

static int acknowledge_all(struct ib_session *session)
{
	struct survey survey = {};
	struct ib_session bits = { session->device, session->port, note_alarm, &survey,
				   session->err };
	int ret = ib_session_write(session, "alarm.acknowledge=1");

	if (ret)
		return ret;
	ret = ib_session_sleep(session, EUROTHERM_LOOK_SECONDS) ?:
	      ib_session_show(&bits, "*.unacknowledged");
	if (ret && (ret != -EIO || survey.incomplete))
		return ib_prefix(session->err, "it was sent, but is not confirmed");
	return *survey.waiting ? ib_eurotherm_await(session, survey.waiting, 0) : 0;
}

static int acknowledge(struct ib_session *session, const char *const *args)
{
	char name[NAME_SIZE];
	const char *const *alarm;
	int ret = 0;

	if (!*args)
		return acknowledge_all(session);
	for (alarm = args; *alarm; alarm++) {
		snprintf(name, sizeof(name), "%s.unacknowledged", *alarm);
		if (!instrbus_map_find(session->device.map, name))
			return ib_reject(session->err, "'%.64s' is no alarm; name one like "
					 "channel.3.alarm.1", *alarm);
	}
	for (alarm = args; !ret && *alarm; alarm++) {
		snprintf(name, sizeof(name), "%s.unacknowledged", *alarm);
		ret = ib_session_write(session, "%s.acknowledge=1", *alarm) ?:
		      ib_eurotherm_await(session, name, 0);
	}
	return ret;
}

static const char *scope(const struct instrbus_map *map)
{
	return "Alarm set-points and batch fields, which can be restored, and the settings of "
	       "points and groups, which can only be compared. Modbus does not show the rest, "
	       "such as input types: save that from the recorder's own menu.";
}

static const struct ib_procedure procedures[] = {
	{ { "identify", "", "Show the model and the descriptor" }, 0, 0, show_identity },
	{ { "loopback", "", "Test the link: have it return two characters" }, 0, 0, show_loopback },
	{ { "features", "", "Show the feature table" }, 0, 0, show_features },
	{ { "clock", "", "Show the date and the time, as the numbers that it gives" },
	  0, 0, show_clock },
	{ { "acknowledge", "[ALARM...]", "Acknowledge alarms such as channel.3.alarm.1, or all" },
	  0, IB_ANY_NUMBER, acknowledge },
	{ { "print", "TEXT [GROUP]", "Put up to 30 characters on a group's display; by default 1" },
	  1, 2, ib_eurotherm_print },
	{ { "messages", "[GROUP]", "Take the waiting messages of one group, or of all" },
	  0, 1, ib_eurotherm_messages },
	{ { "members", "GROUP", "List a group's points" }, 1, 1, ib_eurotherm_members },
	{ { "start-batch", "GROUP [FIELD...]", "Fill in up to six batch fields and start a batch" },
	  1, 7, ib_eurotherm_start_batch },
	{ { "stop-batch", "GROUP", "Stop the batch" }, 1, 1, ib_eurotherm_stop_batch },
	{ { "read-indirect", "POINT...", "Read scattered points in one request" },
	  1, IB_ANY_NUMBER, ib_eurotherm_read_indirect },
	{ { "write-indirect", "POINT=VALUE...", "Write scattered points in one request" },
	  1, IB_ANY_NUMBER, ib_eurotherm_write_indirect },
	{}
};

const struct ib_instrument ib_eurotherm_5000 = {
	.name		= "eurotherm-5000",
	.map		= "eurotherm-5000",
	.protocols	= 1 << INSTRBUS_PROTO_RTU,
	.identify	= identify,
	.procedures	= procedures,
	.scope		= scope,
	.log_in		= ib_eurotherm_log_in,
	.collect	= ib_eurotherm_collect,
};
