// SPDX-License-Identifier: GPL-2.0
/*
 * /api/health: each port, and its devices' diagnostics, which are those of section 3.7
 * of the Eurotherm 5000's communications manual.
 */
#include <inttypes.h>
#include <math.h>

#include "history/history.h"
#include "http.h"

#define COUNTER(name, help)	{ #name, help, offsetof(struct instrbus_health, name) }

const struct device_counter device_counters[] = {
	COUNTER(requests, "Requests, each counted once however often it was tried."),
	COUNTER(good, "Requests that ended well."),
	COUNTER(bad, "Requests that ended badly."),
	COUNTER(retries, "Further attempts at a request."),
	COUNTER(timeouts, "Requests without a reply."),
	COUNTER(refusals, "Requests that the device refused."),
	COUNTER(rejected, "Replies that were damaged, doubtful or did not fit."),
	COUNTER(link_errors, "Requests for which the line or the connection failed."),
	{}
};

uint64_t device_count(const struct instrbus_health *health, const struct device_counter *counter)
{
	return *(const uint64_t *)((const char *)health + counter->offset);
}

static void keep_port_report(const struct instrbus_report *report, void *kept)
{
	if (report->address < 0)
		*(struct instrbus_report *)kept = *report;
}

bool get_wire_report(const struct port *port, struct instrbus_report *report)
{
	*report = (struct instrbus_report) {};
	return is_serial(port->path) &&
	       !instrbus_report_ports(port->path, keep_port_report, report, NULL) &&
	       report->address < 0;
}

/* @before is what leads up to the value. */
static void add_text(struct evbuffer *out, const char *before, const char *text)
{
	evbuffer_add(out, before, strlen(before));
	add_json_text(out, text);
}

static void add_real(struct evbuffer *out, const char *before, double number)
{
	if (isfinite(number))
		evbuffer_add_printf(out, "%s%g", before, number);
	else
		evbuffer_add_printf(out, "%snull", before);
}

static const char *truth(bool value)
{
	return value ? "true" : "false";
}

static void add_diagnostics(struct evbuffer *out, const struct instrbus_health *health)
{
	const struct device_counter *counter;
	size_t i, listed = 0;

	evbuffer_add_printf(out, ",\"online\":%s,\"last\":\"%s\"", truth(health->online),
			    instrbus_quality_name(health->last));
	for (counter = device_counters; counter->name; counter++)
		evbuffer_add_printf(out, ",\"%s\":%" PRIu64, counter->name,
				    device_count(health, counter));
	evbuffer_add_printf(out, ",\"exceptions\":{");
	for (i = 1; i < ARRAY_SIZE(health->exceptions); i++)
		if (health->exceptions[i])
			evbuffer_add_printf(out, "%s\"%zu\":%" PRIu64, listed++ ? "," : "", i,
					    health->exceptions[i]);
	evbuffer_add_printf(out, "},\"intervals\":[");
	for (i = 0; i < health->nr_intervals; i++) {
		add_real(out, i ? ",{\"wanted\":" : "{\"wanted\":", health->intervals[i].wanted);
		add_real(out, ",\"achieved\":", health->intervals[i].achieved);
		evbuffer_add_printf(out, "}");
	}
	evbuffer_add_printf(out, "]");
}

static void add_device(struct evbuffer *out, const struct device *device)
{
	struct instrbus_health health;

	get_device_health(device, &health);
	add_text(out, "\n{\"name\":", device->name);
	add_text(out, ",\"address\":", device->address_name);
	add_text(out, ",\"map\":", instrbus_map_name(device->map) ?: "");
	add_diagnostics(out, &health);
	evbuffer_add_printf(out, "}%s", device->next ? "," : "");
}

static void add_wire(struct evbuffer *out, const struct port *port)
{
	struct instrbus_report report;
	const bool attached = get_wire_report(port, &report);
	unsigned int i, listed = 0;

	evbuffer_add_printf(out, ",\"counters\":{");
	for (i = 0; attached && i < ARRAY_SIZE(report.counters); i++)
		if (instrbus_counter_name(i))
			evbuffer_add_printf(out, "%s\"%s\":%" PRIu64, listed++ ? "," : "",
					    instrbus_counter_name(i), report.counters[i]);
	evbuffer_add_printf(out, "},\"advice\":[");
	for (i = 0; attached && instrbus_advice(&report, i); i++)
		add_text(out, i ? "," : "", instrbus_advice(&report, i));
	evbuffer_add_printf(out, "]");
}

static void add_port(struct evbuffer *out, const struct port *port)
{
	const struct device *device;
	struct port_health health;

	get_port_health(port, &health);
	add_text(out, "\n{\"name\":", port->name);
	add_text(out, ",\"path\":", port->path);
	add_text(out, ",\"protocol\":", port_protocol_name(port));
	evbuffer_add_printf(out, ",\"open\":%s,\"overloaded\":%s", truth(health.open),
			    truth(health.overloaded));
	add_text(out, ",\"problem\":", health.open ? "" : health.problem);
	add_real(out, ",\"load\":", health.load);
	add_wire(out, port);
	evbuffer_add_printf(out, ",\"devices\":[");
	for (device = port->devices; device; device = device->next)
		add_device(out, device);
	evbuffer_add_printf(out, "]}%s", port->next ? "," : "");
}

static void add_history(struct evbuffer *out, const struct history *history)
{
	static const char *const states[] = {
		[HISTORY_RECORDING] = "recording",
		[HISTORY_SLOW] = "slow",
		[HISTORY_FAILING] = "failing",
	};
	struct history_health health;

	if (!history) {
		evbuffer_add_printf(out, "null");
		return;
	}
	get_history_health(history, &health);
	add_text(out, "{\"state\":", states[health.state]);
	add_text(out, ",\"problem\":", health.problem);
	evbuffer_add_printf(out, ",\"samples_waiting\":%zu,\"samples_lost\":%" PRIu64
			    ",\"samples_set_aside\":%" PRIu64 ",\"damaged_files\":%u}",
			    health.waiting, health.lost, health.set_aside, health.damaged_files);
}

void http_serve_health(struct http *http, struct evhttp_request *request)
{
	struct evbuffer *out = evhttp_request_get_output_buffer(request);
	const struct port *port;

	evbuffer_add_printf(out, "{\"version\":%d", HTTP_API_VERSION);
	add_text(out, ",\"title\":", http->title ?: "instrbus");
	evbuffer_add_printf(out, ",\"history\":%s,\"samples_lost\":%" PRIu64,
			    truth(http->trends), samples_lost());
	evbuffer_add_printf(out, ",\"history_health\":");
	add_history(out, http->config->history);
	evbuffer_add_printf(out, ",\"lines\":[");
	for_each(port, http->config->ports)
		add_port(out, port);
	evbuffer_add_printf(out, "\n]}\n");
	http_reply(request, HTTP_JSON);
}
