/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of 'instrbus watch' share. */
#ifndef CLI_WATCH_INTERNAL_H
#define CLI_WATCH_INTERNAL_H

#include "cli/watch/watch.h"

#define TREND_LEN	160
#define NUMBER_SIZE	32

struct extreme {
	double number;
	char text[NUMBER_SIZE];		/* empty before the first good number */
};

struct trace {
	const struct instrbus_point *point;
	enum instrbus_quality quality;
	char *value;			/* as shown; NULL unless it is good */
	bool is_text;
	double taken_at;		/* as now() counts */
	struct extreme least, most;
	double trend[TREND_LEN];	/* a ring; NaN where there was no number */
};

/* All that the screen shows. */
struct board {
	char title[INSTRBUS_TEXT_SIZE];
	char problem[INSTRBUS_TEXT_SIZE];
	struct trace *traces;
	size_t nr_traces;
	size_t rounds;
	double stale_after;		/* seconds */
	long top;			/* the first trace on the screen */
};

struct size {
	int rows, columns;
};

/* board.c */
void set_up_board(struct board *board, const struct cli *cli, const struct reading *reading);
void free_board(struct board *board);
/* Returns whether the round was all good. */
bool update_board(struct board *board, const struct round *round);

/* draw.c */
/* How many traces fit. */
int page_length(struct size size);
/* Also keeps @board->top within the traces. */
void draw_board(FILE *out, struct board *board, struct size size);

/* terminal.c */
enum key {
	KEY_NONE, KEY_QUIT, KEY_UP, KEY_DOWN, KEY_PAGE_UP, KEY_PAGE_DOWN, KEY_HOME, KEY_END,
};

void take_terminal(void);
void restore_terminal(void);
struct size terminal_size(void);
/* Takes one key off @input, which is not empty. */
enum key next_key(const char **input);

#endif
