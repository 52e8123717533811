/* SPDX-License-Identifier: GPL-2.0 */
/* What the tests of both Chessell recorders share. The wire is shown in the printing form. */
#ifndef CHESSELL_TEST_H
#define CHESSELL_TEST_H

#include "instrument/chessell/chessell.h"
#include "plant.h"

/* The printing form has no check, so the manuals' examples can be written out whole. */
#define PRINTING	"protocol=x328-ascii"

#define assert_fails(call, part) \
	do { assert_int_equal(call, -EIO); assert_contains(error.message, part); } while (0)

/* Without the lone EOT with which the port ends a link. */
const char *chessell_sent(void);
void assert_unsent(const char *words, const char *part);
/* Presses Ctrl-C, or makes the player deaf, when a request holds @part. */
void interrupt_at(const char *part);
void fall_silent_at(const char *part);
struct ib_session *chessell_session(void);
/* Each record that is not empty, as "name=text\n". */
const char *chessell_records(void);
int chessell_load(const char *name, const char *text);

#endif
