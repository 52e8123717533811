/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that proto/ and bus/ may use. The unit tests supply the same helpers in
 * userspace, so that they run the very code that the kernel runs.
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
