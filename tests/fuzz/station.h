/* SPDX-License-Identifier: GPL-2.0 */
/* One bus with a fake driver, which aborts when the bus breaks a promise. */
#ifndef FUZZ_STATION_H
#define FUZZ_STATION_H

#include "bus/bus.h"
#include "input.h"

#define STATION_CLIENTS	3
#define STATION_JOBS	16

struct job {
	struct ib_xfer xfer;
	bool pending;
};

struct station {
	struct ib_bus bus;
	struct ib_queue clients[STATION_CLIENTS];
	struct job jobs[STATION_JOBS];
	u64 now;

	size_t driver_room;
	bool driver_holds, driver_cannot_discard, driver_fails;
	size_t held;
	u8 sent[8192];			/* and not yet carried anywhere */
	size_t sent_len;

	u32 digest;			/* of the good frames that it has received */
};

/* Any valid settings, or Modbus RTU. */
struct instrbus_config take_config(struct input *input);
struct input take_payload(struct input *input);

void station_start(struct station *station, const struct instrbus_config *config,
		   unsigned int format);
void station_configure(struct station *station, const struct instrbus_config *config,
		       unsigned int format);
void station_submit(struct station *station, unsigned int client, struct instrbus_request request,
		    struct input payload);
void station_receive(struct station *station, struct input bytes, const u8 *errors);
void station_wait(struct station *station, u64 duration);
/* On a quiet line with a working driver, every transfer has to end. */
void station_finish(struct station *station);

#endif
