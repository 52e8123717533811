/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded random Modbus traffic. */
#ifndef TEST_DICE_H
#define TEST_DICE_H

#include "bytes.h"

struct exchange {
	struct bytes request, reply;
};

void dice_seed(unsigned int seed);
unsigned int dice_below(unsigned int limit);
bool dice_one_in(unsigned int n);
struct bytes dice_bytes(size_t len);
struct exchange dice_exchange(u8 address);
struct bytes dice_corrupt(struct bytes frame);

#endif
