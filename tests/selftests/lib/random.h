/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded choices, and arguments for the module that are mostly, but not always, valid. */
#ifndef RANDOM_H
#define RANDOM_H

#include "client.h"

/* The variable's value in the environment, or @fallback. */
unsigned int setting(const char *name, unsigned int fallback);

void random_seed(unsigned int seed);
unsigned int below(unsigned int limit);
bool one_in(unsigned int count);
void random_fill(void *bytes, size_t len);
/* Now and then, overwrites a few of the bytes. */
void random_corrupt(void *bytes, size_t len);

struct instrbus_config random_config(void);
struct instrbus_request random_request(void);
struct instrbus_listen random_listen(void);
/* Of any protocol. */
const struct payload *random_payload(void);

#endif
