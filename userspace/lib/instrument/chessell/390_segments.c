// SPDX-License-Identifier: LGPL-2.1-or-later
/* A Chessell 390's set-point program, between the segments of 9.5.18 and lines of text. */
#include <strings.h>

#include "chessell.h"

#define EVENTS		4
#define MAX_WORDS	(4 + EVENTS)
#define MAX_COUNT	999
#define VALUE_LEN	5
#define SEGMENT_SIZE	sizeof(((struct ib_390_program *)NULL)->segments[0])

/* A target segment: T, two values, the events and the minutes. */
enum { FIRST_VALUE = 1, SECOND_VALUE = 6, EVENT_STATES = 11, MINUTES = 13, TARGET_LEN = 16 };
enum kind { TARGET, CYCLE, REPEAT, STOP, RAW };

static const struct instrbus_point *value_point(const struct instrbus_map *map,
						struct instrbus_error *err)
{
	return ib_chessell_point(map, err, "program.trace.1.value");
}

static int add_value(const struct instrbus_map *map, const char *text, char *segment,
		     struct instrbus_error *err)
{
	const struct instrbus_point *point = value_point(map, err);
	uint8_t data[INSTRBUS_MAX_DATA] = {};

	if (!point || instrbus_point_to_data(point, text, data, NULL) != VALUE_LEN)
		return ib_reject(err, "a target is a number of up to four digits, not '%.64s'",
				 text);
	ib_append(segment, SEGMENT_SIZE, "%.*s", VALUE_LEN, data);
	return 0;
}

static int add_count(const char *what, const char *text, unsigned int first, unsigned int last,
		     char *segment, struct instrbus_error *err)
{
	int number = ib_chessell_argument(what, text, first, last, err);

	ib_append(segment, SEGMENT_SIZE, "%03d", number);
	return MIN(number, 0);
}

static int add_events(char *const *words, char *segment, struct instrbus_error *err)
{
	int events = 0, event;

	for (; *words; words++) {
		event = ib_chessell_argument("event", *words, 1, EVENTS, err);
		if (event < 1)
			return -EINVAL;
		events |= 1 << (event - 1);
	}
	ib_append(segment, SEGMENT_SIZE, "%02X", events);
	return 0;
}

static int add_raw(const char *text, char *segment, struct instrbus_error *err)
{
	int len = instrbus_unescape(text, (uint8_t *)segment, SEGMENT_SIZE - 1, err), i;

	for (i = 0; i < len; i++)
		if (segment[i] < ' ' || segment[i] > '~')
			return ib_reject(err, "a raw segment holds only printing characters");
	return MIN(len, 0);
}

/* The recorder refuses these two with errors 51 and 52, but only once it has all the rest. */
static int add_cycle(const struct ib_390_program *program, char *const *words, char *segment,
		     struct instrbus_error *err)
{
	int to = ib_chessell_argument("destination", words[0], 1, IB_390_SEGMENTS, err);

	if (to < 1)
		return -EINVAL;
	if (to > (int)program->count || *program->segments[to - 1] == 'C')
		return ib_reject(err, "a cycle goes back to an earlier segment that is no cycle");
	ib_append(segment, SEGMENT_SIZE, "%03d", to);
	return add_count("count", words[1], 0, MAX_COUNT, segment, err);
}

static int add_segment(const struct instrbus_map *map, struct ib_390_program *program,
		       char *const *words, size_t count, struct instrbus_error *err)
{
	static const char *const kinds[] = { "target", "cycle", "repeat", "stop", "raw" };
	static const struct { const char *start, *args; size_t least, most; } forms[] = {
		{ "T", "VALUE VALUE MINUTES [EVENT...]", 3, 3 + EVENTS },
		{ "C", "SEGMENT COUNT", 2, 2 }, { "ER", "SEGMENT", 1, 1 },
		{ "ES", "nothing", 0, 0 }, { "", "CHARACTERS", 1, 1 },
	};
	const int kind = ib_choose("segment", *words++, kinds, ARRAY_SIZE(kinds), err);
	char *segment = program->segments[program->count];

	if (kind < 0)
		return kind;
	if (count - 1 < forms[kind].least || count - 1 > forms[kind].most)
		return ib_reject(err, "%s takes %s", kinds[kind], forms[kind].args);
	snprintf(segment, SEGMENT_SIZE, "%s", forms[kind].start);
	switch (kind) {
	case TARGET:
		return add_value(map, words[0], segment, err) ?:
		       add_value(map, words[1], segment, err) ?:
		       add_events(words + 3, segment, err) ?:
		       add_count("time in minutes", words[2], 0, MAX_COUNT, segment, err);
	case CYCLE:
		return add_cycle(program, words, segment, err);
	case REPEAT:
		return add_count("destination", *words, 1, IB_390_SEGMENTS, segment, err);
	default:
		return kind == RAW ? add_raw(*words, segment, err) : 0;
	}
}

static int parse_statement(const struct instrbus_map *map, char *text,
			   struct ib_390_program *program, struct instrbus_error *err)
{
	char *words[MAX_WORDS + 2] = {}, *word;
	size_t count = 0;

	while (count <= MAX_WORDS && (word = strsep(&text, " \t\r")))
		if (*word)
			words[count++] = word;
	if (!count)
		return 0;
	if (!strcasecmp(*words, "version"))
		return count == 2 && !strcmp(words[1], "1") ?
		       0 : ib_reject(err, "only version 1 of this format is known");
	if (program->count == IB_390_SEGMENTS)
		return ib_reject(err, "a program has at most %d segments", IB_390_SEGMENTS);
	if (add_segment(map, program, words, count, err))
		return -EINVAL;
	program->count++;
	return 0;
}

static int check_end(const struct ib_390_program *program, struct instrbus_error *err)
{
	const char *last = program->segments[program->count - 1];

	if (*last == 'T' || *last == 'C')
		return ib_reject(err, "a program ends with stop or repeat");
	if (!strncmp(last, "ER", 2) &&
	    ib_take_digits((const uint8_t *)last + 2, 3, 10) > (int)program->count)
		return ib_reject(err, "the program repeats from a segment that it does not have");
	return 0;
}

int ib_390_parse_program(const struct instrbus_map *map, const char *text,
			 struct ib_390_program *program, struct instrbus_error *err)
{
	char *copy = strdup(text), *rest = copy, *line;
	int ret = copy ? 0 : ib_no_memory(err), number = 0;

	memset(program, 0, sizeof(*program));
	while (!ret && (line = strsep(&rest, "\n"))) {
		number++;
		*strchrnul(line, '#') = '\0';
		while (!ret && line)
			ret = parse_statement(map, strsep(&line, ";"), program, err);
	}
	free(copy);
	if (ret)
		return ib_prefix(err, "line %d, segment %u", number, program->count + 1);
	return program->count ? check_end(program, err) : 0;
}

static int digits_at(const char *segment, size_t at, size_t count, unsigned int base)
{
	return ib_take_digits((const uint8_t *)segment + at, count, base);
}

static bool print_target(const struct instrbus_point *point, const char *segment, char *line)
{
	const int events = digits_at(segment, EVENT_STATES, 2, 16);
	const int minutes = digits_at(segment, MINUTES, 3, 10);
	struct instrbus_value first, second;
	int event;

	instrbus_point_from_data(point, (const uint8_t *)segment + FIRST_VALUE, VALUE_LEN, &first);
	instrbus_point_from_data(point, (const uint8_t *)segment + SECOND_VALUE, VALUE_LEN,
				 &second);
	if (!*first.text || !*second.text || events < 0 || events >> EVENTS || minutes < 0)
		return false;
	snprintf(line, IB_390_LINE_SIZE, "target %.16s %.16s %d", first.text, second.text, minutes);
	for (event = 0; event < EVENTS; event++)
		if (events >> event & 1)
			ib_append(line, IB_390_LINE_SIZE, " %d", event + 1);
	return true;
}

/* The handbook's layout is partly illegible, so whatever does not fit is kept as it came. */
void ib_390_print_segment(const struct instrbus_map *map, const char *segment,
			  char line[IB_390_LINE_SIZE])
{
	const struct instrbus_point *point = value_point(map, NULL);
	const size_t len = strlen(segment);

	if (*segment == 'T' && len == TARGET_LEN && point && print_target(point, segment, line))
		return;
	if (*segment == 'C' && len == 7 && digits_at(segment, 1, 6, 10) >= 0) {
		sprintf(line, "cycle %d %d", digits_at(segment, 1, 3, 10),
			digits_at(segment, 4, 3, 10));
	} else if (!strncmp(segment, "ER", 2) && len == 5 && digits_at(segment, 2, 3, 10) > 0) {
		sprintf(line, "repeat %d", digits_at(segment, 2, 3, 10));
	} else if (!strcmp(segment, "ES")) {
		sprintf(line, "stop");
	} else {
		for (sprintf(line, "raw "); *segment; segment++)
			ib_append(line, IB_390_LINE_SIZE,
				  strchr(" #;\\", *segment) ? "\\x%02X" : "%c", *segment);
	}
}
