// SPDX-License-Identifier: GPL-2.0
/*
 * A live table. The first thread reads, and a second one has the terminal, so that keys,
 * sizes and ages are followed while a request waits for its timeout.
 */
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "cli/watch/internal.h"

#define FRAME_MS	100
/* A value is stale once this many rounds, and so many seconds more, should have renewed it. */
#define STALE_ROUNDS	2
#define STALE_SECONDS	2

struct watch {
	pthread_mutex_t lock;		/* of the board */
	struct board board;
	pthread_t reader;
	atomic_bool ended;
	int signals;
	char *shown;			/* the last frame, or NULL to draw afresh */
};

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

/* Returns whether it was all good. */
static bool note_round(struct watch *watch, struct instrbus_query *query, double stale_after)
{
	struct board *board = &watch->board;
	const struct instrbus_sample *sample;
	bool all_good = true;
	size_t n;

	pthread_mutex_lock(&watch->lock);
	*board->problem = '\0';
	for (n = 0; (sample = instrbus_query_sample(query, n)); n++) {
		note_sample(&board->traces[n], sample, board->rounds);
		all_good &= sample->value.quality == INSTRBUS_GOOD;
		if (sample->problem && !*board->problem)
			snprintf(board->problem, sizeof(board->problem), "%s", sample->problem);
	}
	board->rounds++;
	board->stale_after = stale_after;
	pthread_mutex_unlock(&watch->lock);
	return all_good;
}

/* Returns whether a round was all good, or a negative errno. */
static int read_rounds(struct watch *watch, struct cli *cli, const struct reading *reading,
		       struct schedule schedule)
{
	const double start = now(), end = start + schedule.duration;
	bool all_good_once = false;
	double began, period;
	int ret;

	do {
		began = now();
		ret = run_round(cli, reading, &schedule);
		if (ret)
			return ret == -EINTR ? all_good_once : ret;
		if (schedule.unasked &&
		    instrbus_query_sample(reading->query, 0)->value.quality == INSTRBUS_TIMEOUT)
			continue;
		period = schedule.unasked ? INFINITY : fmax(schedule.every, now() - began);
		all_good_once |= note_round(watch, reading->query,
					    STALE_ROUNDS * period + STALE_SECONDS);
		if (--schedule.rounds >= 1)
			wait_for(-1, fmin(next_round(start, schedule.every), end));
	} while (schedule.rounds >= 1 && !should_stop(end));
	return all_good_once;
}

/* Through memory, so that a slow terminal does not hold up the reading. */
static void redraw(struct watch *watch)
{
	char *frame = NULL;
	size_t len = 0;
	FILE *out = allocated(open_memstream(&frame, &len));

	pthread_mutex_lock(&watch->lock);
	draw_board(out, &watch->board, terminal_size());
	pthread_mutex_unlock(&watch->lock);
	fclose(out);
	if (!watch->shown || strcmp(allocated(frame), watch->shown) != 0)
		fwrite(frame, 1, len, stdout);
	fflush(stdout);
	free(watch->shown);
	watch->shown = frame;
}

/* Returns whether to go on. Only this thread uses the board's top. */
static bool follow_keys(struct board *board)
{
	const long page = page_length(terminal_size()), all = (long)board->nr_traces;
	const long steps[] = {
		[KEY_UP] = -1, [KEY_DOWN] = 1, [KEY_PAGE_UP] = -page, [KEY_PAGE_DOWN] = page,
		[KEY_HOME] = -all, [KEY_END] = all,
	};
	char typed[64] = "";
	const char *rest = typed;
	enum key key;

	if (read(STDIN_FILENO, typed, sizeof(typed) - 1) <= 0)
		return false;
	while (*rest) {
		key = next_key(&rest);
		if (key == KEY_QUIT)
			return false;
		board->top += steps[key];
	}
	return true;
}

/* Returns whether to go on. */
static bool follow_signal(struct watch *watch)
{
	struct signalfd_siginfo signal;

	if (read(watch->signals, &signal, sizeof(signal)) != sizeof(signal))
		return true;
	if (signal.ssi_signo == SIGTSTP) {
		restore_terminal();
		raise(SIGSTOP);
	}
	if (signal.ssi_signo == SIGTSTP || signal.ssi_signo == SIGCONT)
		take_terminal();
	free(watch->shown);
	watch->shown = NULL;
	return signal.ssi_signo != SIGHUP && signal.ssi_signo != SIGQUIT;
}

static void *run_screen(void *data)
{
	struct watch *watch = data;
	struct pollfd inputs[] = {
		{ .fd = watch->signals, .events = POLLIN },
		{ .fd = isatty(STDIN_FILENO) ? STDIN_FILENO : -1, .events = POLLIN },
	};

	take_terminal();
	while (!watch->ended && !should_stop(INFINITY) && !ferror(stdout)) {
		redraw(watch);
		if (poll(inputs, ARRAY_SIZE(inputs), FRAME_MS) > 0 &&
		    !(inputs[0].revents ? follow_signal(watch) : follow_keys(&watch->board)))
			break;
	}
	restore_terminal();
	if (!watch->ended && !should_stop(INFINITY))
		pthread_kill(watch->reader, SIGINT);
	return NULL;
}

/* The reader takes SIGINT and SIGTERM, which end its request, and the screen takes the rest. */
static int start_screen(struct watch *watch, pthread_t *screen)
{
	static const int numbers[] = { SIGWINCH, SIGTSTP, SIGCONT, SIGHUP, SIGQUIT };
	sigset_t for_screen, for_reader;
	size_t i;
	int ret;

	sigemptyset(&for_screen);
	for (i = 0; i < ARRAY_SIZE(numbers); i++)
		sigaddset(&for_screen, numbers[i]);
	watch->signals = signalfd(-1, &for_screen, SFD_CLOEXEC | SFD_NONBLOCK);
	if (watch->signals < 0)
		return errno;
	sigemptyset(&for_reader);
	sigaddset(&for_reader, SIGINT);
	sigaddset(&for_reader, SIGTERM);
	catch_stop_signals();
	pthread_sigmask(SIG_BLOCK, &for_screen, NULL);
	pthread_sigmask(SIG_BLOCK, &for_reader, NULL);
	ret = pthread_create(screen, NULL, run_screen, watch);
	pthread_sigmask(SIG_UNBLOCK, &for_reader, NULL);
	return ret;
}

static void set_up_board(struct board *board, const struct cli *cli, const struct reading *reading)
{
	size_t n;

	snprintf(board->title, sizeof(board->title), "%s%s%s  %s", cli->args[0],
		 *reading->device ? "  address " : "", reading->device, cli->option[OPT_MAP] ?: "");
	board->nr_traces = instrbus_selection_count(reading->selection);
	board->traces = allocated(calloc(board->nr_traces, sizeof(*board->traces)));
	for (n = 0; n < board->nr_traces; n++)
		board->traces[n].point = instrbus_selection_point(reading->selection, n);
}

static int watch_reading(struct watch *watch, struct cli *cli, const struct reading *reading,
			 struct schedule schedule)
{
	pthread_t screen;
	int ret = start_screen(watch, &screen);

	if (ret) {
		complain("cannot start the screen: %s", strerror(ret));
		return EXIT_LINE;
	}
	ret = read_rounds(watch, cli, reading, schedule);
	watch->ended = true;
	pthread_join(screen, NULL);
	close(watch->signals);
	if (ret < 0)
		return failure(cli);
	if (*watch->board.problem)
		complain("%s", watch->board.problem);
	return ret ? EXIT_SUCCESS : EXIT_LINE;
}

static int watch_points(struct cli *cli)
{
	struct watch watch = { .lock = PTHREAD_MUTEX_INITIALIZER, .reader = pthread_self() };
	const struct schedule schedule = read_schedule(cli);
	struct reading reading;
	int status;
	size_t n;

	if (cli->style != FOR_PEOPLE || !isatty(STDOUT_FILENO) ||
	    !strcmp(getenv("TERM") ?: "", "dumb"))
		return poll_command.run(cli);
	setlocale(LC_CTYPE, "");
	status = start_reading(cli, &reading);
	if (!status) {
		set_up_board(&watch.board, cli, &reading);
		status = watch_reading(&watch, cli, &reading, schedule);
	}
	for (n = 0; n < watch.board.nr_traces; n++)
		free(watch.board.traces[n].value);
	free(watch.board.traces);
	free(watch.shown);
	end_reading(&reading);
	return status;
}

const struct command watch_command = {
	.name = "watch",
	.args = "PORT POINT...",
	.doc = "Show points in a live table, with their trends.\v"
	       "POINT is as for 'instrbus read'. The arrow and page keys scroll, and q quits. "
	       "Without a terminal, or with --csv or --json, this is 'instrbus poll'.",
	.options = poll_options,
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS,
	.min_args = 2,
	.max_args = ANY_NUMBER,
	.run = watch_points,
};
