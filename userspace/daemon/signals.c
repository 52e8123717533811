// SPDX-License-Identifier: GPL-2.0
/*
 * The signals. Those that stop the daemon have a thread of their own, which ends the process if
 * the orderly way takes too long, whatever holds that up.
 */
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "daemon.h"
#include "poll/poll.h"

/* With the time for the last line of the log, this keeps a stop within 5 s. */
#define STOP_SECONDS		4.7
#define LAST_LINE_SECONDS	0.1
#define STEP_MS			20
/* How long --reload waits for its answer. */
#define ANSWER_SECONDS		60

static int stop_fd = -1;

static sigset_t set_of(int first, int second)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, first);
	sigaddset(&signals, second);
	return signals;
}

/* The time starts anew when the last instrument has been released. */
static void *guard_stop(void *unused)
{
	const sigset_t stops = set_of(SIGINT, SIGTERM);
	double end;
	int number;

	sigwait(&stops, &number);
	end = now() + STOP_SECONDS;
	eventfd_write(stop_fd, 1);
	while (now() < end) {
		poll(NULL, 0, STEP_MS);
		if (now() > end - STOP_SECONDS + 1 && is_any_instrument_locked())
			end = now() + STOP_SECONDS - 1;
	}
	log_message(LOG_ERR, "ending without a clean stop, which took too long; samples that the "
		    "outputs have not saved are lost");
	drain_log(now() + LAST_LINE_SECONDS);
	_exit(EXIT_FAILURE);
}

/* Every thread inherits the mask, so that these come only to the guard and the descriptor. */
void block_signals(void)
{
	sigset_t signals = set_of(SIGINT, SIGTERM);

	signal(SIGPIPE, SIG_IGN);
	/* A limit on the size of files is then just a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	sigaddset(&signals, SIGHUP);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);
}

int open_signals(struct signals *signals)
{
	const sigset_t hangup = set_of(SIGHUP, SIGHUP);
	pthread_t guard;

	stop_fd = eventfd(0, EFD_CLOEXEC);
	*signals = (struct signals) { stop_fd, signalfd(-1, &hangup, SFD_CLOEXEC | SFD_NONBLOCK) };
	if (signals->stop_fd >= 0 && signals->reload_fd >= 0) {
		errno = pthread_create(&guard, NULL, guard_stop, NULL);
		if (!errno)
			return pthread_detach(guard);
	}
	log_message(LOG_CRIT, "cannot take signals: %m");
	return -1;
}

bool take_reload_request(int reload_fd, pid_t *asker)
{
	struct signalfd_siginfo taken;

	if (read(reload_fd, &taken, sizeof(taken)) != sizeof(taken))
		return false;
	*asker = taken.ssi_code == SI_QUEUE ? (pid_t)taken.ssi_pid : 0;
	return true;
}

/* SIGURG does nothing to a process that does not expect it, such as "kill --queue". */
void answer_reload_request(pid_t asker, bool reloaded)
{
	if (asker > 0)
		sigqueue(asker, SIGURG, (union sigval) { .sival_int = reloaded });
}

/* SIGHUP ends most other programs. Where /proc does not tell, the signal's own error will. */
static bool may_be_daemon(pid_t pid)
{
	char path[32], name[32] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/comm", pid);
	file = fopen(path, "re");
	if (!file)
		return true;
	if (!fgets(name, sizeof(name), file))
		*name = '\0';
	fclose(file);
	return !strcmp(name, "instrbusd\n");
}

int request_reload(pid_t pid)
{
	const sigset_t answers = set_of(SIGURG, SIGURG);
	const double end = now() + ANSWER_SECONDS;
	siginfo_t answer;

	if (!may_be_daemon(pid)) {
		log_message(LOG_ERR, "process %d is not instrbusd", pid);
		return EXIT_FAILURE;
	}
	pthread_sigmask(SIG_BLOCK, &answers, NULL);
	if (sigqueue(pid, SIGHUP, (union sigval) {})) {
		log_message(LOG_ERR, "cannot signal process %d: %m", pid);
		return EXIT_FAILURE;
	}
	while (now() < end && !kill(pid, 0)) {
		if (sigtimedwait(&answers, &answer, &(struct timespec) { 1 }) < 0 ||
		    answer.si_pid != pid)
			continue;
		if (answer.si_value.sival_int)
			return EXIT_SUCCESS;
		log_message(LOG_ERR, "not reloaded; the daemon's log gives the cause");
		return EXIT_FAILURE;
	}
	log_message(LOG_ERR, "process %d did not say whether it has reloaded; only its own user "
		    "gets an answer", pid);
	return EXIT_FAILURE;
}
