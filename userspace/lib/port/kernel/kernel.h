/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ttys, their holders and the module, for the backend of serial lines. */
#ifndef IB_KERNEL_H
#define IB_KERNEL_H

#include <sys/stat.h>

#include "port/backend.h"

/* A tty that this process has attached. */
struct ib_tty {
	int fd;				/* -1 when another process holds it */
	bool restore_latency;
	struct instrbus_config config;
};

/* module.c */
int ib_ldisc_number(struct instrbus_error *err);

/* busy.c */
int ib_check_no_getty(const char *path, struct instrbus_error *err);
int ib_report_busy(const char *path, struct instrbus_error *err);

/* tty.c */
int ib_tty_attach(struct ib_tty *tty, const char *path, const struct instrbus_line *line,
		  bool transient, struct instrbus_error *err);
void ib_tty_detach(struct ib_tty *tty);
int ib_tty_reclaim(const char *path, struct instrbus_error *err);
int ib_open_failed(const char *path, struct instrbus_error *err);

/* list.c */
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

/* client.c */
int ib_kernel_open(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err);
int ib_kernel_open_another(struct instrbus_port *port, const struct instrbus_port *first,
			   struct instrbus_error *err);
void ib_kernel_close(struct instrbus_port *port);

#endif
