/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One request to one device. */
#ifndef IB_DEVICE_H
#define IB_DEVICE_H

#include "map/map.h"

/* device.c */
int ib_device_check_port(const struct ib_device *device, const struct instrbus_port *port,
			 struct instrbus_error *err);
/* The client of @port, with the device's own options if it has any. */
struct instrbus_port ib_device_port(const struct ib_device *device,
				    const struct instrbus_port *port);
/* Adds the flags, least timeout, claim and deadline in @how to the options of @port. */
struct instrbus_request ib_device_request(const struct ib_device *device,
					  const struct instrbus_port *port,
					  const struct instrbus_request *how, size_t len);
/* These two block, fail only for the port or a signal, and always fill in @result. */
int ib_device_ask(const struct ib_device *device, struct instrbus_port *port,
		  const struct ib_payload *payload, const struct instrbus_request *how,
		  struct instrbus_message *reply, struct ib_result *result,
		  struct instrbus_error *err);
/* Takes the next message that a device sends unasked. */
int ib_device_await(struct instrbus_port *port, const struct instrbus_request *how,
		    struct instrbus_message *message, struct ib_result *result,
		    struct instrbus_error *err);

/* exchange.c: a transaction, and those that settle a doubt about its reply. @map may be NULL. */
int ib_exchange(struct instrbus_port *port, const struct instrbus_map *map,
		const struct instrbus_request *request, const uint8_t *payload,
		struct instrbus_message *reply, struct instrbus_error *err);
/* The flag that a repeatable request needs where no probe can settle a doubt, or 0. */
uint32_t ib_doubt_flag(const struct ib_codec *codec);

/* login.c */
bool ib_has_login(const struct ib_device *device);
/* If that fails, @result says why. */
bool ib_log_in(const struct ib_device *device, struct instrbus_port *port,
	       struct ib_result *result);
/* Whether it is worth logging in and asking again. */
bool ib_login_has_lapsed(const struct ib_device *device, struct instrbus_port *port,
			 struct ib_result *result);

/* status.c: fills in all of @result. */
void ib_result_from_frame(unsigned int protocol, unsigned int address,
			  const struct instrbus_message *reply, struct ib_result *result);

#endif
