/* SPDX-License-Identifier: GPL-2.0 */
/* Making a map of a vendor's register list. Documentation/new-instruments.rst has the rules. */
#ifndef CLI_IMPORT_IMPORT_H
#define CLI_IMPORT_IMPORT_H

#include "cli/base/cli.h"

/* Prints the map of the CSV file at @path, and returns the exit status. */
int import_list(const struct cli *cli, const char *path);

#endif
