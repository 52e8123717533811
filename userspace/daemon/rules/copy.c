// SPDX-License-Identifier: GPL-2.0
/* Output channels: one device's point, written again and again to another's. */
#include <strings.h>

#include "poll/internal.h"

struct copy {
	struct copy *next;
	struct device_state *device;
	const struct point *from, *to;
	struct instrbus_selection *target;	/* holds @to's own point */
	char *fallback;			/* or NULL, to write nothing */
	double first_sample_due;		/* until when the source may be without a first sample */
};

/* How long a source may take over its first sample before it counts as bad. */
#define FIRST_SAMPLE_SECONDS	10

static struct instrbus_change *prepare(const struct copy *copy, const char *value,
				       struct instrbus_error *err)
{
	const struct device *device = &copy->device->device;
	struct instrbus_change *change = allocated(instrbus_change_new(device->map,
								       device->address));
	char *assignment;

	if (asprintf(&assignment, "%s=%s", copy->to->name, value) < 0)
		allocated(NULL);
	if (instrbus_change_add(change, assignment, err)) {
		instrbus_change_free(change);
		change = NULL;
	}
	free(assignment);
	return change;
}

static struct instrbus_change *prepare_rounded(const struct copy *copy, const char *value)
{
	char nearest[64];
	double number;

	if (!instrbus_parse_real(value, &number) ||
	    !instrbus_point_nearest(instrbus_selection_point(copy->target, 0), number, nearest,
				    sizeof(nearest)))
		return NULL;
	return prepare(copy, nearest, NULL);
}

static void log_misfit(const struct copy *copy)
{
	char problem[INSTRBUS_TEXT_SIZE];

	snprintf(problem, sizeof(problem), "a value of %s/%s does not fit into %s, and counts as "
		 "bad", copy->from->device, copy->from->name, copy->to->name);
	log_once(copy->device, problem);
}

static struct instrbus_change *choose_write(struct copy *copy)
{
	char value[INSTRBUS_TEXT_SIZE];
	const enum instrbus_quality quality = latest_value(copy->from, value);
	struct instrbus_change *change = NULL;

	copy->first_sample_due = copy->first_sample_due ?: now() + FIRST_SAMPLE_SECONDS;
	if (quality == INSTRBUS_NOT_SENT && now() < copy->first_sample_due)
		return NULL;
	if (quality == INSTRBUS_GOOD) {
		change = prepare(copy, value, NULL) ?: prepare_rounded(copy, value);
		if (!change)
			log_misfit(copy);
	}
	return change || !copy->fallback ? change : prepare(copy, copy->fallback, NULL);
}

static enum instrbus_quality copy_once(struct instrbus_port *client, void *data)
{
	struct copy *copy = data;
	struct instrbus_change *change = choose_write(copy);
	enum instrbus_quality quality;
	struct instrbus_error err;

	if (!change)
		return INSTRBUS_NOT_SENT;
	if (instrbus_change_run(change, client, &err) == -EIO)
		log_once(copy->device, err.message);
	quality = instrbus_change_sample(change, 0)->value.quality;
	instrbus_change_free(change);
	return quality;
}

static int find_target(struct instrbus_node node, struct copy *copy)
{
	const struct copy *other;
	bool repeatable;

	copy->target = allocated(instrbus_selection_new(copy->device->device.map));
	if (instrbus_selection_add(copy->target, copy->to->name, NULL))
		allocated(NULL);
	repeatable = instrbus_selection_point(copy->target, 0)->access & INSTRBUS_WRITE_REPEATABLE;
	/* Nothing is known of a raw location, so there the file's author decides. */
	if (!repeatable && !strchr(copy->to->name, ':'))
		return instrbus_node_reject(node, "%s acts each time that it is written; use "
					    "'forward' for that", copy->to->name);
	for_each(other, copy->next)
		if (other->to == copy->to)
			return instrbus_node_reject(node, "%s/%s is copied into it already; remove "
						    "one", other->from->device, other->from->name);
	return 0;
}

static int read_fallback(struct instrbus_node rule, struct instrbus_node node,
			 const struct config *config, struct copy *copy)
{
	struct instrbus_change *change;
	const char *text = "";

	if (!node.index)
		return instrbus_node_reject(rule, "add a 'fallback': the value to write while the "
					    "source is bad, or none to write nothing");
	if (instrbus_node_text(node, &text))
		return -EINVAL;
	if (!strcasecmp(text, "none"))
		return 0;
	copy->fallback = allocated(strdup(text));
	change = prepare(copy, text, config->err);
	if (!change)
		return instrbus_node_blame(node);
	instrbus_change_free(change);
	return 0;
}

int read_copy_rule(struct instrbus_node node, struct config *config)
{
	enum { FROM, TO, EVERY, FALLBACK, KEYS };
	static const char *const keys[KEYS] = { "from", "to", "every", "fallback" };
	double interval = config->intervals[MEDIUM];
	struct instrbus_node field[KEYS];
	const struct point *from, *to;
	struct device_state *device;
	struct port_state *port;
	struct copy *copy;

	if (instrbus_node_fields(node, keys, KEYS, field) || require(node, field[FROM], "from") ||
	    require(node, field[TO], "to") || read_interval(field[EVERY], config, &interval))
		return -EINVAL;
	from = read_point(field[FROM], config, TO_WATCH);
	to = from ? read_point(field[TO], config, TO_WRITE) : NULL;
	if (!to)
		return -EINVAL;

	device = device_state(find_device(config, to->device));
	copy = allocated(malloc(sizeof(*copy)));
	*copy = (struct copy) { device->copies, device, from, to };
	device->copies = copy;
	port = port_state(device->device.port);
	port->digest = instrbus_node_digest(node, port->digest);
	if (find_target(field[TO], copy) || read_fallback(node, field[FALLBACK], config, copy))
		return -EINVAL;
	if (instrbus_station_call(device->station, copy_once, copy, interval, config->err))
		return instrbus_node_blame(node);
	return 0;
}

void free_copies(struct copy *copies)
{
	struct copy *copy;

	while ((copy = copies)) {
		copies = copy->next;
		instrbus_selection_free(copy->target);
		free(copy->fallback);
		free(copy);
	}
}
