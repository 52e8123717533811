// SPDX-License-Identifier: GPL-2.0
/* Carrying out one action, and saying truly what became of it. */
#include "internal.h"

char *describe_action(const struct action *action)
{
	const char *const *word;
	size_t size = strlen(*action->words) + 1;
	char *text, *end;

	for (word = action->words + 1; *word; word++)
		size += strlen(*word) + 1;
	text = allocated(malloc(size));
	end = stpcpy(text, *action->words);
	for (word = action->words + 1; *word; word++)
		end = stpcpy(stpcpy(end, action->kind == ACTION_WRITE ? "=" : " "), *word);
	return text;
}

struct action_result not_sent(const char *problem)
{
	return (struct action_result) { INSTRBUS_NOT_SENT, INSTRBUS_OUTCOME_NOT_SENT, problem };
}

/* Returns NULL if the value does not suit the point. */
static struct instrbus_change *prepare_write(const struct action *action,
					     struct instrbus_error *err)
{
	const struct device *device = action->device;
	struct instrbus_change *change = allocated(instrbus_change_new(device->map,
								       device->address));
	char *assignment = describe_action(action);

	if (instrbus_change_add(change, assignment, err)) {
		instrbus_change_free(change);
		change = NULL;
	}
	free(assignment);
	return change;
}

int check_value(const struct device *device, const char *name, const char *value,
		struct instrbus_error *err)
{
	const char *const words[] = { name, value, NULL };
	const struct action action = { ACTION_WRITE, .device = device, .words = words };
	struct instrbus_change *change = prepare_write(&action, err);
	const int ret = change ? 0 : -EINVAL;

	instrbus_change_free(change);
	return ret;
}

static struct action_result write_point(const struct action *action, struct instrbus_port *client,
					struct instrbus_error *err)
{
	struct instrbus_change *change = prepare_write(action, err);
	const struct instrbus_sample *sample;
	struct action_result result;
	int ret;

	if (!change)
		return not_sent(err->message);
	ret = instrbus_change_run(change, client, err);
	sample = instrbus_change_sample(change, 0);
	result = (struct action_result) {
		.quality = ret ? sample->value.quality : INSTRBUS_GOOD,
		.outcome = sample->outcome,
		.problem = ret ? err->message : NULL,
	};
	/* Where the port failed, the sample may have no verdict yet. */
	if (ret && ret != -EIO && ret != -EINTR && !err->bad_input &&
	    result.outcome == INSTRBUS_OUTCOME_NOT_SENT)
		result.outcome = INSTRBUS_OUTCOME_UNKNOWN;
	instrbus_change_free(change);
	return result;
}

/* Of a procedure's steps, the library says only whether any that acts was sent. */
static struct action_result run_procedure(const struct action *action, struct instrbus_port *client,
					  struct instrbus_error *err)
{
	const struct device *device = action->device;

	if (instrbus_procedure_check(device->map, action->words, err))
		return not_sent(err->message);
	if (!instrbus_procedure_run(device->map, device->address, client, action->words, NULL, NULL,
				    err))
		return (struct action_result) { INSTRBUS_GOOD, INSTRBUS_OUTCOME_ANSWERED };
	if (instrbus_port_set_deadline(client, 0))
		return not_sent(err->message);
	return (struct action_result) { INSTRBUS_DOUBTFUL, INSTRBUS_OUTCOME_UNKNOWN, err->message };
}

double deadline_of(const struct action *action)
{
	return (action->asked_at ?: now()) + action->device->deadline;
}

struct action_result carry_out(const struct action *action, struct instrbus_port *client,
			       struct instrbus_error *err)
{
	struct action_result result;

	*err = (struct instrbus_error) {};
	instrbus_port_set_deadline(client, to_deadline_ns(deadline_of(action)));
	result = action->kind == ACTION_WRITE ? write_point(action, client, err) :
						run_procedure(action, client, err);
	instrbus_port_set_deadline(client, 0);
	return result;
}

void post_result(const struct action *action, const struct action_result *result,
		 struct receipt *receipt)
{
	char *text = describe_action(action);

	post_finished_action(&(struct finished_action) {
		.time_ms = wall_time_ms(),
		.origin = action->origin->name,
		.user = action->user ?: "",
		.device = action->device ? action->device->name : "",
		.text = text,
		.result = *result,
	}, receipt);
	free(text);
}

void announce_action(const struct action *action, const struct action_result *result)
{
	post_result(action, result, NULL);
}

struct action_result run_action_now(const struct action *action, struct instrbus_port *client,
				    struct instrbus_error *err)
{
	const char *refusal = check_permission(action);
	const struct action_result result = refusal ? not_sent(refusal) :
						      carry_out(action, client, err);

	announce_action(action, &result);
	return result;
}
