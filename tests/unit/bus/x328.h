/* SPDX-License-Identifier: GPL-2.0 */
/* X3.28 as the Chessell manuals write it. */
#ifndef TEST_X328_H
#define TEST_X328_H

#include "rig.h"

#define STX	"\002"
#define ETX	"\003"
#define EOT	"\004"
#define ENQ	"\005"
#define ACK	"\006"
#define NAK	"\025"

/* The 390's section 5.4 vouches for this BCC: see x328_test.c. */
static inline struct bytes block_of(struct bytes data)
{
	u8 bcc = 0;

	data = join(data, text(ETX));
	for (size_t i = 0; i < data.len; i++)
		bcc ^= data.data[i];
	return join(join(text(STX), data), bytes_of(&bcc, 1));
}

static inline struct bytes block(const char *data)
{
	return block_of(text(data));
}

/* Table 3.1 of the 4001's manual, for a frame whose only BCC is its last byte. */
static inline struct bytes printed(struct bytes wire)
{
	static const char controls[] = STX ETX EOT ENQ ACK NAK, printing[] = "\"#$%&(";
	const char *found;

	if (wire.len > 1 && wire.data[wire.len - 2] == *ETX)
		wire.len--;
	for (size_t i = 0; i < wire.len; i++) {
		found = memchr(controls, wire.data[i], sizeof(controls) - 1);
		if (found)
			wire.data[i] = printing[found - controls];
	}
	return wire;
}

#endif
