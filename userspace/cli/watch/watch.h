/* SPDX-License-Identifier: GPL-2.0 */
/* The live table of 'instrbus watch'. */
#ifndef CLI_WATCH_WATCH_H
#define CLI_WATCH_WATCH_H

#include "cli/base/reading.h"

/* Takes the terminal until the schedule ends or the user quits. Returns the exit status. */
int watch_reading(struct cli *cli, const struct reading *reading, struct schedule schedule);

#endif
