// SPDX-License-Identifier: GPL-2.0
/* /api/points: each point's last sample, with its age and whether it is an alarm. */
#include <fnmatch.h>
#include <math.h>

#include "http.h"

struct listing {
	const struct http *http;
	struct evbuffer *out;
	const char *separator;
};

void http_each_sample(http_sample_fn *fn, void *data)
{
	const struct point *point;

	for (point = first_point(); point; point = point->next) {
		const struct sample sample = fresh_sample(point);

		fn(&sample, sample.time_ms ? now() - sample.taken_at : NAN, data);
	}
}

static bool is_alarm(const struct http *http, const struct sample *sample)
{
	static const char *const names[] = { "alarm", "*.alarm", "*alarm*.active" };
	const struct point *point = sample->point;
	size_t i;

	/* With a unit it is a threshold, whatever its name. */
	for (i = 0; !*sample->unit && i < ARRAY_SIZE(names); i++)
		if (!fnmatch(names[i], point->name, FNM_CASEFOLD))
			return true;
	return point->id < http->nr_ids && http->is_alarm[point->id];
}

static const char *alarm_state(const struct sample *sample)
{
	if (sample->quality != INSTRBUS_GOOD)
		return "unknown";
	return sample->number != 0 ? "on" : "off";
}

static void add_point(const struct sample *sample, double age, void *data)
{
	struct listing *listing = data;
	struct evbuffer *out = listing->out;

	evbuffer_add_printf(out, "%s\n{", listing->separator);
	listing->separator = ",";
	add_json_sample(out, sample);
	evbuffer_add_printf(out, ",\"text\":");
	add_json_text(out, sample->text);
	evbuffer_add_printf(out, ",\"description\":");
	add_json_text(out, sample->point->description);
	if (isnan(age))
		evbuffer_add_printf(out, ",\"age\":null");
	else
		evbuffer_add_printf(out, ",\"age\":%.3f", age);
	if (!sample->is_text && is_alarm(listing->http, sample))
		evbuffer_add_printf(out, ",\"alarm\":\"%s\"", alarm_state(sample));
	evbuffer_add_printf(out, "}");
}

void http_serve_points(struct http *http, struct evhttp_request *request)
{
	struct listing listing = { http, evhttp_request_get_output_buffer(request), "" };
	char time[TIME_TEXT_SIZE];

	format_time(wall_time_ms(), time);
	evbuffer_add_printf(listing.out, "{\"version\":%d,\"time\":\"%s\",\"points\":[",
			    HTTP_API_VERSION, time);
	http_each_sample(add_point, &listing);
	evbuffer_add_printf(listing.out, "\n]}\n");
	http_reply(request, HTTP_JSON);
}
