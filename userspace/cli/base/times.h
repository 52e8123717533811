/* SPDX-License-Identifier: GPL-2.0 */
/* history_words.c: the times and names that 'instrbus history' is given. */
#ifndef CLI_HISTORY_H
#define CLI_HISTORY_H

#include "cli/base/cli.h"

/* Returns what is wrong with @text, or NULL. */
const char *parse_time(const char *text, int64_t *time_ms);
/* With a range and wildcards as in a selection, but without a map. */
bool name_matches(const char *pattern, const char *name);

#endif
