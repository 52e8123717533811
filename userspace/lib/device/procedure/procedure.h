/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The steps that an instrument's procedures are made of. */
#ifndef IB_PROCEDURE_H
#define IB_PROCEDURE_H

#include "device/device.h"

/*
 * session.c: these take names and assignments as users give them. A read fails with
 * -EIO unless its value is good; the session's result then has the quality.
 */
__printf(3, 4) int ib_session_read(struct ib_session *session, struct instrbus_value *value,
				   const char *format, ...);
__printf(3, 4) int ib_session_number(struct ib_session *session, double *number,
				     const char *format, ...);
/* Reads points with spaces between their names, and reports each. Fails if one is not read. */
__printf(2, 3) int ib_session_show(struct ib_session *session, const char *format, ...);
__printf(2, 3) int ib_session_write(struct ib_session *session, const char *format, ...);
/* Checks all of @assignments, which end with NULL, before it sends the first. */
int ib_session_write_all(struct ib_session *session, const char *const *assignments);
/* One request that no point stands for. It fails unless the reply is intact and no refusal. */
int ib_session_ask(struct ib_session *session, const struct ib_payload *request,
		   struct instrbus_request how, struct instrbus_message *reply);
/* That takes a repeatable request for a read. This gives any request a write's deadline. */
int ib_session_command(struct ib_session *session, const struct ib_payload *request,
		       struct instrbus_request how, struct instrbus_message *reply);

/* These give the caller a sample, under a name that need not be a point's. */
void ib_session_emit(struct ib_session *session, const char *name, const char *unit,
		     const struct instrbus_value *value);
__printf(3, 4) void ib_session_emit_text(struct ib_session *session, const char *name,
					 const char *format, ...);
void ib_session_emit_number(struct ib_session *session, const char *name, const char *unit,
			    double number);

/* Fails with -EINTR after Ctrl-C, as every step does outside a claim. */
int ib_session_sleep(struct ib_session *session, double seconds);
/*
 * From the first of these to the second, nobody else's request comes between ours, and
 * Ctrl-C waits. A step that comes after half a second's pause, or after 30 s in all,
 * fails unsent; the one after it goes out again, so that a lock can still be released.
 */
void ib_session_claim(struct ib_session *session);
void ib_session_release(struct ib_session *session);

#endif
