// SPDX-License-Identifier: GPL-2.0
/* Runs a port's state machine: its worker and timer, and its actions on the tty. */
#include <linux/moduleparam.h>
#include <linux/sched.h>
#include <linux/workqueue.h>

#include "n_instrbus.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

static_assert(IB_CHAR_GOOD == TTY_NORMAL && IB_CHAR_BREAK == TTY_BREAK &&
	      IB_CHAR_FRAMING == TTY_FRAME && IB_CHAR_PARITY == TTY_PARITY &&
	      IB_CHAR_OVERRUN == TTY_OVERRUN);

/* The most that the worker takes from the tty layer in one go. */
#define FETCH_BYTES	1024
/* What the tty layer is given to deliver by itself, as it does on an idle PC. */
#define DELIVERY_NS	(80 * NSEC_PER_USEC)

static bool ib_line_fetches = true;
module_param_named(fetch_input, ib_line_fetches, bool, 0644);
MODULE_PARM_DESC(fetch_input, "Do not let a busy PC delay received bytes (default Y)");

static struct ib_port *ib_line_port(struct ib_bus *bus)
{
	struct ib_port *port = container_of(bus, struct ib_port, bus);

	lockdep_assert_held(&port->lock);
	return port;
}

/* A driver can shut down without notice: to suspend, or when a change of settings fails. */
static bool ib_line_is_down(struct tty_struct *tty)
{
	return tty_io_error(tty) || tty_port_suspended(tty->port);
}

static ssize_t ib_line_transmit(struct ib_bus *bus, const u8 *bytes, size_t len, u64 *now)
{
	struct tty_struct *tty = ib_line_port(bus)->tty;
	ssize_t taken;

	if (ib_line_is_down(tty))
		return 0;

	taken = tty->ops->write(tty, bytes, len);
	*now = ktime_get_ns();
	/* A wake-up missed just before this is made good by the bus's own deadline. */
	if (taken < (ssize_t)len)
		set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	return taken;
}

static size_t ib_line_unsent(struct ib_bus *bus)
{
	struct tty_struct *tty = ib_line_port(bus)->tty;

	return ib_line_is_down(tty) ? 0 : tty_chars_in_buffer(tty);
}

static void ib_line_discard(struct ib_bus *bus)
{
	tty_driver_flush_buffer(ib_line_port(bus)->tty);
}

static void ib_line_deliver(struct ib_bus *bus, const struct instrbus_frame *frame,
			    const u8 *payload)
{
	struct ib_port *port = ib_line_port(bus);
	struct ib_client *client;

	list_for_each_entry(client, &port->clients, node)
		ib_inbox_offer(client, frame, payload);
	if (frame->kind == INSTRBUS_KIND_TRAFFIC) {
		trace_instrbus_frame(port->index, frame, payload);
		ib_netlink_frame(port, frame, payload);
	}
}

static void ib_line_timed_out(struct ib_bus *bus, const struct ib_xfer *xfer)
{
	trace_instrbus_timeout(ib_line_port(bus)->index, &xfer->request, &xfer->result);
}

const struct ib_bus_ops ib_line_ops = {
	.transmit	= ib_line_transmit,
	.unsent		= ib_line_unsent,
	.discard	= ib_line_discard,
	.deliver	= ib_line_deliver,
	.done		= ib_request_done,
	.timed_out	= ib_line_timed_out,
};

/* Takes no lock that a driver may hold, so any context may call it. */
void ib_line_wake(struct ib_port *port)
{
	kthread_queue_work(port->worker, &port->work);
}

static enum hrtimer_restart ib_line_timer(struct hrtimer *timer)
{
	ib_line_wake(container_of(timer, struct ib_port, timer));
	return HRTIMER_NORESTART;
}

/* When the worker should look for a reply that the tty layer has not brought. */
static u64 ib_line_look_at(const struct ib_port *port)
{
	u64 due = ib_bus_reply_due(&port->bus, ktime_get_ns());

	return due != IB_NEVER && READ_ONCE(ib_line_fetches) ? due + DELIVERY_NS : IB_NEVER;
}

/*
 * Follows every call into the bus. Each received byte puts the deadline off, so a
 * timer that would fire too early is left alone; the worker then sets it anew. Only
 * one that was to look for a reply is moved, once that has come.
 */
void ib_line_schedule(struct ib_port *port)
{
	u64 look_at, deadline;
	bool has_come;

	lockdep_assert_held(&port->lock);
	if (port->gone)
		return;

	look_at = ib_line_look_at(port);
	has_come = port->looking && look_at == IB_NEVER;
	port->looking = look_at != IB_NEVER;
	deadline = min(ib_bus_deadline(&port->bus), look_at);
	if (deadline < port->wake_at || (has_come && deadline != IB_NEVER)) {
		port->wake_at = deadline;
		hrtimer_start(&port->timer, ns_to_ktime(deadline), HRTIMER_MODE_ABS_HARD);
	} else if (deadline == IB_NEVER && port->wake_at != IB_NEVER) {
		port->wake_at = IB_NEVER;
		hrtimer_try_to_cancel(&port->timer);
	}
}

/*
 * Bytes that came in time may still be waiting for the tty layer's own worker.
 * Without them we would see a silence or a timeout that never was.
 *
 * That worker has normal priority, so on a busy PC it is milliseconds late, and no
 * helper hurries it. Its function serialises on the buffer's mutex, only tries for the
 * line discipline, and does no harm when run again, so we call it ourselves. What we
 * leave is still the queued work's.
 */
static void ib_line_collect_input(struct ib_port *port)
{
	struct work_struct *delivery = &port->tty->port->buf.work;

	port->fetch_room = READ_ONCE(ib_line_fetches) ? FETCH_BYTES : 0;
	if (port->fetch_room)
		delivery->func(delivery);
	if (!port->fetch_room)
		flush_work(delivery);
}

static void ib_line_lower_rts(struct ib_port *port, bool lower)
{
	struct tty_struct *tty = port->tty;

	if (lower == port->rts_lowered || !tty->ops->tiocmset || ib_line_is_down(tty))
		return;
	if (!tty->ops->tiocmset(tty, lower ? 0 : TIOCM_RTS, lower ? TIOCM_RTS : 0))
		port->rts_lowered = lower;
}

/* Tells the bus about CTS, and returns whether RTS should be low then. */
static bool ib_line_sense_cts(struct ib_port *port)
{
	struct tty_struct *tty = port->tty;
	int lines = tty->ops->tiocmget && !ib_line_is_down(tty) ? tty->ops->tiocmget(tty) : -EIO;
	bool lower_rts;

	mutex_lock(&port->lock);
	ib_bus_set_cts(&port->bus, lines < 0 || lines & TIOCM_CTS);
	lower_rts = ib_bus_lowers_rts(&port->bus);
	mutex_unlock(&port->lock);
	return lower_rts;
}

/* Over USB these take a millisecond, which received bytes must not wait for. */
static void ib_line_tend_modem(struct ib_port *port, bool sense_cts, bool lower_rts)
{
	mutex_lock(&port->modem_lock);
	if (!READ_ONCE(port->gone))
		ib_line_lower_rts(port, sense_cts ? ib_line_sense_cts(port) : lower_rts);
	mutex_unlock(&port->modem_lock);
}

static void ib_line_work(struct kthread_work *work)
{
	struct ib_port *port = container_of(work, struct ib_port, work);
	u64 now = ktime_get_ns();
	bool sense_cts, lower_rts;

	/* The time is from before the wait, so no deadline passes with input unseen. */
	ib_line_collect_input(port);

	mutex_lock(&port->lock);
	if (!port->gone)
		ib_bus_run(&port->bus, now);
	port->wake_at = IB_NEVER;
	ib_line_schedule(port);
	sense_cts = ib_bus_wants_cts(&port->bus);
	lower_rts = ib_bus_lowers_rts(&port->bus);
	mutex_unlock(&port->lock);

	if (sense_cts || lower_rts != port->rts_lowered)
		ib_line_tend_modem(port, sense_cts, lower_rts);
	ib_priority_review(&port->priority);
}

/* Returns how many bytes it took. A flood must not keep the worker from its deadlines. */
size_t ib_line_receive(struct ib_port *port, const u8 *bytes, const u8 *flags, size_t len)
{
	if (current == port->worker->task) {
		len = min(len, port->fetch_room);
		port->fetch_room -= len;
	}
	mutex_lock(&port->lock);
	if (!port->gone && len) {
		ib_bus_receive(&port->bus, bytes, flags, len, ktime_get_ns());
		ib_line_schedule(port);
	}
	mutex_unlock(&port->lock);
	return len;
}

int ib_line_start(struct ib_port *port)
{
	port->wake_at = IB_NEVER;
	kthread_init_work(&port->work, ib_line_work);
	ib_hrtimer_setup(&port->timer, ib_line_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);

	port->worker = ib_kthread_run_worker(0, "instrbus%u", port->index);
	if (IS_ERR(port->worker))
		return PTR_ERR(port->worker);
	sched_set_fifo_low(port->worker->task);
	ib_line_schedule(port);
	return 0;
}

/* The port is gone, so neither the worker nor a client starts the timer again. */
void ib_line_stop(struct ib_port *port)
{
	hrtimer_cancel(&port->timer);
	kthread_destroy_worker(port->worker);
	ib_line_lower_rts(port, false);
}
