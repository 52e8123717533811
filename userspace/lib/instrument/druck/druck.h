/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files of the Druck DPI 510's procedures share. */
#ifndef IB_INSTRUMENT_DRUCK_H
#define IB_INSTRUMENT_DRUCK_H

#include "device/procedure/procedure.h"
#include "protocol/druck/druck.h"

/* druck_dpi510.c: leaves @seconds alone if @text is NULL. */
int ib_druck_take_seconds(struct ib_session *session, const char *text, double *seconds);

/* druck_events.c */
int ib_druck_arm(struct ib_session *session, const char *causes);
int ib_druck_take_event(struct ib_session *session, const struct instrbus_message *event);
int ib_druck_listen(struct ib_session *session, const char *const *args);

/* druck_pressure.c */
int ib_druck_go_to(struct ib_session *session, const char *const *args);

/* druck_text.c */
bool ib_druck_is_dialogue(const struct instrbus_message *output);
/* What a dialogue says after "ERROR =", which runs to its end, or NULL. */
const char *ib_druck_error_report(const struct instrbus_message *output);
/* Reports the values in a dialogue or in printer output, and returns whether it had any. */
bool ib_druck_report_values(struct ib_session *session, const struct instrbus_message *output);
void ib_druck_report_lines(struct ib_session *session, const char *name,
			   const struct instrbus_message *output);

extern const struct ib_instrument ib_druck_dpi510;

#endif
