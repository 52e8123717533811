/* SPDX-License-Identifier: GPL-2.0 */
/* Everything that differs between the kernels that we build on, from 6.1 up. */
#ifndef IB_COMPAT_H
#define IB_COMPAT_H

#include <linux/types.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#error "instrbus needs Linux 6.1 or later"
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)
#include <asm/unaligned.h>
#else
#include <linux/unaligned.h>
#endif

/* kernel.h had these helpers, and no longer brings in their own header. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 4, 0)
#include <linux/hex.h>
#endif

/* device_type.devnode() */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define ib_devnode_const
#else
#define ib_devnode_const	const
#endif

/* The counts and flags of tty_ldisc_ops.receive_buf2() and tty_operations.write() */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
#define ib_tty_size_t		int
#define ib_tty_ssize_t		int
#define ib_tty_flag_t		char
#else
#define ib_tty_size_t		size_t
#define ib_tty_ssize_t		ssize_t
#define ib_tty_flag_t		u8
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#include <linux/hrtimer.h>

static inline void ib_hrtimer_setup(struct hrtimer *timer,
				    enum hrtimer_restart (*function)(struct hrtimer *),
				    clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#else
#define ib_hrtimer_setup	hrtimer_setup
#endif

/* From 6.14, kthread_create_worker() leaves the thread asleep. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 14, 0)
#define ib_kthread_run_worker	kthread_create_worker
#else
#define ib_kthread_run_worker	kthread_run_worker
#endif

/*
 * For a multicast group that needs CAP_NET_ADMIN. Stable trees backported the new
 * flag, and where they did the old one still compiles but protects nothing.
 */
#include <net/genetlink.h>
#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN	GENL_UNS_ADMIN_PERM
#endif

#endif
