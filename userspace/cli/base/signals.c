// SPDX-License-Identifier: GPL-2.0
/* For commands that run until a time or until Ctrl-C. */
#include <math.h>
#include <poll.h>
#include <signal.h>

#include "cli/base/cli.h"

#define LONGEST_SLEEP	3600

static volatile sig_atomic_t stopped;
static sigset_t stop_signals;
static struct instrbus_port *volatile port_to_interrupt;

static void note_stop(int number)
{
	stopped = 1;
	if (port_to_interrupt)
		instrbus_port_interrupt(port_to_interrupt);
}

static void catch_with(int flags)
{
	const struct sigaction action = { .sa_handler = note_stop, .sa_flags = flags };

	sigemptyset(&stop_signals);
	sigaddset(&stop_signals, SIGINT);
	sigaddset(&stop_signals, SIGTERM);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	if (port_to_interrupt)
		sigaction(SIGHUP, &action, NULL);
}

/* A second Ctrl-C kills, for the user who will not wait for a long timeout. */
void catch_stop_signals(void)
{
	catch_with(SA_RESETHAND);
}

void interrupt_on_stop_signals(struct instrbus_port *port)
{
	port_to_interrupt = port;
	catch_with(port ? 0 : SA_RESETHAND);
}

bool should_stop(double deadline)
{
	return stopped || now() >= deadline;
}

bool wait_for(int fd, double deadline)
{
	struct pollfd input = { .fd = fd, .events = POLLIN };
	struct timespec timeout;
	sigset_t previous;
	double left;
	int ready = 0;

	if (should_stop(deadline))
		return false;
	/* Blocked between the test and the sleep, so that none is missed. */
	sigprocmask(SIG_BLOCK, &stop_signals, &previous);
	while (ready <= 0 && !should_stop(deadline)) {
		left = fmax(fmin(deadline - now(), LONGEST_SLEEP), 0);
		timeout.tv_sec = (time_t)left;
		timeout.tv_nsec = (long)((left - floor(left)) * 1e9);
		ready = ppoll(&input, 1, &timeout, &previous);
	}
	sigprocmask(SIG_SETMASK, &previous, NULL);
	return ready > 0;
}
