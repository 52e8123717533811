// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Druck DPI 510's output in words: the dialogue format (4.3) and printer mode (3.4). */
#include "druck.h"

#define UNIT_SIZE	16
#define ERROR_WORDS	"ERROR ="

static const struct { const char *words, *name; } values[] = {
	{ "PRESSURE = ", "pressure" }, { "SET-POINT = ", "setpoint" }, { "PANEL = ", "panel" },
	{ "RATE = ", "variable_rate" },
};

static const char *find(const struct instrbus_message *output, const char *words)
{
	return memmem(output->payload, output->frame.len, words, strlen(words));
}

bool ib_druck_is_dialogue(const struct instrbus_message *output)
{
	static const char *const others[] = { "CONTROLLER O", "IN LIMIT", "OUT OF LIMIT" };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(values); i++)
		if (find(output, values[i].words))
			return true;
	for (i = 0; i < ARRAY_SIZE(others); i++)
		if (find(output, others[i]))
			return true;
	return false;
}

const char *ib_druck_error_report(const struct instrbus_message *output)
{
	const char *end = (const char *)output->payload + output->frame.len;
	const char *report = find(output, ERROR_WORDS);

	if (!report)
		return NULL;
	for (report += strlen(ERROR_WORDS); report < end && *report == ' ';)
		report++;
	return report < end ? report : NULL;
}

/* A value has to fill its places (4.2.3), or a lost digit would pass. Returns what follows. */
static const char *take_value(const char *text, struct instrbus_value *value)
{
	struct instrbus_coding coding;
	const struct instrbus_point point = { .coding = &coding };
	size_t len = strspn(text, " -");

	len += strspn(text + len, "0123456789.");
	ib_parse_format(&ib_druck_codec, "decimal", &coding, NULL);
	if (len == IB_DRUCK_VALUE_LEN || (len == IB_DRUCK_VALUE_LEN + 1 && memchr(text, '-', len)))
		ib_characters_decode(&point, (const uint8_t *)text, len, value);
	else
		ib_value_clear(value, INSTRBUS_BAD_REPLY);
	return text + len;
}

/*
 * A unit may hold a space or a slash, and be padded at either end. With a space for the
 * terminator, only the next line's first word shows where it ends.
 */
static void take_unit(const char *text, char unit[UNIT_SIZE])
{
	static const char *const next_lines[] = {
		"\n", "SET-POINT =", "MODE =", "UNITS =", ERROR_WORDS
	};
	const char *end = text + strlen(text), *found;
	size_t i, len = 0;

	for (i = 0; i < ARRAY_SIZE(next_lines); i++) {
		found = strstr(text, next_lines[i]);
		end = found && found < end ? found : end;
	}
	for (; text < end && len < UNIT_SIZE - 1; text++)
		if (*text != ' ' || (len && text + 1 < end && !strchr(" /", text[1])))
			unit[len++] = *text;
	unit[len] = '\0';
}

static void report_value(struct ib_session *session, const char *name, const char *text,
			 bool has_error)
{
	struct instrbus_value value;
	char unit[UNIT_SIZE];

	take_unit(take_value(text, &value), unit);
	/* The handbook does not give the error reports' words, so any may mean "not valid". */
	if (has_error && value.quality == INSTRBUS_GOOD)
		ib_value_clear(&value, INSTRBUS_INVALID);
	ib_session_emit(session, name, unit, &value);
}

/* With a space for its terminator an output has no lines, so this goes by the words. */
bool ib_druck_report_values(struct ib_session *session, const struct instrbus_message *output)
{
	char text[INSTRBUS_TEXT_SIZE];
	const char *found;
	bool any = false;
	size_t i;

	snprintf(text, sizeof(text), "%.*s", (int)output->frame.len, output->payload);
	for (i = 0; i < ARRAY_SIZE(values); i++) {
		found = strstr(text, values[i].words);
		if (found)
			report_value(session, values[i].name, found + strlen(values[i].words),
				     ib_druck_error_report(output));
		any |= !!found;
	}
	return any;
}

void ib_druck_report_lines(struct ib_session *session, const char *name,
			   const struct instrbus_message *output)
{
	char text[INSTRBUS_TEXT_SIZE], *rest = text;

	snprintf(text, sizeof(text), "%.*s", (int)output->frame.len, output->payload);
	while (rest)
		ib_session_emit_text(session, name, "%s", strsep(&rest, "\n"));
}
