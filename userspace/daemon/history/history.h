/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The history: a service that saves every sample, and answers for the past. An output finds it in
 * its configuration, and may use it from its own start to its own stop.
 */
#ifndef HISTORY_H
#define HISTORY_H

#include "model/model.h"

struct history;

/*
 * These are as an output's. The history starts and takes each update before the outputs do.
 *
 * A history that is stopped while another with the same path is configured, as in a reload, goes on
 * recording, and the other takes it over. A start fails only for a mistake in the configuration,
 * such as a missing folder, and never if that history has run before. Starting or stopping it
 * twice does no harm.
 */
struct history *configure_history(struct instrbus_node node, const struct config *config);
void free_history(struct history *history);
int start_history(struct history *history, struct event_base *base);
void stop_history(struct history *history, double deadline);
void history_take(struct history *history, const struct update *update);

enum history_state {
	HISTORY_RECORDING,
	HISTORY_SLOW,			/* the disk does not answer, or does not keep up */
	HISTORY_FAILING,		/* the file cannot be opened or written */
};

/* @lost and @set_aside count samples since the daemon started, and err on the high side. */
struct history_health {
	enum history_state state;
	char problem[INSTRBUS_TEXT_SIZE];	/* empty while it is recording */
	size_t waiting;			/* samples in memory */
	uint64_t lost;			/* never saved, or in a file that was deleted */
	uint64_t set_aside;		/* in files that were found damaged */
	unsigned int damaged_files;	/* beside the history now, or the history itself */
};

void get_history_health(const struct history *history, struct history_health *health);

struct history_query;

#define TREND_MAX_BUCKETS	10000

/* A gap, where the value was bad or was not recorded, has NaN for all three numbers. */
struct trend_bucket {
	int64_t time_ms;		/* of its first sample, or where the gap begins */
	double min, mean, max;		/* of its good samples */
	bool partial;			/* it has numbers, but hides a gap that is shorter */
};

/*
 * The buckets are in order of time, and a line may join any two neighbours that are not
 * gaps. Nothing is known before the first or after the last. A text point has only gaps.
 */
struct trend {
	const char *problem;		/* why the history could not be read, or NULL */
	const char *unit;		/* the newest; values in another unit are gaps */
	int64_t bucket_ms;		/* the width of each */
	size_t count;
	const struct trend_bucket *buckets;
};

struct trend_request {
	const char *device;		/* a point that was never recorded has no buckets */
	const char *point;
	int64_t since_ms, until_ms;	/* long ranges are widened to whole minutes */
	size_t max_buckets;		/* brought within 1 and TREND_MAX_BUCKETS */
};

/* @trend lasts until it returns, and the query is then over. */
typedef void trend_fn(const struct trend *trend, void *data);

/*
 * Copies @request, and calls @fn once, later, from the loop. Returns NULL, and never calls
 * @fn, while too many trends are waiting.
 */
struct history_query *history_trend(struct history *history, const struct trend_request *request,
				    trend_fn *fn, void *data);
/* For a query whose function has not been called; it then never is. Do so before stopping. */
void history_cancel(struct history_query *query);

/* A copy of a sample that needs no struct point, in one allocation for free(). */
struct record {
	struct record *next;
	int64_t id;			/* each sample has the next number, also over a restart */
	const char *device, *point;
	struct sample sample;		/* its point is NULL if it was read from the disk */
	bool after_loss;		/* its point's sample before it was dropped */
	unsigned int point_id;		/* for a thread that may outlive the points */
	char strings[];
};

struct record *new_record(int64_t id, const char *device, const char *point,
			  const struct sample *sample);
void free_records(struct record *first);

/* The most samples that wait in memory for the disk. */
#define HISTORY_MAX_WAITING	65536

/* The number of the sample that the history took last. */
int64_t history_last_id(const struct history *history);

/*
 * A bookmark is the last sample that a reader, such as "mqtt", is done with. It is kept over a
 * restart, and is -1 until it is first set.
 */
int64_t history_bookmark(const struct history *history, const char *name);
void history_set_bookmark(struct history *history, const char *name, int64_t id);

/* It owns the list of @records. That is empty if there is a @problem. */
typedef void backlog_fn(struct record *records, const char *problem, void *data);

/* The first few of the samples from @first to @last that the history has. It cannot fail. */
struct history_query *history_backlog(struct history *history, int64_t first, int64_t last,
				      backlog_fn *fn, void *data);

#endif
