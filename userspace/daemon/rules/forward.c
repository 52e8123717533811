// SPDX-License-Identifier: GPL-2.0
/* Passing each message on, once: into a point, or as a procedure's last argument. */
#include "config/config.h"
#include "poll/poll.h"
#include "rules.h"

#define MAX_WORDS	8

struct forward {
	struct forward *next;
	const struct point *from;
	struct origin origin;
	enum action_kind kind;
	char *device, *command;
	const char *words[MAX_WORDS + 2];	/* the message comes after the first @nr_words */
	size_t nr_words;
};

static int read_procedure(struct instrbus_node node, const struct config *config,
			  struct forward *forward)
{
	const char *command = "";
	const struct device *device = read_device_part(node, config, &command);
	char *rest, *word;

	if (!device)
		return -EINVAL;
	forward->device = allocated(strdup(device->name));
	forward->command = allocated(strdup(command));
	for (rest = forward->command; (word = strtok_r(rest, " ", &rest));) {
		if (forward->nr_words == MAX_WORDS)
			return instrbus_node_reject(node, "that is too many words");
		forward->words[forward->nr_words++] = word;
	}
	forward->words[forward->nr_words] = "";
	if (instrbus_procedure_check(device->map, forward->words, config->err))
		return instrbus_node_blame(node);
	forward->kind = ACTION_PROCEDURE;
	return 0;
}

static int read_target(struct instrbus_node node, const struct config *config,
		       struct forward *forward)
{
	const struct point *to = read_point(node, config, TO_WRITE);

	if (!to)
		return -EINVAL;
	forward->kind = ACTION_WRITE;
	forward->device = allocated(strdup(to->device));
	forward->words[forward->nr_words++] = to->name;
	return 0;
}

static int check_source(struct instrbus_node node, const struct config *config,
			const struct point *from)
{
	const struct device *device = find_device(config, from->device);
	const unsigned int traits = instrbus_protocol_traits(device->port->protocol);

	if (traits & (INSTRBUS_UNASKED | INSTRBUS_INTERRUPTS) || !is_polled(from, config))
		return 0;
	return instrbus_node_reject(node, "%s/%s is polled, and no message; use 'copy' for that",
				    from->device, from->name);
}

int read_forward_rule(struct instrbus_node node, const struct config *config, struct rules *rules)
{
	enum { FROM, TO, RUN, KEYS };
	static const char *const keys[KEYS] = { "from", "to", "run" };
	struct forward *forward = allocated(calloc(1, sizeof(*forward)));
	struct forward **link = &rules->forwards;
	struct instrbus_node field[KEYS];

	while (*link)
		link = &(*link)->next;
	*link = forward;
	forward->origin.name = "forward";
	if (instrbus_node_fields(node, keys, KEYS, field) || require(node, field[FROM], "from"))
		return -EINVAL;
	if (!field[TO].index == !field[RUN].index)
		return instrbus_node_reject(node, "give either a point as 'to', or a procedure as "
					    "'run', such as recorder/print");
	forward->from = read_point(field[FROM], config, TO_WATCH);
	if (!forward->from || check_source(field[FROM], config, forward->from))
		return -EINVAL;
	if (field[RUN].index ? read_procedure(field[RUN], config, forward) :
			       read_target(field[TO], config, forward))
		return -EINVAL;
	allow_action(&forward->origin, forward->kind, forward->device, *forward->words);
	return 0;
}

void free_forwards(struct rules *rules)
{
	struct forward *forward;

	while ((forward = rules->forwards)) {
		rules->forwards = forward->next;
		free_grants(&forward->origin);
		free(forward->device);
		free(forward->command);
		free(forward);
	}
}

/* Nobody waits for the result, so a message that waits for its port outlasts a reload. */
void forward_sample(const struct rules *rules, const struct config *config,
		    const struct sample *sample)
{
	struct forward *forward;

	if (!sample->is_event || sample->quality != INSTRBUS_GOOD)
		return;
	for_each(forward, rules->forwards) {
		if (forward->from != sample->point)
			continue;
		forward->words[forward->nr_words] = sample->text;
		submit_action(&(struct action) {
			.kind = forward->kind,
			.origin = &forward->origin,
			.device = find_device(config, forward->device),
			.words = forward->words,
			.asked_at = sample->taken_at,
		});
	}
}
