/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The Honeywell DPR180 and DPR250's procedures. Section numbers in their files are those
 * of the DPR 180/DPR 250 Communication Option Manual.
 */
#ifndef IB_HONEYWELL_DPR_H
#define IB_HONEYWELL_DPR_H

#include "device/procedure/procedure.h"
#include "protocol/dpr/dpr.h"
#include "protocol/modbus/modbus.h"

static inline bool ib_dpr_is_ascii(const struct instrbus_map *map)
{
	return ib_map_codec(map) == &ib_dpr_codec;
}

/* For a request that does no harm when it is sent twice. */
static inline int ib_dpr_ask(struct ib_session *session, const struct ib_payload *request,
			     struct instrbus_message *reply)
{
	const struct instrbus_request how = { .flags = INSTRBUS_REQ_REPEATABLE };

	return ib_session_ask(session, request, how, reply);
}

/* honeywell_dpr_identify.c */
int ib_dpr_identify(struct ib_session *session, struct ib_identity *identity);
int ib_dpr_run_identify(struct ib_session *session, const char *const *args);
int ib_dpr_run_loopback(struct ib_session *session, const char *const *args);

/* honeywell_dpr_clock.c */
int ib_dpr_run_clock(struct ib_session *session, const char *const *args);
int ib_dpr_run_set_clock(struct ib_session *session, const char *const *args);

/* honeywell_dpr_setpoint.c */
int ib_dpr_run_setpoint(struct ib_session *session, const char *const *args);

extern const struct ib_instrument ib_honeywell_dpr;

#endif
