/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One line under a virtual clock, whose ends are the kernel's own state machines. An end
 * with another baud rate or format receives what a UART would make of the bits.
 */
#ifndef WIRE_H
#define WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <linux/instrbus.h>

#define WIRE_CLIENTS	8
#define WIRE_LOG_SIZE	65536

struct wire_end;

/* It must not call into the wire, but for wire_submit(). Only results have a @client. */
typedef void wire_frame_fn(void *owner, unsigned int client, const struct instrbus_frame *frame,
			   const uint8_t *payload);

/* The first bytes that were sent; @total counts them all. */
struct wire_log {
	uint8_t bytes[WIRE_LOG_SIZE];
	size_t len, total;
};

extern uint64_t wire_now;
extern bool wire_master_hears_itself;
extern struct wire_log wire_from_masters, wire_from_slaves;

/* @info gives the configuration, the baud rate and the format. NULL if they are refused. */
struct wire_end *wire_attach(const struct instrbus_info *info, wire_frame_fn *fn, void *owner);
void wire_detach(struct wire_end *end);
void wire_serve(struct wire_end *end, unsigned int address);
enum instrbus_echo wire_echo(const struct wire_end *end);

/* Queues a request at the time @due. One that is due now may be refused with an errno. */
int wire_submit(struct wire_end *end, unsigned int client, const struct instrbus_request *request,
		const uint8_t *payload, uint64_t due);
/*
 * What @end sends from now on reaches the line in order, not before @until, and when the line
 * is free. Only so can a reply follow a later request: a slave's port drops such an answer.
 */
void wire_hold(struct wire_end *end, uint64_t until);
void wire_release(struct wire_end *end, unsigned int client);
void wire_leave(struct wire_end *end, unsigned int client);
/* Goes on to the next event, or else to @until and returns false. */
bool wire_step(uint64_t until);

#endif
