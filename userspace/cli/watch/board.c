// SPDX-License-Identifier: GPL-2.0
/* What the screen shows of each point: its last sample, its extremes and its trend. */
#include <math.h>

#include "cli/watch/internal.h"

/* A value is stale once this many rounds, and so many seconds more, should have renewed it. */
#define STALE_ROUNDS	2
#define STALE_SECONDS	2

void set_up_board(struct board *board, const struct cli *cli, const struct reading *reading)
{
	size_t n;

	snprintf(board->title, sizeof(board->title), "%s%s%s  %s", cli->args[0],
		 *reading->device ? "  address " : "", reading->device, cli->option[OPT_MAP] ?: "");
	board->nr_traces = instrbus_selection_count(reading->selection);
	board->traces = allocated(calloc(board->nr_traces, sizeof(*board->traces)));
	for (n = 0; n < board->nr_traces; n++)
		board->traces[n].point = instrbus_selection_point(reading->selection, n);
}

void free_board(struct board *board)
{
	size_t n;

	for (n = 0; n < board->nr_traces; n++)
		free(board->traces[n].value);
	free(board->traces);
}

static void note_extreme(struct extreme *extreme, const struct instrbus_value *value, bool beyond)
{
	if (*extreme->text && !beyond)
		return;
	extreme->number = value->number;
	snprintf(extreme->text, sizeof(extreme->text), "%.*s", NUMBER_SIZE - 1, value->text);
}

static double age_of(struct timespec time)
{
	const struct timespec wall = instrbus_wall_time(0);

	return fmax(difftime(wall.tv_sec, time.tv_sec) +
		    (double)(wall.tv_nsec - time.tv_nsec) / 1e9, 0);
}

static void note_sample(struct trace *trace, const struct instrbus_sample *sample, size_t round)
{
	const struct instrbus_value *value = &sample->value;

	trace->quality = value->quality;
	trace->is_text = value->is_text;
	trace->taken_at = now() - age_of(sample->time);
	trace->trend[round % TREND_LEN] = value->is_text ? NAN : value->number;
	free(trace->value);
	trace->value = NULL;
	if (value->quality != INSTRBUS_GOOD)
		return;
	if (!value->label)
		trace->value = allocated(strdup(value->text));
	else if (asprintf(&trace->value, "%s (%s)", value->label, value->text) < 0)
		out_of_memory();
	if (value->is_text)
		return;
	note_extreme(&trace->least, value, value->number < trace->least.number);
	note_extreme(&trace->most, value, value->number > trace->most.number);
}

bool update_board(struct board *board, const struct round *round)
{
	const struct instrbus_sample *sample;
	bool all_good = true;
	size_t n;

	*board->problem = '\0';
	for (n = 0; (sample = instrbus_query_sample(round->reading->query, n)); n++) {
		note_sample(&board->traces[n], sample, board->rounds);
		all_good &= sample->value.quality == INSTRBUS_GOOD;
		if (sample->problem && !*board->problem)
			snprintf(board->problem, sizeof(board->problem), "%s", sample->problem);
	}
	board->rounds++;
	board->stale_after = STALE_ROUNDS * round->period + STALE_SECONDS;
	return all_good;
}
