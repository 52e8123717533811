// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "dice.h"

void dice_seed(unsigned int seed)
{
	srand48(seed);
}

unsigned int dice_below(unsigned int limit)
{
	return drand48() * limit;
}

bool dice_one_in(unsigned int n)
{
	return !dice_below(n);
}

struct bytes dice_bytes(size_t len)
{
	struct bytes bytes = { .len = len };

	for (size_t i = 0; i < len; i++)
		bytes.data[i] = dice_below(256);
	return bytes;
}

static struct bytes counted_data(u8 count)
{
	return join(bytes_of(&count, 1), dice_bytes(count));
}

/* A request and its reply, laid out as the application protocol specification says. */
struct exchange dice_exchange(u8 address)
{
	static const u8 functions[] = { 1, 2, 3, 4, 6, 15, 16 };
	const u8 function = functions[dice_below(ARRAY_SIZE(functions))];
	const u8 quantity = 1 + dice_below(dice_one_in(8) ? 123 : 8);
	const u16 start = dice_below(0x10000);
	const u8 head[] = { address, function, start >> 8, start, 0, quantity };
	const u8 refusal[] = { address, function | 0x80, 2 };
	const bool bits = function <= 2 || function == 15;
	const struct bytes data = counted_data(bits ? (quantity + 7) / 8 : 2 * quantity);
	struct exchange exchange = { bytes_of(head, 6), bytes_of(head, 6) };

	if (function <= 4)
		exchange.reply = join(bytes_of(head, 2), data);
	if (function >= 15)
		exchange.request = join(exchange.request, data);
	if (dice_one_in(10))
		exchange.reply = bytes_of(refusal, sizeof(refusal));
	return exchange;
}

/* Adds junk before or after, flips a bit, or cuts the frame short. */
struct bytes dice_corrupt(struct bytes frame)
{
	const size_t at = dice_below(frame.len);

	switch (dice_below(4)) {
	case 0:
		return join(dice_bytes(1 + at % 4), frame);
	case 1:
		return join(frame, dice_bytes(1 + at % 4));
	case 2:
		frame.data[at] ^= 1 << dice_below(7);
		return frame;
	default:
		return slice(frame, 0, at);
	}
}
