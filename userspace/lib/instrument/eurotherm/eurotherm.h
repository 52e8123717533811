/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Eurotherm 5000. Sections are those of its Communications Manual, HA028122. */
#ifndef IB_EUROTHERM_5000_H
#define IB_EUROTHERM_5000_H

#include "device/procedure/procedure.h"

#define EUROTHERM_GROUPS	6
/* What it has been told may take one round of measuring to show. */
#define EUROTHERM_LOOKS		4
#define EUROTHERM_LOOK_SECONDS	0.125

/* eurotherm_registers.c: requests for which no point will do. The high byte comes first. */
int ib_eurotherm_fetch(struct ib_session *session, unsigned int address, unsigned int count,
		       uint8_t *data);
int ib_eurotherm_store(struct ib_session *session, unsigned int address, unsigned int count,
		       const uint8_t *data);
int ib_eurotherm_loop_back(struct ib_session *session);

/* eurotherm_login.c */
int ib_eurotherm_log_in(struct ib_session *session, const char *user, const char *password);

/* eurotherm_groups.c */
int ib_eurotherm_collect(struct ib_session *session);
int ib_eurotherm_messages(struct ib_session *session, const char *const *args);
int ib_eurotherm_print(struct ib_session *session, const char *const *args);
int ib_eurotherm_members(struct ib_session *session, const char *const *args);
int ib_eurotherm_start_batch(struct ib_session *session, const char *const *args);
int ib_eurotherm_stop_batch(struct ib_session *session, const char *const *args);

/* eurotherm_indirection.c */
int ib_eurotherm_read_indirect(struct ib_session *session, const char *const *args);
int ib_eurotherm_write_indirect(struct ib_session *session, const char *const *args);

/* eurotherm_5000.c: reads the point @name until it is @wanted, and reports it. */
int ib_eurotherm_await(struct ib_session *session, const char *name, double wanted);

extern const struct ib_instrument ib_eurotherm_5000;

#endif
