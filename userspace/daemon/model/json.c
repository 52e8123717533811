// SPDX-License-Identifier: GPL-2.0
/* JSON into libevent's buffers. */
#include "common/json.h"
#include "model.h"

static int append(const char *piece, size_t len, void *out)
{
	return evbuffer_add(out, piece, len);
}

void add_json_text(struct evbuffer *out, const char *text)
{
	write_json_text(&(struct json_sink) { append, out, "null" }, text);
}

void add_json_sample(struct evbuffer *out, const struct sample *sample)
{
	char time[TIME_TEXT_SIZE];
	const struct sample_fields fields = {
		.time = sample->time_ms ? time : NULL,
		.device = sample->point->device,
		.point = sample->point->name,
		.value = sample->quality == INSTRBUS_GOOD ? sample->text : NULL,
		.is_text = sample->is_text,
		.unit = sample->unit,
		.quality = instrbus_quality_name(sample->quality),
		.label = *sample->label ? sample->label : NULL,
	};

	format_time(sample->time_ms, time);
	write_json_sample(&(struct json_sink) { append, out, "null" }, &fields);
}
