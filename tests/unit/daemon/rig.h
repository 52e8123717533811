/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's core in a test: the test is its loop, and plays the only output. */
#ifndef RIG_H
#define RIG_H

#include <setjmp.h>
#include <stdarg.h>

#include "daemon.h"

#include <cmocka.h>

#define CASE(name)	cmocka_unit_test_setup_teardown(name, set_up_rig, tear_down_rig)

extern struct daemon rig;
/* If it is set, it gets each update in place of the list that updates() gives. */
extern void (*on_update)(const struct update *update);
/* The list leaves out this point's samples, and only counts them. */
extern const struct point *hidden;
extern size_t nr_hidden;

int set_up_rig(void **state);
int tear_down_rig(void **state);
/* A file in the test's own folder, until the next call. */
const char *path_of(const char *name);
/* Writes the daemon's file. */
__printf(1, 2) void write_plant(const char *format, ...);
/* Loads that file and starts its outputs, but not its ports. */
void load(void);
/* As the daemon does on SIGTERM. */
void shut_down(void);

/* Moves the monotonic clock on, for all but libevent. */
void skip_seconds(int seconds);
/* Runs the loop's next callbacks. A test that waits here for a minute is ended. */
void run_loop_once(void);

/* A number if @text is one. */
void post_value(const struct point *point, const char *text);
void post_event(const struct point *point, const char *text);
/*
 * Delivers what waits. Returns the updates since the last call, such as "heat=20 heat:timeout
 * oven:offline mqtt/ann/oven/heat=21:answered", where ! follows an update that comes after a loss.
 */
const char *updates(void);

#endif
