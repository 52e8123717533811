/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLI_BASE_PCAPNG_H
#define CLI_BASE_PCAPNG_H

#include "cli/base/cli.h"

/* Both return whether all was written. */
bool pcapng_begin(FILE *file);
bool pcapng_add(FILE *file, unsigned int port, unsigned int protocol,
		const struct instrbus_message *message, const char *comment);

#endif
