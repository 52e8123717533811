// SPDX-License-Identifier: GPL-2.0
/*
 * A live table. The first thread reads, and a second one has the terminal, so that keys,
 * sizes and ages are followed while a request waits for its timeout.
 */
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "cli/watch/internal.h"

#define FRAME_MS	100

struct watch {
	pthread_mutex_t lock;		/* of the board */
	struct board board;
	bool all_good_once;
	pthread_t reader;
	atomic_bool ended;
	int signals;
	char *shown;			/* the last frame, or NULL to draw afresh */
};

static bool show_round(const struct round *round, void *data)
{
	struct watch *watch = data;

	if (round->port_failed)
		return false;
	pthread_mutex_lock(&watch->lock);
	watch->all_good_once |= update_board(&watch->board, round);
	pthread_mutex_unlock(&watch->lock);
	return true;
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

static int read_and_show(struct watch *watch, struct cli *cli, const struct reading *reading,
			 struct schedule schedule)
{
	pthread_t screen;
	int ret = start_screen(watch, &screen);

	if (ret) {
		print_message("cannot start the screen: %s", strerror(ret));
		return EXIT_LINE;
	}
	ret = run_rounds(cli, reading, schedule, show_round, watch);
	watch->ended = true;
	pthread_join(screen, NULL);
	close(watch->signals);
	if (ret)
		return failure(cli);
	if (*watch->board.problem)
		print_message("%s", watch->board.problem);
	return watch->all_good_once ? EXIT_SUCCESS : EXIT_LINE;
}

int watch_reading(struct cli *cli, const struct reading *reading, struct schedule schedule)
{
	struct watch watch = { .lock = PTHREAD_MUTEX_INITIALIZER, .reader = pthread_self() };
	int status;

	set_up_board(&watch.board, cli, reading);
	status = read_and_show(&watch, cli, reading, schedule);
	free_board(&watch.board);
	free(watch.shown);
	return status;
}
