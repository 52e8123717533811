// SPDX-License-Identifier: GPL-2.0
/* Copying: one device's point, written again and again to another's. */
#include <strings.h>

#include "config/config.h"
#include "poll/poll.h"
#include "rules.h"

/* How long a source may take over its first sample before it counts as bad. */
#define FIRST_SAMPLE_SECONDS	10

/* It runs on its target's thread, and lasts as long as that device, also over a reload. */
struct copy {
	struct task task;
	const struct copy *next;
	struct origin origin;
	const struct device *device;
	const struct point *from, *to;
	struct instrbus_selection *target;	/* holds @to's own point */
	char *fallback;			/* or NULL, to write nothing */
	double first_sample_due;
	bool takes_text;
};

/* Rounds @value if need be. Returns false if the target cannot hold it. */
static bool make_fit(const struct copy *copy, char value[INSTRBUS_TEXT_SIZE])
{
	double number;

	if (!check_value(copy->device, copy->to->name, value, NULL))
		return true;
	return instrbus_parse_real(value, &number) &&
	       instrbus_point_nearest(instrbus_selection_point(copy->target, 0), number, value,
				      INSTRBUS_TEXT_SIZE) &&
	       !check_value(copy->device, copy->to->name, value, NULL);
}

static void log_misfit(const struct copy *copy)
{
	char problem[INSTRBUS_TEXT_SIZE];

	snprintf(problem, sizeof(problem), "a value of %s/%s does not fit into %s, and counts as "
		 "bad", copy->from->device, copy->from->name, copy->to->name);
	log_once(copy->device, problem);
}

/* Returns @value, the fallback, or NULL to write nothing. */
static const char *choose_value(struct copy *copy, char value[INSTRBUS_TEXT_SIZE])
{
	const enum instrbus_quality quality = fresh_value(copy->from, !copy->takes_text, value);

	copy->first_sample_due = copy->first_sample_due ?: now() + FIRST_SAMPLE_SECONDS;
	if (quality == INSTRBUS_NOT_SENT && now() < copy->first_sample_due)
		return NULL;
	if (quality != INSTRBUS_GOOD)
		return copy->fallback;
	if (make_fit(copy, value))
		return value;
	log_misfit(copy);
	return copy->fallback;
}

static enum instrbus_quality copy_once(struct instrbus_port *client, void *task)
{
	struct copy *copy = task;
	const double chosen_at = now();
	char value[INSTRBUS_TEXT_SIZE];
	const char *const words[] = { copy->to->name, choose_value(copy, value), NULL };
	const struct action action = {
		.kind = ACTION_WRITE,
		.origin = &copy->origin,
		.device = copy->device,
		.words = words,
		.asked_at = chosen_at,
	};
	struct instrbus_error err = {};
	struct action_result result;

	if (!words[1])
		return INSTRBUS_NOT_SENT;
	result = run_action_now(&action, client, &err);
	/* The loss of the port is logged as that. */
	if (result.problem && err.code == -EIO)
		log_once(copy->device, result.problem);
	return result.quality;
}

static void free_copy(struct task *task)
{
	struct copy *copy = (struct copy *)task;

	free_grants(&copy->origin);
	instrbus_selection_free(copy->target);
	free(copy->fallback);
	free(copy);
}

static int find_target(struct instrbus_node node, struct copy *copy)
{
	const struct copy *other;
	bool repeatable;

	copy->target = allocated(instrbus_selection_new(copy->device->map));
	if (instrbus_selection_add(copy->target, copy->to->name, NULL))
		out_of_memory();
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
	const char *text = "";

	if (!node.index)
		return instrbus_node_reject(rule, "add a 'fallback': the value to write while the "
					    "source is bad, or none to write nothing");
	if (instrbus_node_text(node, &text))
		return -EINVAL;
	if (!strcasecmp(text, "none"))
		return 0;
	copy->fallback = allocated(strdup(text));
	if (check_value(copy->device, copy->to->name, text, config->err))
		return instrbus_node_blame(node);
	return 0;
}

int read_copy_rule(struct instrbus_node node, const struct config *config, struct rules *rules)
{
	enum { FROM, TO, EVERY, FALLBACK, KEYS };
	static const char *const keys[KEYS] = { "from", "to", "every", "fallback" };
	double interval = config->intervals[MEDIUM];
	struct instrbus_node field[KEYS];
	const struct point *from, *to;
	struct copy *copy;

	if (instrbus_node_fields(node, keys, KEYS, field) || require(node, field[FROM], "from") ||
	    require(node, field[TO], "to") || read_interval(field[EVERY], config, &interval))
		return -EINVAL;
	from = read_point(field[FROM], config, TO_WATCH);
	to = from ? read_point(field[TO], config, TO_WRITE) : NULL;
	if (!to)
		return -EINVAL;

	copy = allocated(malloc(sizeof(*copy)));
	*copy = (struct copy) {
		.task = { .run = copy_once, .free = free_copy, .interval = interval },
		.next = rules->copies,
		.origin.name = "copy",
		.device = find_device(config, to->device),
		.from = from,
		.to = to,
	};
	if (find_target(field[TO], copy) || read_fallback(node, field[FALLBACK], config, copy)) {
		free_copy(&copy->task);
		return -EINVAL;
	}
	copy->takes_text = !check_value(copy->device, to->name, "z", NULL);
	allow_action(&copy->origin, ACTION_WRITE, to->device, to->name);
	rules->copies = copy;
	return add_task(copy->device, &copy->task, node, config);
}
