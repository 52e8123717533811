/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lines, ttys and ports, inside the library. */
#ifndef IB_PORT_H
#define IB_PORT_H

#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/stat.h>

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

/* A tty that this process has attached. */
struct ib_tty {
	int fd;
	bool restore_latency;
	struct instrbus_config config;
};

/* How long the line is kept for the next step of a dialogue. */
#define IB_STEP_CLAIM_MS	500

struct ib_login {
	char user[128], password[128];
	bool given;
	enum { IB_LOGGED_OUT, IB_LOGGING_IN, IB_LOGGED_IN, IB_LOGIN_REFUSED } state;
	char refusal[INSTRBUS_TEXT_SIZE];
};

struct instrbus_port {
	int fd;
	struct ib_tty tty;		/* its fd is -1 when another process holds it */
	struct instrbus_line line;
	unsigned int protocol;
	struct ib_tcp *tcp;		/* NULL on a serial line */
	struct ib_login login;
	enum { IB_UNCLAIMED, IB_CLAIM_WANTED, IB_CLAIMED } dialogue;
	atomic_bool interrupted;
	unsigned int interrupts_held;
	bool hears_events;
	uint32_t last_seq;		/* of the last event */
	uint64_t last_tag;
	bool flowing;			/* the last request was not stopped by an XOFF */
	char path[32];
	char name[PATH_MAX];		/* as the user gave it */
};

/* line.c */
void ib_line_init(struct instrbus_line *line);
const char *ib_setting_name(enum ib_setting setting);
void ib_line_text(enum ib_setting setting, uint32_t value, char *text, size_t size);
struct instrbus_config ib_line_config(const struct instrbus_line *line);
int ib_line_check(const struct instrbus_line *line, struct instrbus_error *err);
int ib_line_check_shared(const struct instrbus_line *line, const struct instrbus_info *info,
			 const char *name, struct instrbus_error *err);

/* How many characters take as long as the rest after each request, and @delay_ms more. */
double ib_line_overhead(const struct instrbus_line *line, double delay_ms);
double ib_line_character_time(const struct instrbus_line *line);

/* port.c: fills in @err from errno. */
int ib_port_failed(const struct instrbus_port *port, struct instrbus_error *err);

/* port_io.c */
struct instrbus_request ib_line_request(const struct instrbus_line *line, size_t len);
/* Queues a request, whose result instrbus_port_receive() will give. */
int ib_port_submit(struct instrbus_port *port, const struct instrbus_request *request,
		   const uint8_t *payload, struct instrbus_error *err);
/* Returns -EINTR once for each instrbus_port_interrupt(), unless they are held. */
int ib_port_check_interrupt(struct instrbus_port *port, struct instrbus_error *err);
/* Signals and interrupts wait from the first of these until the second. They nest. */
void ib_port_hold_interrupts(struct instrbus_port *port, sigset_t *previous);
void ib_port_allow_interrupts(struct instrbus_port *port, const sigset_t *previous);
/* Whether an interrupt, SIGINT or SIGTERM waits for the second, and for nothing else. */
bool ib_port_interrupt_waits(const struct instrbus_port *port, const sigset_t *previous);
/* Ends a claim, unless it is that of a dialogue. */
void ib_port_release(struct instrbus_port *port);

/* tcp.c */
int ib_tcp_check(const char *name, const struct instrbus_line *line, struct instrbus_error *err);
/* The first leaves the connection to the first request. */
int ib_tcp_init(struct instrbus_port *port, struct instrbus_error *err);
int ib_tcp_open(struct instrbus_port *port, struct instrbus_error *err);
void ib_tcp_close(struct instrbus_port *port);
/* Makes a new connection if the last is gone. */
int ib_tcp_connect(struct instrbus_port *port, struct instrbus_error *err);
int ib_tcp_transact(struct instrbus_port *port, const struct instrbus_request *request,
		    const uint8_t *payload, struct instrbus_message *reply,
		    struct instrbus_error *err);

/* endpoint.c: the socket does not block. */
int ib_connect(const char *endpoint, double timeout, struct instrbus_error *err);
int ib_check_endpoint(const char *endpoint, struct instrbus_error *err);

/* module.c */
int ib_ldisc_number(struct instrbus_error *err);

/* rivals.c */
int ib_check_no_getty(const char *path, struct instrbus_error *err);
int ib_report_busy(const char *path, struct instrbus_error *err);

/* tty.c */
int ib_tty_attach(struct ib_tty *tty, const char *path, const struct instrbus_line *line,
		  bool transient, struct instrbus_error *err);
void ib_tty_detach(struct ib_tty *tty);
int ib_tty_reclaim(const char *path, struct instrbus_error *err);
int ib_open_failed(const char *path, struct instrbus_error *err);

/* ttys.c */
void ib_find_tty_holder(dev_t tty, char *text, size_t size);
bool ib_read_line(const char *path, char *text, size_t size);

/* holder.c */
int ib_holder_fork(struct ib_tty *tty, struct instrbus_error *err);
int ib_holder_watch(pid_t pid);
bool ib_holder_await(int watch);

/* netlink.c */
/* Returns 1 and fills in @info if @path is a port or an attached tty, or 0 if a bare tty. */
int ib_find_port(const char *path, struct instrbus_info *info, struct instrbus_error *err);
int ib_require_port(const char *path, struct instrbus_info *info, struct instrbus_error *err);

/* exchange.c */
int ib_exchange(struct instrbus_port *port, const struct instrbus_map *map,
		const struct instrbus_request *request, const uint8_t *payload,
		struct instrbus_message *reply, struct instrbus_error *err);

#endif
