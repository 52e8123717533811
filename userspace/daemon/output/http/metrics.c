// SPDX-License-Identifier: GPL-2.0
/* /metrics, in Prometheus's text format 0.0.4. */
#include <math.h>
#include <stdarg.h>

#include "history/history.h"
#include "http.h"

/* The format wants a family's samples together, so each has a buffer until the end. */
struct scrape {
	struct family {
		char name[64];
		struct evbuffer *text;
	} *families;
	size_t count;
};

static struct evbuffer *family_text(struct scrape *scrape, const char *name, const char *help)
{
	const char *suffix = strrchr(name, '_');
	struct family *family;
	size_t i;

	for (i = 0; i < scrape->count; i++)
		if (!strcmp(scrape->families[i].name, name))
			return scrape->families[i].text;
	scrape->families = allocated(reallocarray(scrape->families, i + 1, sizeof(*family)));
	family = &scrape->families[scrape->count++];
	snprintf(family->name, sizeof(family->name), "%s", name);
	family->text = allocated(evbuffer_new());
	evbuffer_add_printf(family->text, "# HELP instrbus_%s %s\n# TYPE instrbus_%s %s\n", name,
			    help, name, suffix && !strcmp(suffix, "_total") ? "counter" : "gauge");
	return family->text;
}

static void add_label_value(struct evbuffer *out, const char *text)
{
	while (*text) {
		const size_t plain = strcspn(text, "\\\"\n");

		evbuffer_add(out, text, plain);
		text += plain;
		if (*text) {
			evbuffer_add_printf(out, "\\%c", *text == '\n' ? 'n' : *text);
			text++;
		}
	}
}

/* Labels follow as a name and a value each, and then NULL. A value of NaN is left out. */
static void add(struct scrape *scrape, const char *name, const char *help, double value, ...)
{
	const char *label, *separator = "{";
	struct evbuffer *out;
	char number[32];
	va_list labels;

	if (isnan(value))
		return;
	out = family_text(scrape, name, help);
	evbuffer_add_printf(out, "instrbus_%s", name);
	va_start(labels, value);
	while ((label = va_arg(labels, const char *))) {
		evbuffer_add_printf(out, "%s%s=\"", separator, label);
		add_label_value(out, va_arg(labels, const char *));
		separator = "\",";
	}
	va_end(labels);
	snprintf(number, sizeof(number), "%.15g", value);
	if (strtod(number, NULL) != value)
		snprintf(number, sizeof(number), "%.17g", value);
	evbuffer_add_printf(out, "%s %s\n", *separator == '{' ? "" : "\"}", number);
}

static void add_point(const struct sample *sample, double age, void *scrape)
{
	const char *device = sample->point->device, *name = sample->point->name;
	const bool good = sample->quality == INSTRBUS_GOOD;

	/* The text has the digits that every other output shows; an f32 as a double has more. */
	if (good && !sample->is_text)
		add(scrape, "point_value", "A point's number, while it is good.",
		    strtod(sample->text, NULL), "device", device, "point", name,
		    "unit", sample->unit, NULL);
	add(scrape, "point_good", "Whether a point's last sample is good.", good,
	    "device", device, "point", name, NULL);
	add(scrape, "point_quality", "1, with the last sample's quality as a label.", 1,
	    "device", device, "point", name, "quality", instrbus_quality_name(sample->quality),
	    NULL);
	add(scrape, "point_age_seconds", "Time since a point's last sample.",
	    round(age * 1000) / 1000, "device", device, "point", name, NULL);
}

static void add_device(struct scrape *scrape, const struct device *device)
{
	const char *port = device->port->name;
	const struct device_counter *counter;
	struct instrbus_health health;
	char text[64];
	size_t i;

	get_device_health(device, &health);
	add(scrape, "device_online", "Whether a device answers.", health.online,
	    "line", port, "device", device->name, NULL);
	for (counter = device_counters; counter->name; counter++) {
		snprintf(text, sizeof(text), "device_%s_total", counter->name);
		add(scrape, text, counter->help, (double)device_count(&health, counter),
		    "line", port, "device", device->name, NULL);
	}
	for (i = 1; i < ARRAY_SIZE(health.exceptions); i++) {
		snprintf(text, sizeof(text), "%zu", i);
		if (health.exceptions[i])
			add(scrape, "device_exceptions_total", "Modbus exceptions, by code.",
			    (double)health.exceptions[i], "line", port, "device", device->name,
			    "code", text, NULL);
	}
	for (i = 0; i < health.nr_intervals; i++) {
		snprintf(text, sizeof(text), "%.15g", health.intervals[i].wanted);
		add(scrape, "device_interval_seconds", "The achieved interval, by the wanted one.",
		    health.intervals[i].achieved, "line", port, "device", device->name,
		    "wanted", text, NULL);
	}
}

static void add_wire(struct scrape *scrape, const char *port, const struct instrbus_report *report)
{
	char name[64];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(report->counters); i++) {
		if (!instrbus_counter_name(i) || (i >= INSTRBUS_A_COUNTER_RESPONSE_TOTAL_US &&
						  i <= INSTRBUS_A_COUNTER_RESPONSE_MAX_US))
			continue;
		snprintf(name, sizeof(name), "line_%s_total", instrbus_counter_name(i));
		add(scrape, name, "The module's counter of that name, for all users of the line.",
		    (double)report->counters[i], "line", port, NULL);
	}
	add(scrape, "line_response_seconds_total", "Time spent waiting for replies that came.",
	    (double)report->counters[INSTRBUS_A_COUNTER_RESPONSE_TOTAL_US] / 1e6, "line", port,
	    NULL);
}

static void add_port(struct scrape *scrape, const struct port *port)
{
	struct instrbus_report report;
	const struct device *device;
	struct port_health health;

	get_port_health(port, &health);
	add(scrape, "line_open", "Whether a line is open.", health.open, "line", port->name, NULL);
	add(scrape, "line_overloaded", "Whether a line's intervals are being stretched.",
	    health.overloaded, "line", port->name, NULL);
	add(scrape, "line_load_ratio", "The predicted share of a line's time that polling needs.",
	    health.load, "line", port->name, NULL);
	if (get_wire_report(port, &report))
		add_wire(scrape, port->name, &report);
	for (device = port->devices; device; device = device->next)
		add_device(scrape, device);
}

static void add_history(struct scrape *scrape, const struct history *history)
{
	struct history_health health;

	get_history_health(history, &health);
	add(scrape, "history_recording", "Whether the history saves samples as they come.",
	    health.state == HISTORY_RECORDING, NULL);
	add(scrape, "history_samples_waiting", "Samples that wait in memory for the disk.",
	    (double)health.waiting, NULL);
	add(scrape, "history_samples_lost_total",
	    "Samples that were never saved, or whose file was deleted.", (double)health.lost, NULL);
	add(scrape, "history_samples_set_aside_total", "Samples in files that were found damaged.",
	    (double)health.set_aside, NULL);
	add(scrape, "history_damaged_files", "Damaged files: the history, or beside it.",
	    health.damaged_files, NULL);
}

void http_serve_metrics(struct http *http, struct evhttp_request *request)
{
	struct scrape scrape = {};
	const struct port *port;
	size_t i;

	http_each_sample(add_point, &scrape);
	for_each(port, http->config->ports)
		add_port(&scrape, port);
	if (http->config->history)
		add_history(&scrape, http->config->history);
	add(&scrape, "samples_lost_total", "Samples that the outputs did not take in time.",
	    (double)samples_lost(), NULL);
	add(&scrape, "build_info", "1, with the program's version as a label.", 1,
	    "version", instrbus_version(), NULL);
	for (i = 0; i < scrape.count; i++) {
		evbuffer_add_buffer(evhttp_request_get_output_buffer(request),
				    scrape.families[i].text);
		evbuffer_free(scrape.families[i].text);
	}
	free(scrape.families);
	http_reply(request, "text/plain; version=0.0.4; charset=utf-8");
}
