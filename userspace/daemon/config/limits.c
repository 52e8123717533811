// SPDX-License-Identifier: GPL-2.0
/* How large a plant may be. Ranges and wildcards let a short file ask for any amount of work. */
#include "config.h"

static const struct {
	size_t most;
	const char *what;
} limits[LIMITS] = {
	[LIMIT_PORTS] = { 2000, "ports" },
	[LIMIT_DEVICES] = { 5000, "devices" },
	[LIMIT_COPIES] = { 10000, "rules under 'copy'" },
	[LIMIT_FORWARDS] = { 10000, "rules under 'forward'" },
	[LIMIT_OUTPUT_KEYS] = { 10000, "entries in the outputs' sections" },
	[LIMIT_POLLED] = { 100000, "polled points" },
	[LIMIT_POLLED_TEXT] = { 20000000, "bytes in the polled points' descriptions and units" },
	[LIMIT_NAMED] = { 500000, "points in the file's lists, with ranges written out" },
	[LIMIT_SEARCHED] = { 10000000, "points for wildcards to look through" },
	[LIMIT_MAP_POINTS] = { 1000000, "points in all the different maps" },
};

static size_t used[LIMITS];

int count_amount(enum limit limit, size_t amount, struct instrbus_error *err)
{
	if (amount <= limits[limit].most - used[limit]) {
		used[limit] += amount;
		return 0;
	}
	*err = (struct instrbus_error) { .code = -EINVAL, .bad_input = true };
	snprintf(err->message, sizeof(err->message), "more than the limit of %zu %s",
		 limits[limit].most, limits[limit].what);
	return -EINVAL;
}

int count_towards(enum limit limit, size_t amount, struct instrbus_node node)
{
	struct instrbus_error err;

	if (count_amount(limit, amount, &err))
		return instrbus_node_reject(node, "%s", err.message);
	return 0;
}

void reset_limits(void)
{
	memset(used, 0, sizeof(used));
}
