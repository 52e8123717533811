/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The requests that read a selection, inside the library. */
#ifndef IB_READ_H
#define IB_READ_H

#include "pipeline.h"

struct ib_item {
	const struct instrbus_point *point;
	struct instrbus_span span;	/* what has to be read to get it */
	bool alone;			/* and nothing more */
	bool is_scale;			/* it is only wanted as another's scale or limit */
	const struct ib_item *links[IB_OTHERWISE];
	const struct ib_item *instead;	/* what is read since the device refused it */
	struct ib_block *block;
};

/* One request, for a run of the sorted items. */
struct ib_block {
	struct ib_block *next;
	struct ib_item **items;
	size_t count;			/* 0 once other blocks have taken its place */
	struct ib_read read;
	bool is_scale;
	bool asked;			/* in this run */
	unsigned int timeout_ms;
	uint8_t *reply;
	size_t reply_len;
	struct ib_result result;

	/* The poller's. */
	bool answered;			/* when it was last asked for */
	unsigned int silences;
	double rest_until;
};

/* Scales fit the values if the map's revision was the same before both as after. */
enum ib_stage { IB_DONE, IB_REVISION_BEFORE, IB_VALUES, IB_SCALES, IB_REVISION_AFTER };

/* The requests that are queued ahead of their run. */
struct ib_ahead {
	struct ib_pipeline pipeline;
	unsigned int wanted;
	double last_result_at;
};

struct instrbus_query {
	struct ib_device device;
	double overhead;		/* the device's delay for each request, in characters */
	struct ib_item *items;		/* in the selection's order */
	size_t count;
	struct ib_block *blocks;
	const struct ib_item *revision;	/* or NULL */
	struct ib_block *revision_block;
	double last_revision;		/* NaN until it is known */
	uint64_t runs;
	time_t scales_until;		/* when the scales are read again; monotonic */

	enum ib_stage stage;
	struct ib_block *cursor;	/* none before it is due in this stage */
	unsigned int waiting;		/* blocks that are asked for, and have no result yet */
	bool restarted;
	struct ib_ahead *ahead;		/* NULL until it is first run ahead */

	struct instrbus_sample sample;
	char problem[INSTRBUS_TEXT_SIZE];
	struct ib_pool pool;
};

/* plan.c: inserts the blocks for @points at @place. Returns their items, or NULL without memory. */
struct ib_item *ib_plan(struct instrbus_query *query, struct ib_block **place,
			const struct instrbus_point *const *points, size_t count);
int ib_plan_check(const struct instrbus_query *query, struct instrbus_error *err);
/* The time that a request takes on the line, in characters. */
double ib_plan_cost(const struct instrbus_query *query, const struct ib_read *read);
/* Two ways to go on after a refusal. Each returns whether it changed the plan. */
bool ib_plan_split(struct instrbus_query *query, struct ib_block *block);
bool ib_plan_otherwise(struct instrbus_query *query, struct ib_block *block);

/* query.c: @line says what a request costs beside its bytes. */
struct instrbus_query *ib_query_new(const struct ib_device *device,
				    const struct instrbus_point *const *points, size_t count,
				    const struct instrbus_line *line, struct instrbus_error *err);
/* Fills in a block's request, and its flags and least timeout. */
void ib_query_build(const struct instrbus_query *query, const struct ib_block *block,
		    struct ib_payload *request, struct instrbus_request *how);
/* Takes the reply to a block whose result has been judged. */
int ib_query_take(struct instrbus_query *query, struct ib_block *block,
		  const struct ib_payload *request, const struct instrbus_message *reply,
		  struct instrbus_error *err);
/* Both of those, and the transaction between them. */
int ib_query_ask(struct instrbus_query *query, struct ib_block *block, struct instrbus_port *port,
		 struct instrbus_error *err);
/* Judges the reply to a read beyond what the kernel has. */
void ib_check_read(const struct ib_read *read, const struct ib_payload *request,
		   const struct instrbus_message *reply, struct ib_result *result);

/* stage.c: a run, step by step. */
void ib_query_begin(struct instrbus_query *query);
/* NULL if the run is over, or has to wait for results. */
struct ib_block *ib_query_next(struct instrbus_query *query);
/* Undoes ib_query_next(), for a block that has got no result. */
void ib_query_put_back(struct instrbus_query *query, struct ib_block *block);
/* The order of a run that reads no scales. NULL stands before the first and after the last. */
struct ib_block *ib_query_usual_after(const struct instrbus_query *query,
				      const struct ib_block *last);
/* Ends a run that waits for nothing. What has not been asked for gets @result. */
void ib_query_abandon(struct instrbus_query *query, const struct ib_result *result);

/* sample.c: leaves out the item's links, and returns whether the value is good. */
bool ib_item_sample(struct instrbus_query *query, const struct ib_item *item,
		    struct instrbus_sample *sample);

#endif
