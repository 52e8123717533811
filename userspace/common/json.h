/* SPDX-License-Identifier: GPL-2.0 */
/* Texts and samples as JSON. All of these are for any thread. */
#ifndef COMMON_JSON_H
#define COMMON_JSON_H

#include <stdbool.h>
#include <stddef.h>

/* Where the JSON goes, piece by piece. */
struct json_sink {
	int (*append)(const char *piece, size_t len, void *data);	/* returns 0 */
	void *data;
	const char *not_utf8;		/* the JSON that stands for a text that is not UTF-8 */
};

/* A sample as it is published. */
struct sample_fields {
	const char *time;		/* from format_utc(); NULL is null */
	const char *device;
	const char *point;
	const char *value;		/* NULL, which is null, unless the quality is good */
	bool is_text;			/* else @value is a number, spelt as in JSON */
	const char *unit;
	const char *quality;
	const char *label;		/* NULL leaves the member out */
};

void write_json_text(const struct json_sink *sink, const char *text);
/* The members of a sample's object, without its braces, so that the caller may add more. */
void write_json_sample(const struct json_sink *sink, const struct sample_fields *sample);

#endif
