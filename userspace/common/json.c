// SPDX-License-Identifier: GPL-2.0
/* Texts and samples as JSON. A number goes out as its text: a double would not be exact. */
#include <jansson.h>
#include <string.h>

#include "common/json.h"
#include "common/safe_text.h"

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

/* JSON allows DEL and the C1 controls as they are, but a terminal would obey them. */
static int append_escaped(const char *piece, size_t len, void *data)
{
	const char *const end = piece + len, *at;
	const struct json_sink *sink = data;
	char escape[sizeof("\\u0000")];

	/* jansson's pieces are whole characters, and the last byte of a control is its code. */
	for (at = piece; at < end; at++) {
		len = control_length(at);
		if (!len)
			continue;
		sink->append(piece, at - piece, sink->data);
		at += len - 1;
		snprintf(escape, sizeof(escape), "\\u%04X", (unsigned char)*at);
		append(sink, escape);
		piece = at + 1;
	}
	return sink->append(piece, end - piece, sink->data);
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
		json_dump_callback(string, append_escaped, (void *)sink, JSON_ENCODE_ANY);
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
