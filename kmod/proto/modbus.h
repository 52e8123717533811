/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/* The Modbus message (address, function, data) that RTU and ASCII both carry. */
#ifndef IB_MODBUS_H
#define IB_MODBUS_H

#include "proto.h"

#define IB_MODBUS_MIN_PAYLOAD	2
#define IB_MODBUS_MAX_PAYLOAD	254
#define IB_MODBUS_MAX_ADDRESS	247
#define IB_MODBUS_EXCEPTION	0x80
#define IB_MODBUS_TURNAROUND_MS	100

/*
 * The *_len() functions take the first @have bytes of a message, two or more.
 * They give its whole length or one of these.
 */
enum {
	IB_MODBUS_HEADER_DUE = 0,	/* the length field is yet to come */
	IB_MODBUS_NOT_THIS = -1,
	IB_MODBUS_UNMEASURED = -2,	/* a function with no length rule */
};

int ib_modbus_request_len(const struct ib_context *ctx, const u8 *msg, size_t have);
int ib_modbus_reply_len(const struct ib_context *ctx, const u8 *msg, size_t have);
int ib_modbus_answer_len(const struct ib_context *ctx, const u8 *msg, size_t have);
bool ib_modbus_related(const struct ib_context *ctx, const u8 *msg);

u64 ib_modbus_gap_ns(const struct instrbus_config *config, u32 baud, u64 char_ns);
void ib_modbus_read(const struct ib_context *ctx, const u8 *msg, size_t len,
		    struct ib_reading *reading);
bool ib_modbus_inspect(const struct ib_context *ctx, const u8 *msg, size_t len,
		       struct ib_intent *intent);

#endif
