// SPDX-License-Identifier: GPL-2.0
/* Texts and samples as JSON. A number goes out as its text: a double would not be exact. */
#include <jansson.h>
#include <string.h>

#include "common/json.h"

static void append(const struct json_sink *sink, const char *piece)
{
	sink->append(piece, strlen(piece), sink->data);
}

static bool needs_no_escape(const char *text)
{
	for (; *text; text++)
		if (*text < ' ' || *text > '~' || *text == '"' || *text == '\\')
			return false;
	return true;
}

void write_json_text(const struct json_sink *sink, const char *text)
{
	json_t *string;

	/* Most texts are plain, and jansson would allocate twice for each. */
	if (needs_no_escape(text)) {
		append(sink, "\"");
		append(sink, text);
		append(sink, "\"");
		return;
	}
	string = json_string(text);
	if (string)
		json_dump_callback(string, sink->append, sink->data, JSON_ENCODE_ANY);
	else
		append(sink, sink->not_utf8);
	json_decref(string);
}

static void write_member(const struct json_sink *sink, const char *key, const char *value,
			 bool is_text)
{
	append(sink, key);
	if (value && is_text)
		write_json_text(sink, value);
	else
		append(sink, value ?: "null");
}

void write_json_sample(const struct json_sink *sink, const struct sample_fields *sample)
{
	write_member(sink, "\"time\":", sample->time, true);
	write_member(sink, ",\"device\":", sample->device, true);
	write_member(sink, ",\"point\":", sample->point, true);
	write_member(sink, ",\"value\":", sample->value, sample->is_text);
	write_member(sink, ",\"unit\":", sample->unit, true);
	write_member(sink, ",\"quality\":", sample->quality, true);
	if (sample->label)
		write_member(sink, ",\"label\":", sample->label, true);
}
