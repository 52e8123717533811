/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The requests that read a selection, inside the library. */
#ifndef IB_QUERY_H
#define IB_QUERY_H

#include "map.h"

struct ib_item {
	const struct instrbus_point *point;
	struct instrbus_span span;	/* what has to be read to get it */
	bool alone;			/* and nothing more */
	bool rare;			/* it is only wanted as another's scale or limit */
	const struct ib_item *ends;	/* those two, low and high, or NULL */
	const struct ib_item *instead;	/* what is read since the device refused it */
	struct ib_block *block;
};

/* One request, for a run of the sorted items. */
struct ib_block {
	struct ib_block *next;
	struct ib_item **items;
	size_t count;			/* 0 once other blocks have taken its place */
	struct ib_read read;
	bool rare;
	unsigned int timeout_ms;
	uint8_t *reply;
	size_t reply_len;
	struct ib_result result;
};

struct instrbus_query {
	struct ib_device device;
	struct ib_item *items;		/* in the selection's order */
	size_t count;
	struct ib_block *blocks;
	uint64_t runs;
	time_t rare_until;		/* when rare blocks are read again; monotonic */
	struct instrbus_sample sample;
	char problem[INSTRBUS_TEXT_SIZE];
	struct ib_pool pool;
};

/* plan.c: inserts the blocks for @points at @link. Returns their items, or NULL without memory. */
struct ib_item *ib_plan(struct instrbus_query *query, struct ib_block **link,
			const struct instrbus_point *const *points, size_t count);
int ib_plan_check(const struct instrbus_query *query, struct instrbus_error *err);
/* Two ways to go on after a refusal. Each returns whether it changed the plan. */
bool ib_plan_split(struct instrbus_query *query, struct ib_block *block);
bool ib_plan_otherwise(struct instrbus_query *query, struct ib_block *block);

#endif
