// SPDX-License-Identifier: GPL-2.0
/* A report's fields, and the lines that they become. */
#include <sys/param.h>

#include "report.h"

#define MAX_FEED	10

/* The first are keys, and the last two are words that stand alone. */
enum kind { TEXT, BANNER, FEED, POINTS, LABEL, KEYS, TIME = KEYS, CAUSE };

struct field {
	enum kind kind;
	char *text;			/* or a point's label, which may be NULL */
	unsigned int lines;
	const struct point *point;
};

static bool continues_character(char byte)
{
	return (byte & 0xc0) == 0x80;
}

static const char *in_ascii(const char *character, size_t len)
{
	static const char *const spellings[][2] = {
		{ "\u00b0", "deg" }, { "\u00b5", "u" }, { "\u03bc", "u" }, { "\u00b2", "2" },
		{ "\u00b3", "3" }, { "\u03a9", "ohm" }, { "\u00b1", "+/-" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(spellings); i++)
		if (strlen(spellings[i][0]) == len && !memcmp(spellings[i][0], character, len))
			return spellings[i][1];
	return "?";
}

/* Text from an instrument must not steer the printer, or begin a line. The caller frees it. */
static char *made_plain(const struct layout *layout, const char *text)
{
	/* No spelling is twice as long as its character. */
	char *plain = allocated(malloc(2 * strlen(text) + 1)), *end = plain;
	const unsigned char *bytes;
	size_t len;

	for (; *text; text += len) {
		bytes = (const unsigned char *)text;
		for (len = 1; *bytes >= 0x80 && continues_character(text[len]);)
			len++;
		if (*bytes < ' ' || *bytes == 0x7f || (*bytes == 0xc2 && bytes[1] < 0xa0))
			*end++ = '?';
		else if (*bytes >= 0x80 && layout->for_printer)
			end = stpcpy(end, in_ascii(text, len));
		else
			end = mempcpy(end, text, len);
	}
	*end = '\0';
	return plain;
}

static size_t width_of(const char *text)
{
	size_t width = 0;

	for (; *text; text++)
		width += !continues_character(*text);
	return width;
}

/* How many bytes make up the next line: whole words, unless the first is too long. */
static size_t line_length(const char *text, size_t width)
{
	size_t len, last_space = 0;

	for (len = 0; text[len]; len++) {
		if (text[len] == ' ')
			last_space = len;
		if (!continues_character(text[len]) && !width--)
			return last_space ?: len;
	}
	return len;
}

static void end_line(struct evbuffer *out, const struct layout *layout)
{
	evbuffer_add_printf(out, "%s", layout->for_printer ? "\r\n" : "\n");
}

static void add_wrapped(struct evbuffer *out, const struct layout *layout, const char *plain)
{
	size_t len;

	do {
		len = line_length(plain, layout->width);
		evbuffer_add(out, plain, len);
		end_line(out, layout);
		plain += len + strspn(plain + len, " ");
	} while (*plain);
}

static void add_text(struct evbuffer *out, const struct layout *layout, const char *text)
{
	char *plain = made_plain(layout, text);

	add_wrapped(out, layout, plain);
	free(plain);
}

static void add_stars(struct evbuffer *out, const struct layout *layout)
{
	unsigned int i;

	for (i = 0; i < layout->width; i++)
		evbuffer_add(out, "*", 1);
	end_line(out, layout);
}

static void format_local(int64_t time_ms, const char *format, char text[TIME_TEXT_SIZE])
{
	const time_t seconds = time_ms / 1000;
	struct tm parts;

	strftime(text, TIME_TEXT_SIZE, format, localtime_r(&seconds, &parts));
}

/* An event may be old, so it comes with its time. */
static void format_value(const struct sample *sample, char *text, size_t size)
{
	char time[TIME_TEXT_SIZE] = "";

	if (sample->is_event)
		format_local(sample->time_ms, " (%F %T)", time);
	if (sample->quality != INSTRBUS_GOOD)
		snprintf(text, size, "no value: %s%s", instrbus_quality_name(sample->quality),
			 time);
	else
		snprintf(text, size, "%s%s%s%s", *sample->label ? sample->label : sample->text,
			 *sample->unit ? " " : "", sample->unit, time);
}

/* The label is at the left and the value at the right, on the next line if need be. */
void add_sample_line(struct evbuffer *out, const struct layout *layout, const char *label,
		     const struct sample *sample)
{
	char text[2 * INSTRBUS_TEXT_SIZE], *name, *value;
	int spare;

	snprintf(text, sizeof(text), "%s/%s", sample->point->device, sample->point->name);
	name = made_plain(layout, label ?: text);
	format_value(sample, text, sizeof(text));
	value = made_plain(layout, text);
	spare = (int)layout->width - (int)width_of(value);
	if (spare > (int)width_of(name)) {
		evbuffer_add_printf(out, "%s", name);
		spare -= (int)width_of(name);
	} else {
		add_wrapped(out, layout, name);
	}
	evbuffer_add_printf(out, "%*s", MAX(spare, 0), "");
	add_wrapped(out, layout, value);
	free(value);
	free(name);
}

static void add_field(struct evbuffer *out, const struct layout *layout, const struct field *field,
		      struct evbuffer *causes)
{
	char time[TIME_TEXT_SIZE];
	struct sample sample;
	unsigned int i;

	switch (field->kind) {
	case BANNER:
		add_stars(out, layout);
		add_text(out, layout, field->text);
		add_stars(out, layout);
		break;
	case FEED:
		for (i = 0; i < field->lines; i++)
			end_line(out, layout);
		break;
	case POINTS:
		sample = fresh_sample(field->point);
		add_sample_line(out, layout, field->text, &sample);
		break;
	case TIME:
		format_local(wall_time_ms(), "%F %T %Z", time);
		add_text(out, layout, time);
		break;
	case CAUSE:
		if (evbuffer_get_length(causes))
			evbuffer_add(out, evbuffer_pullup(causes, -1), evbuffer_get_length(causes));
		break;
	default:
		add_text(out, layout, field->text);
	}
}

void add_report(struct evbuffer *out, const struct layout *layout, struct evbuffer *causes)
{
	size_t i;

	for (i = 0; i < layout->nr_fields; i++)
		add_field(out, layout, &layout->fields[i], causes);
}

static int add_point(const struct point *point, void *data)
{
	struct layout *layout = data;

	*APPEND(layout->fields, layout->nr_fields) = (struct field) { POINTS, .point = point };
	return 0;
}

static int read_point_fields(struct layout *layout, const struct instrbus_node *values,
			     const struct config *config)
{
	const size_t first = layout->nr_fields;

	if (read_points(values[POINTS], config, TO_WATCH, add_point, layout))
		return -EINVAL;
	if (!values[LABEL].index)
		return 0;
	if (layout->nr_fields != first + 1)
		return instrbus_node_reject(values[LABEL], "a 'label' is for one point; give each "
					    "a field of its own");
	return read_string(values[LABEL], &layout->fields[first].text);
}

static int read_word(struct layout *layout, struct instrbus_node node)
{
	static const char *const words[] = { "time", "cause" };
	const char *text = "";
	int index;

	if (instrbus_node_text(node, &text))
		return -EINVAL;
	if (strchr(text, '/'))
		return instrbus_node_reject(node, "write a point's field as 'points: %s'", text);
	if (instrbus_node_word(node, "field", words, ARRAY_SIZE(words), &index))
		return -EINVAL;
	APPEND(layout->fields, layout->nr_fields)->kind = TIME + index;
	return 0;
}

static int read_field(struct layout *layout, struct instrbus_node node, const struct config *config)
{
	static const char *const keys[KEYS] = { "text", "banner", "feed", "points", "label" };
	struct instrbus_node values[KEYS];
	int i, kind = 0, kinds = 0;
	struct field *field;

	if (!instrbus_node_is_mapping(node))
		return read_word(layout, node);
	if (instrbus_node_fields(node, keys, KEYS, values))
		return -EINVAL;
	for (i = 0; i < LABEL; i++) {
		kind = values[i].index ? i : kind;
		kinds += !!values[i].index;
	}
	if (kinds != 1 || (values[LABEL].index && kind != POINTS))
		return instrbus_node_reject(node, "a field has one of 'text', 'banner', 'feed' and "
					    "'points', and only the last takes a 'label'");
	if (kind == POINTS)
		return read_point_fields(layout, values, config);
	field = APPEND(layout->fields, layout->nr_fields);
	field->kind = kind;
	if (kind == FEED)
		return instrbus_node_unsigned(values[FEED], 1, MAX_FEED, &field->lines);
	if (kind == TEXT && !instrbus_node_item(values[kind], 0).index) {
		field->text = allocated(strdup(""));
		return 0;
	}
	return read_string(values[kind], &field->text);
}

int read_fields(struct layout *layout, struct instrbus_node node, const struct config *config)
{
	size_t n;

	for (n = 0; instrbus_node_item(node, n).index; n++)
		if (read_field(layout, instrbus_node_item(node, n), config))
			return -EINVAL;
	return layout->nr_fields ? 0 : instrbus_node_reject(node, "give the report a field");
}

void free_layout(struct layout *layout)
{
	size_t i;

	for (i = 0; i < layout->nr_fields; i++)
		free(layout->fields[i].text);
	free(layout->fields);
}
