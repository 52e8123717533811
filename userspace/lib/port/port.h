/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A line's settings, and ports of any kind. backend.h has what the kinds do differently. */
#ifndef IB_PORT_H
#define IB_PORT_H

#include <limits.h>
#include <netinet/in.h>
#include <signal.h>

#include "base/base.h"

enum ib_setting {
	IB_PROTOCOL,
	IB_ROLE,
	IB_BAUD,
	IB_FORMAT,
	IB_FLOW,
	IB_RS485,
	IB_ECHO,
	IB_LATENCY,
	IB_TURNAROUND,
	IB_LATENESS,
	IB_START,
	IB_END,
	IB_SILENCE,
	IB_ADDRESSED,
	IB_END_DEVICE,
	IB_PORT_SETTINGS,	/* the rest belong to each request */
	IB_TIMEOUT = IB_PORT_SETTINGS,
	IB_RETRIES,
	IB_PAUSE,
	IB_RESUME,
	IB_DEADLINE,
	IB_SETTINGS,
};

/* Times are in microseconds. The rest are packed by IB_FORMAT_OF() and IB_MARK_OF(). */
struct instrbus_line {
	uint32_t value[IB_SETTINGS];
	bool given[IB_SETTINGS];
};

#define IB_FORMAT_OF(data, parity, stop)	((data) << 16 | (parity) << 8 | (stop))
#define IB_DATA_BITS(format)			((format) >> 16)
#define IB_PARITY(format)			((format) >> 8 & 0xff)
#define IB_STOP_BITS(format)			((format) & 0xff)
#define IB_MARK_OF(len, first, second)		((len) << 16 | (first) << 8 | (second))

/* How long the line is kept for the next step of a dialogue. */
#define IB_STEP_CLAIM_MS	500
#define IB_LOGIN_SIZE		128

struct ib_request_options {
	uint32_t timeout_us, pause_us, retries;
	uint32_t deadline_us;		/* for a write to begin, or 0 */
	bool resume;			/* after an XOFF whose XON may be lost */
};

/*
 * One client of a line, and the options that its requests get. Several of these may stand for
 * one client, so that devices with options of their own share it without changing it.
 */
struct instrbus_port {
	struct ib_client *client;	/* only this folder looks inside */
	struct ib_request_options options;
};

/* A client keeps this for device/login.c. */
struct ib_login {
	char user[IB_LOGIN_SIZE], password[IB_LOGIN_SIZE];
	bool given;
	enum { IB_LOGGED_OUT, IB_LOGGING_IN, IB_LOGGED_IN, IB_LOGIN_REFUSED } state;
	unsigned int generation;	/* of the connection that is logged in */
	char refusal[INSTRBUS_TEXT_SIZE];
};

/* options.c */
void ib_line_init(struct instrbus_line *line);
const char *ib_setting_name(enum ib_setting setting);
void ib_line_text(enum ib_setting setting, uint32_t value, char *text, size_t size);
struct instrbus_config ib_line_config(const struct instrbus_line *line);
struct ib_request_options ib_line_options(const struct instrbus_line *line);
struct instrbus_request ib_options_request(const struct ib_request_options *options, size_t len);
/* Whether a serial line can have these settings together. */
int ib_line_check(const struct instrbus_line *line, struct instrbus_error *err);
int ib_line_check_shared(const struct instrbus_line *line, const struct instrbus_info *info,
			 const char *name, struct instrbus_error *err);
/* How many characters take as long as the rest after each request, and @delay_ms more. */
double ib_line_overhead(const struct instrbus_line *line, double delay_ms);
double ib_line_character_time(const struct instrbus_line *line);

/* port.c: refuses the settings that this kind of port does not have, without opening it. */
int ib_port_check(const char *path, const struct instrbus_line *line, struct instrbus_error *err);
/* @trait is one of enum instrbus_port_trait. */
bool ib_port_has(const struct instrbus_port *port, unsigned int trait);
/* These two are as they were given when the port was opened. */
const char *ib_port_name(const struct instrbus_port *port);
const struct instrbus_line *ib_port_line(const struct instrbus_port *port);
struct ib_login *ib_port_login(const struct instrbus_port *port);
/* Says what the positive errno @cause means for a port. */
int ib_port_failed(const struct instrbus_port *port, int cause, struct instrbus_error *err);
/* Makes a new connection, where the port has connections and the last is gone. */
int ib_port_connect(struct instrbus_port *port, struct instrbus_error *err);
/* Changes whenever a connection ends. */
unsigned int ib_port_generation(const struct instrbus_port *port);
/* Returns whether the device is at the other end of a connection over IPv4. */
bool ib_port_peer(const struct instrbus_port *port, struct in_addr *address);

/* The same client with other options. It is not closed, and is of use only while @port is open. */
static inline struct instrbus_port ib_port_with(const struct instrbus_port *port,
						const struct ib_request_options *options)
{
	return (struct instrbus_port) { port->client, *options };
}

/*
 * io.c: queues a request, whose result instrbus_port_receive() will give. It sets the request's
 * tag, to one that no other client of this process has used.
 */
int ib_port_submit(struct instrbus_port *port, struct instrbus_request *request,
		   const uint8_t *payload, struct instrbus_error *err);
uint64_t ib_port_last_tag(const struct instrbus_port *port);
/* Returns 1 if there is something to receive, and 0 after @seconds or once @wake_fd is readable. */
int ib_port_wait(struct instrbus_port *port, int wake_fd, double seconds,
		 struct instrbus_error *err);
int ib_port_hear_events(struct instrbus_port *port, struct instrbus_error *err);
/* Takes note of @event, and returns how many before it were lost. */
uint32_t ib_port_count_lost(struct instrbus_port *port, const struct instrbus_frame *event);
/* In a dialogue each request claims the line for the next. */
void ib_port_begin_dialogue(struct instrbus_port *port);
void ib_port_end_dialogue(struct instrbus_port *port);
bool ib_port_in_dialogue(const struct instrbus_port *port);
/* Ends a claim, unless it is that of a dialogue. */
void ib_port_release(struct instrbus_port *port);

/* interrupt.c: returns -EINTR once for each instrbus_port_interrupt(), unless they are held. */
int ib_port_check_interrupt(struct instrbus_port *port, struct instrbus_error *err);
/* For whoever reports an interrupt without that call. */
void ib_port_forget_interrupt(struct instrbus_port *port);
/* Signals and interrupts wait from the first of these until the second. They nest. */
void ib_port_hold_interrupts(struct instrbus_port *port, sigset_t *previous);
void ib_port_allow_interrupts(struct instrbus_port *port, const sigset_t *previous);
bool ib_port_holds_interrupts(const struct instrbus_port *port);
/* From now on the two are one for interrupts. @with has to stay open for longer. */
void ib_port_share_interrupts(struct instrbus_port *port, const struct instrbus_port *with);
/* Between these, work may be interrupted, but the instrument then has to be put back. */
void ib_port_begin_duty(struct instrbus_port *port);
void ib_port_end_duty(struct instrbus_port *port);
/* Whether an interrupt, SIGINT or SIGTERM waits for the end of this hold, and no other. */
bool ib_port_interrupt_waits(const struct instrbus_port *port, const sigset_t *previous);
/* Ends early with -EINTR, as ib_port_check_interrupt() does. */
int ib_port_sleep(struct instrbus_port *port, double seconds, struct instrbus_error *err);

/* deadline.c: a deadline is in nanoseconds on the monotonic clock, or 0 for none. */
uint64_t ib_options_deadline(const struct ib_request_options *options);
bool ib_has_expired(const struct instrbus_request *request);
/* For a write that is asked for now. Tell what became of it with the second. */
uint64_t ib_port_write_deadline(const struct instrbus_port *port);
void ib_port_note_write(struct instrbus_port *port, unsigned int outcome);

enum ib_abi_feature {
	IB_REMEMBERS_LATE_REPLIES,	/* from one attachment of a tty to the next */
	IB_HAS_DEADLINES,
};

/* abi.c */
bool ib_abi_has(const struct instrbus_info *info, enum ib_abi_feature feature);

#endif
