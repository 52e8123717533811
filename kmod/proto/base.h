/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/*
 * All that proto/ and bus/ may use. user.h supplies the same helpers in userspace, so
 * that programs can run the very code that the kernel runs.
 */
#ifndef IB_BASE_H
#define IB_BASE_H

#ifdef __KERNEL__
#include <linux/bitmap.h>
#include <linux/bitops.h>
#include <linux/build_bug.h>
#include <linux/crc16.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/nospec.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <linux/types.h>

#include "../compat.h"
#else
#include "user.h"
#endif

#include <linux/instrbus.h>
#include <linux/instrbus_netlink.h>

#endif
