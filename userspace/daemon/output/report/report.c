// SPDX-License-Identifier: GPL-2.0
/*
 * Reports as plain text, on a timetable or when something happens, after section 5 of the
 * Eurotherm 5000's communications manual.
 */
#include <math.h>

#include "report.h"
#include "rules/rules.h"

#define LEAST_WIDTH	32		/* which holds any number whole */
#define MOST_WIDTH	1000
#define PRINTER_WIDTH	40
#define FILE_WIDTH	80
/* The wall clock may step and the zone may change, so the timetable is looked at this often. */
#define TICK_SECONDS	1
/* A start this soon after a stop is part of a reload. */
#define RELOAD_SECONDS	30

enum { TO_FILE, PRINTER, WIDTH, EVERY, AT, WHEN, FIELDS, KEYS };

struct report {
	char *name;
	struct destination *destination;
	struct layout layout;
	struct timetable timetable;
	struct conditions conditions;
	struct evbuffer *causes;	/* not yet printed */
};

struct reports {
	struct report *reports;
	size_t count;
	struct destination *destinations;
	struct event *tick;
};

/* It outlasts a reload, so that a report which falls due meanwhile is still printed. */
static struct {
	double wall_time;		/* seconds since 1970 */
	double time;			/* by now() */
} last_tick = { .time = -INFINITY };

#define for_each_report(report, all) \
	for ((report) = (all)->reports; (report) < (all)->reports + (all)->count; (report)++)

static void print_report(struct report *report)
{
	struct evbuffer *text = allocated(evbuffer_new());

	add_report(text, &report->layout, report->causes);
	evbuffer_drain(report->causes, evbuffer_get_length(report->causes));
	spool_report(report->destination, text);
	evbuffer_free(text);
}

/* Points that cross their limits in one run of samples share a report. An event has its own. */
static void take(void *self, const struct update *update)
{
	const struct sample *sample = &update->sample;
	struct reports *all = self;
	struct report *report;

	if (update->kind != UPDATE_SAMPLE)
		return;
	for_each_report(report, all) {
		if (!check_conditions(&report->conditions, sample))
			continue;
		add_sample_line(report->causes, &report->layout, NULL, sample);
		if (sample->is_event)
			print_report(report);
	}
}

static void print_caused(void *self)
{
	struct reports *all = self;
	struct report *report;

	for_each_report(report, all)
		if (evbuffer_get_length(report->causes))
			print_report(report);
}

static double wall_seconds(void)
{
	return (double)wall_time_ms() / 1000;
}

static void tick(evutil_socket_t fd, short what, void *data)
{
	const double time = wall_seconds();
	struct reports *all = data;
	double sleep = TICK_SECONDS;
	struct timeval timeout;
	struct report *report;
	enum verdict verdict;

	/* localtime_r() never looks whether /etc/localtime has changed. */
	tzset();
	for_each_report(report, all) {
		verdict = advance_timetable(&report->timetable, time);
		if (verdict == DUE)
			print_report(report);
		else if (verdict == MISSED)
			log_message(LOG_NOTICE, "reports: the clock has jumped past the time for "
				    "%s, which is not made up", report->name);
		sleep = fmin(sleep, next_report_time(&report->timetable, time) - time);
	}
	last_tick.wall_time = time;
	last_tick.time = now();
	timeout = to_timeval(fmax(sleep, 0.001));
	event_add(all->tick, &timeout);
}

static void stop_reports(void *self, double deadline)
{
	struct reports *all = self;

	print_caused(all);
	if (all->tick)
		event_free(all->tick);
	all->tick = NULL;
	stop_spools(all->destinations, deadline);
}

static int start_reports(void *self, struct event_base *base)
{
	const bool is_reload = now() - last_tick.time < RELOAD_SECONDS;
	struct destination *destination;
	struct reports *all = self;
	struct report *report;
	int ret = 0;

	for (destination = all->destinations; destination && !ret; destination = destination->next)
		ret = start_spool(destination);
	if (ret) {
		log_message(LOG_ERR, "reports: cannot start a thread: %s", strerror(-ret));
		stop_reports(all, now());
		return ret;
	}
	for_each_report(report, all) {
		prime_conditions(&report->conditions);
		report->timetable.reached = is_reload ? last_tick.wall_time : wall_seconds();
	}
	all->tick = allocated(evtimer_new(base, tick, all));
	/* Not at once: a reload has yet to mark bad the points of a device that it replaces. */
	event_add(all->tick, &(struct timeval) {});
	return 0;
}

static bool has_same_settings(const struct destination *a, const struct destination *b)
{
	return a->is_printer == b->is_printer && a->speed == b->speed &&
	       a->control_modes == b->control_modes && a->input_modes == b->input_modes;
}

static int read_destination(struct reports *all, struct report *report,
			    const struct instrbus_node *values, const struct config *config)
{
	const struct instrbus_node node = values[values[PRINTER].index ? PRINTER : TO_FILE];
	struct destination wanted = { .next = all->destinations }, *known = all->destinations;
	int ret = values[PRINTER].index ? read_printer(&wanted, node, config) :
					  read_path(node, config, &wanted.path);

	while (!ret && known && strcmp(known->path, wanted.path) != 0)
		known = known->next;
	if (!ret && known && !has_same_settings(known, &wanted))
		ret = instrbus_node_reject(node, "an earlier report has other settings for %s; "
					   "give both the same", wanted.path);
	if (ret || known) {
		free(wanted.path);
	} else {
		known = allocated(malloc(sizeof(*known)));
		*known = wanted;
		all->destinations = known;
	}
	report->destination = known;
	report->layout.for_printer = wanted.is_printer;
	report->layout.width = wanted.is_printer ? PRINTER_WIDTH : FILE_WIDTH;
	return ret;
}

static int read_report(struct reports *all, struct report *report, struct instrbus_node node,
		       const struct config *config)
{
	static const char *const keys[KEYS] = {
		"file", "printer", "width", "every", "at", "when", "fields",
	};
	struct instrbus_node values[KEYS];

	if (instrbus_node_fields(node, keys, KEYS, values))
		return -EINVAL;
	if (!values[TO_FILE].index == !values[PRINTER].index)
		return instrbus_node_reject(node, "give %s either a 'file' or a 'printer'",
					    report->name);
	if (read_destination(all, report, values, config) ||
	    instrbus_node_unsigned(values[WIDTH], LEAST_WIDTH, MOST_WIDTH, &report->layout.width) ||
	    read_number(values[EVERY], 0.1, SECONDS_A_DAY, &report->timetable.every) ||
	    read_times(&report->timetable, values[AT]) ||
	    read_conditions(&report->conditions, values[WHEN], config))
		return -EINVAL;
	if (!values[EVERY].index && !report->timetable.nr_times && !report->conditions.count)
		return instrbus_node_reject(node, "nothing would print %s; give it 'every', 'at' "
					    "or 'when'", report->name);
	return require(node, values[FIELDS], keys[FIELDS]) ?:
	       read_fields(&report->layout, values[FIELDS], config);
}

static int read_section(struct reports *all, struct instrbus_node node, const struct config *config)
{
	struct instrbus_node key, value;
	struct report *report;
	const char *name;

	while (instrbus_node_pair(node, all->count, &key, &value)) {
		if (instrbus_node_text(key, &name))
			return -EINVAL;
		for_each_report(report, all)
			if (!strcmp(report->name, name))
				return instrbus_node_reject(key, "'%s' is given twice", name);
		if (!instrbus_node_is_mapping(value))
			break;
		report = APPEND(all->reports, all->count);
		report->name = allocated(strdup(name));
		report->causes = allocated(evbuffer_new());
		if (read_report(all, report, value, config))
			return -EINVAL;
	}
	if (all->count && !instrbus_node_pair(node, all->count, &key, &value))
		return 0;
	return instrbus_node_reject(all->count ? key : node, "expected a name and then the "
				    "report's keys, as in 'hourly: {file: log.txt, ...}'");
}

static void free_reports(void *self)
{
	struct destination *destination;
	struct reports *all = self;
	struct report *report;

	for_each_report(report, all) {
		free(report->name);
		evbuffer_free(report->causes);
		free_layout(&report->layout);
		free(report->timetable.times);
		free_conditions(&report->conditions);
	}
	while ((destination = all->destinations)) {
		all->destinations = destination->next;
		free(destination->path);
		free(destination);
	}
	free(all->reports);
	free(all);
}

static void *configure_reports(struct instrbus_node node, struct config *config)
{
	struct reports *all = allocated(calloc(1, sizeof(*all)));

	if (!read_section(all, node, config))
		return all;
	free_reports(all);
	return NULL;
}

const struct output report_output = {
	.key = "reports",
	.configure = configure_reports,
	.free = free_reports,
	.start = start_reports,
	.stop = stop_reports,
	.take = take,
	.flush = print_caused,
};
