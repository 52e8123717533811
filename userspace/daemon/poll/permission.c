// SPDX-License-Identifier: GPL-2.0
/* What each origin may do. Every action passes here, whoever sends it. */
#include <search.h>

#include "poll.h"

struct grant {
	enum action_kind kind;
	const char *device, *name;
	char strings[];
};

static int compare(const void *a, const void *b)
{
	const struct grant *left = a, *right = b;

	if (left->kind != right->kind)
		return left->kind < right->kind ? -1 : 1;
	return strcmp(left->name, right->name) ?: strcmp(left->device, right->device);
}

void allow_action(struct origin *origin, enum action_kind kind, const char *device,
		  const char *name)
{
	struct grant *grant = allocated(malloc(sizeof(*grant) + strlen(device) + strlen(name) + 2));
	char *room = grant->strings;
	struct grant *const *found;

	grant->kind = kind;
	grant->device = pack_text(&room, device);
	grant->name = pack_text(&room, name);
	found = allocated(tsearch(grant, &origin->grants, compare));
	if (*found != grant)
		free(grant);
}

void free_grants(struct origin *origin)
{
	tdestroy(origin->grants, free);
	origin->grants = NULL;
}

static bool is_granted(const struct action *action)
{
	return action->device &&
	       tfind(&(struct grant) { action->kind, action->device->name, *action->words },
		     &action->origin->grants, compare);
}

const char *check_permission(const struct action *action)
{
	switch (action->kind) {
	case ACTION_WRITE:
		return is_granted(action) ? NULL : "the point is not listed as writable";
	case ACTION_PROCEDURE:
		return is_granted(action) ? NULL : "the procedure is not listed as one to run";
	default:
		return action->origin->may_send_raw ? NULL : "writes are not switched on";
	}
}
