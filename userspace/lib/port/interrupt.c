// SPDX-License-Identifier: LGPL-2.1-or-later
/* Stopping a port's work, and putting that off while a device is locked. */
#include <math.h>

#include "backend.h"

/* An interrupt from another thread does not end a sleep, so it is looked for this often. */
#define SLEEP_SLICE	0.1

void instrbus_port_interrupt(struct instrbus_port *port)
{
	port->client->interrupts->pending = true;
}

int ib_port_check_interrupt(struct instrbus_port *port, struct instrbus_error *err)
{
	struct ib_interrupts *interrupts = port->client->interrupts;

	if (interrupts->held || !atomic_exchange(&interrupts->pending, false))
		return 0;
	return ib_fail(err, -EINTR, "interrupted");
}

void ib_port_forget_interrupt(struct instrbus_port *port)
{
	port->client->interrupts->pending = false;
}

void ib_port_hold_interrupts(struct instrbus_port *port, sigset_t *previous)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, previous);
	port->client->interrupts->held++;
}

void ib_port_allow_interrupts(struct instrbus_port *port, const sigset_t *previous)
{
	port->client->interrupts->held--;
	pthread_sigmask(SIG_SETMASK, previous, NULL);
}

bool ib_port_holds_interrupts(const struct instrbus_port *port)
{
	return port->client->interrupts->held;
}

void ib_port_share_interrupts(struct instrbus_port *port, const struct instrbus_port *with)
{
	port->client->interrupts = with->client->interrupts;
}

void ib_port_begin_duty(struct instrbus_port *port)
{
	port->client->interrupts->duties++;
}

void ib_port_end_duty(struct instrbus_port *port)
{
	port->client->interrupts->duties--;
}

bool instrbus_port_must_finish(const struct instrbus_port *port)
{
	return port->client->interrupts->held || port->client->interrupts->duties;
}

/* A signal that is ignored is kept pending too, while it is blocked. */
static bool signal_waits(int number, const sigset_t *previous)
{
	struct sigaction action;
	sigset_t pending;

	return !sigismember(previous, number) && !sigpending(&pending) &&
	       sigismember(&pending, number) && !sigaction(number, NULL, &action) &&
	       action.sa_handler != SIG_IGN;
}

bool ib_port_interrupt_waits(const struct instrbus_port *port, const sigset_t *previous)
{
	return port->client->interrupts->held == 1 &&
	       (port->client->interrupts->pending || signal_waits(SIGINT, previous) ||
		signal_waits(SIGTERM, previous));
}

int ib_port_sleep(struct instrbus_port *port, double seconds, struct instrbus_error *err)
{
	const double end = ib_now() + seconds;
	struct timespec slice = {};
	int ret;

	while (!(ret = ib_port_check_interrupt(port, err)) && ib_now() < end) {
		slice.tv_nsec = (long)ceil(fmax(fmin(end - ib_now(), SLEEP_SLICE), 0) * 1e9);
		clock_nanosleep(CLOCK_MONOTONIC, 0, &slice, NULL);
	}
	return ret;
}
