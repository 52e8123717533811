/* SPDX-License-Identifier: GPL-2.0 */
/* The virtual wire and the clock. A step of the set-up that fails ends the test. */
#ifndef WIRE_H
#define WIRE_H

#include <err.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "vbus.h"

#define US	1000LL
#define MS	1000000LL
#define SECOND	1000000000LL

/* For how many ttys the module remembers something. */
#define RECORDS	"/sys/kernel/debug/n_instrbus/records"

#define must(condition) \
	((condition) ? (void)0 : err(1, "%s:%d: %s", __FILE__, __LINE__, #condition))

struct wire_log {
	size_t count;
	size_t collisions;
	struct vbus_burst bursts[VBUS_MAX_BURSTS];
};

int64_t now(void);
void sleep_for(int64_t ns);

/* From the Modbus serial line specification, 2.5.1.1, for ten-bit characters. */
int64_t char_time(unsigned int baud);
int64_t t3_5(unsigned int baud);

const char *wire_path(unsigned int end);
/* Makes a tty raw. @format is the CSIZE, PARENB, PARODD and CSTOPB bits. */
void wire_set_format(int tty, unsigned int baud, unsigned int format);
/* These open a tty raw, 8N1 and empty. */
int wire_open_path(const char *path, unsigned int baud);
int wire_open(unsigned int end, unsigned int baud);
void wire_send(int tty, const void *bytes, size_t len);
/* Reads until @len bytes have come, or none for @patience. Returns how many came. */
size_t wire_receive(int tty, void *bytes, size_t len, int64_t patience);
/* Adds the Modbus CRC, worked out bit by bit as in the specification's appendix. */
size_t wire_add_crc(uint8_t *bytes, size_t len);

/* Also makes the module forget what the ttys that are not attached are owed. */
void wire_reset(unsigned int end);
void wire_hang_up(unsigned int end);
void wire_replug(unsigned int end);
void wire_warn(unsigned int end);
void wire_set_adapter(struct vbus_adapter adapter);
void wire_set_ring(unsigned int first, unsigned int ends);
void wire_set_slave(struct vbus_slave slave);
void wire_set_fault(struct vbus_fault fault);
/* The log of @end's line, valid until the next call. */
const struct wire_log *wire_log(unsigned int end);
size_t wire_bursts_from(unsigned int end);
/* Returns as soon as @end has begun to send for the @count'th time. */
void wire_await_bursts(unsigned int end, size_t count);

#endif
