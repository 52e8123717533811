// SPDX-License-Identifier: GPL-2.0
/* Passing each message on, once: into a point, or as a procedure's last argument. */
#include "poll/internal.h"

struct forward {
	struct forward *next;
	const struct point *from;
	const struct point *to;		/* or else the rest */
	char *device, *command;
	const char *words[MAX_WORDS + 2];	/* in @command */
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
	return 0;
}

static int check_source(struct instrbus_node node, const struct config *config,
			const struct point *from)
{
	const struct device *device = find_device(config, from->device);

	if (instrbus_protocol_traits(device->port->protocol) & INSTRBUS_UNASKED ||
	    !is_polled(from, config) || device->port->protocol == INSTRBUS_PROTO_DRUCK)
		return 0;
	return instrbus_node_reject(node, "%s/%s is polled, and no message; use 'copy' for that",
				    from->device, from->name);
}

int read_forward_rule(struct instrbus_node node, struct config *config)
{
	enum { FROM, TO, RUN, KEYS };
	static const char *const keys[KEYS] = { "from", "to", "run" };
	struct forward *forward = allocated(calloc(1, sizeof(*forward)));
	struct forward **link = &config->forwards;
	struct instrbus_node field[KEYS];

	while (*link)
		link = &(*link)->next;
	*link = forward;
	if (instrbus_node_fields(node, keys, KEYS, field) || require(node, field[FROM], "from"))
		return -EINVAL;
	if (!field[TO].index == !field[RUN].index)
		return instrbus_node_reject(node, "give either a point as 'to', or a procedure as "
					    "'run', such as recorder/print");
	forward->from = read_point(field[FROM], config, TO_WATCH);
	if (!forward->from || check_source(field[FROM], config, forward->from))
		return -EINVAL;
	if (field[RUN].index)
		return read_procedure(field[RUN], config, forward);
	forward->to = read_point(field[TO], config, TO_WRITE);
	return forward->to ? 0 : -EINVAL;
}

void free_forwards(struct forward *forwards)
{
	struct forward *forward;

	while ((forward = forwards)) {
		forwards = forward->next;
		free(forward->device);
		free(forward->command);
		free(forward);
	}
}

void forward_sample(const struct config *config, const struct sample *sample)
{
	struct forward *forward;

	if (!sample->is_event || sample->quality != INSTRBUS_GOOD)
		return;
	for_each(forward, config->forwards) {
		if (forward->from != sample->point)
			continue;
		forward->words[forward->nr_words] = sample->text;
		if (forward->to)
			demand_write(config, forward->to, sample->text, NULL);
		else
			demand_procedure(find_device(config, forward->device), forward->words);
	}
}
