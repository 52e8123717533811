// SPDX-License-Identifier: GPL-2.0
/* Samples as JSON. A number is given as its text, which is exact where a double is not. */
#include <jansson.h>

#include "model/model.h"

static int add_part(const char *part, size_t len, void *out)
{
	return evbuffer_add(out, part, len);
}

static bool needs_no_escape(const char *text)
{
	for (; *text; text++)
		if (*text < ' ' || *text > '~' || *text == '"' || *text == '\\')
			return false;
	return true;
}

void add_json_text(struct evbuffer *out, const char *text)
{
	json_t *string;

	if (needs_no_escape(text)) {
		evbuffer_add_printf(out, "\"%s\"", text);
		return;
	}
	string = json_string(text) ?: json_null();
	json_dump_callback(string, add_part, out, JSON_ENCODE_ANY);
	json_decref(string);
}

static void add_member(struct evbuffer *out, const char *name, const char *text)
{
	evbuffer_add_printf(out, ",\"%s\":", name);
	add_json_text(out, text);
}

void add_json_sample(struct evbuffer *out, const struct sample *sample)
{
	const bool good = sample->quality == INSTRBUS_GOOD;
	char time[TIME_TEXT_SIZE];

	format_time(sample->time_ms, time);
	evbuffer_add_printf(out, sample->time_ms ? "\"time\":\"%s\"" : "\"time\":null", time);
	add_member(out, "device", sample->point->device);
	add_member(out, "point", sample->point->name);
	if (good && sample->is_text)
		add_member(out, "value", sample->text);
	else
		evbuffer_add_printf(out, ",\"value\":%s", good ? sample->text : "null");
	add_member(out, "unit", sample->unit);
	add_member(out, "quality", instrbus_quality_name(sample->quality));
	if (*sample->label)
		add_member(out, "label", sample->label);
}
