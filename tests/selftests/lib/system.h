/* SPDX-License-Identifier: GPL-2.0 */
/* Files, processes and modules. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <stdbool.h>
#include <sys/types.h>

void write_file(const char *path, const char *text);
/* Returns 0 if no process has that name. */
pid_t find_process(const char *name);
/* These two return 0 or an errno. */
int load_module_with(const char *parameters);
int unload_module(void);
/* No node, no device and no worker, and the module unloads. It is then loaded again. */
bool nothing_is_left(void);

#endif
