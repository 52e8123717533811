/* SPDX-License-Identifier: GPL-2.0 */
/* Ports and their clients. Documentation/locking.rst explains the lifetimes. */
#ifndef N_INSTRBUS_H
#define N_INSTRBUS_H

#include <linux/cdev.h>
#include <linux/completion.h>
#include <linux/device.h>
#include <linux/fs.h>
#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/kthread.h>
#include <linux/mutex.h>
#include <linux/tty.h>
#include <linux/uio.h>
#include <linux/wait.h>

#include "bus/bus.h"

/* A worker's account of its processor time. Only the worker uses it. */
struct ib_priority {
	u64 charged;
	u64 paid_at;
	bool lowered;
};

/*
 * An attached line. @dev counts the references: the line discipline's and one for
 * each client, so the port outlives its tty.
 */
struct ib_port {
	struct device dev;
	struct cdev cdev;
	u32 index;
	kuid_t owner;
	struct kthread_worker *worker;
	struct kthread_work work;
	struct ib_priority priority;
	struct hrtimer timer;
	struct tty_struct *tty;		/* valid until @gone is set, and in the worker */
	struct mutex modem_lock;	/* keeps the driver up while RTS and CTS are seen to */
	bool rts_lowered;		/* by the worker, which alone uses this */
	size_t fetch_room;		/* likewise: the bytes that it may still take */
	u16 max_payload;		/* the protocol's, to size requests without the lock */
	dev_t tty_dev;
	char tty_name[sizeof_field(struct instrbus_info, tty_name)];

	struct mutex lock;		/* for all below, and for the clients */
	bool gone;
	u64 wake_at;			/* when the worker will run next */
	bool looking;			/* for a reply, at that time or later */
	struct pid *holder;
	struct ib_record *record;	/* room for what the tty is owed when the port ends */
	struct ib_format format;
	struct list_head clients;
	unsigned int nr_clients;
	unsigned int nr_backlogged;
	u32 traffic_seq;
	struct ib_bus bus;
};

/* One open file. */
struct ib_client {
	struct ib_port *port;
	bool writable;			/* or nothing that it does may reach the line */
	struct list_head node;
	wait_queue_head_t wait;
	struct ib_queue queue;
	struct list_head results;	/* of write(), until they are read */
	unsigned int pending;		/* requests that it has in the kernel */
	u32 listen_flags;
	DECLARE_BITMAP(served, INSTRBUS_MAX_ADDRESSES);
	DECLARE_KFIFO_PTR(frames, u8);	/* headers, each followed by its payload */
	void *frames_buffer;
	bool backlogged;		/* with events, so that the sender should wait */
	u32 seq;
};

struct ib_request {
	struct ib_xfer xfer;
	struct ib_client *client;
	struct ib_batch *batch;		/* NULL if it came through write() */
	bool done;
	bool abandoned;			/* nobody is left to take its result */
	u8 data[];			/* the payload, then room for the reply */
};

/* chardev.c */
int ib_chardev_init(void);
void ib_chardev_exit(void);
void ib_chardev_prepare(struct ib_port *port);
int ib_chardev_publish(struct ib_port *port);
void ib_chardev_unpublish(struct ib_port *port);
struct ib_port *ib_port_get_next(unsigned long *index);

/* client.c */
extern const struct file_operations ib_client_fops;
int ib_client_open_fd(struct ib_port *port, unsigned long flags);

/* inbox.c */
void ib_inbox_offer(struct ib_client *client, const struct instrbus_frame *frame,
		    const u8 *payload);
bool ib_inbox_has_data(struct ib_client *client);
ssize_t ib_inbox_read(struct file *file, char __user *buffer, size_t size, loff_t *pos);
int ib_inbox_listen(struct ib_client *client, const struct instrbus_listen __user *arg);
void ib_inbox_close(struct ib_client *client);

/* ldisc.c */
int ib_ldisc_init(void);
void ib_ldisc_exit(void);

/* line.c */
extern const struct ib_bus_ops ib_line_ops;
int ib_line_start(struct ib_port *port);
void ib_line_stop(struct ib_port *port);
void ib_line_wake(struct ib_port *port);
void ib_line_schedule(struct ib_port *port);
size_t ib_line_receive(struct ib_port *port, const u8 *bytes, const u8 *flags, size_t len);

/* netlink.c */
int ib_netlink_init(void);
void ib_netlink_exit(void);
void ib_netlink_port_event(struct ib_port *port, u8 command);
void ib_netlink_frame(struct ib_port *port, const struct instrbus_frame *frame, const u8 *payload);

/* port.c */
struct ib_port *ib_port_create(struct tty_struct *tty, const struct instrbus_config *config);
void ib_port_destroy(struct ib_port *port);
int ib_port_configure(struct ib_port *port, const struct instrbus_config *config);
void ib_port_termios_changed(struct ib_port *port);
void ib_port_retire(struct ib_port *port);
void ib_port_describe(struct ib_port *port, struct instrbus_info *info);
int ib_port_get_info(struct ib_port *port, struct instrbus_info __user *arg);

/* priority.c */
void ib_priority_review(struct ib_priority *priority);

/* record.c */
void ib_record_init(void);
void ib_record_exit(void);
int ib_record_take(struct ib_port *port);
void ib_record_leave(struct ib_port *port);

/* request.c */
ssize_t ib_request_write(struct kiocb *iocb, struct iov_iter *from);
int ib_request_transact(struct ib_client *client, const struct instrbus_batch __user *arg);
void ib_request_done(struct ib_bus *bus, struct ib_xfer *xfer);

#endif
