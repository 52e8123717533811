// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/* What a line counts, for itself and for each address. */
#include "internal.h"

void ib_count(struct ib_bus *bus, unsigned int counter, u64 amount)
{
	bus->counters.value[counter] += amount;
}

void ib_count_for(struct ib_bus *bus, u8 address, unsigned int counter)
{
	bus->counters.value[counter]++;
	bus->devices[address].counters.value[counter]++;
}

static void ib_count_response(struct ib_counters *counters, u32 response_us)
{
	u64 *value = counters->value;

	value[INSTRBUS_A_COUNTER_RESPONSE_TOTAL_US] += response_us;
	if (value[INSTRBUS_A_COUNTER_REPLIES] == 1 ||
	    response_us < value[INSTRBUS_A_COUNTER_RESPONSE_MIN_US])
		value[INSTRBUS_A_COUNTER_RESPONSE_MIN_US] = response_us;
	if (response_us > value[INSTRBUS_A_COUNTER_RESPONSE_MAX_US])
		value[INSTRBUS_A_COUNTER_RESPONSE_MAX_US] = response_us;
}

void ib_count_reply(struct ib_bus *bus, const struct instrbus_frame *reply, bool refusal)
{
	ib_count_for(bus, reply->address, INSTRBUS_A_COUNTER_REPLIES);
	if (refusal)
		ib_count_for(bus, reply->address, INSTRBUS_A_COUNTER_REFUSALS);
	ib_count_response(&bus->counters, reply->response_us);
	ib_count_response(&bus->devices[reply->address].counters, reply->response_us);
}

/* Works back from the last byte, since adapters hold the first ones longest. */
u32 ib_response_us(const struct ib_bus *bus, const struct ib_heard *reply, u64 request_end)
{
	u64 earliest_end = request_end + reply->wire_len * bus->timing.char_ns;

	if (reply->frame.time_ns <= earliest_end)
		return 0;
	return min_t(u64, div_u64(reply->frame.time_ns - earliest_end, NSEC_PER_USEC), U32_MAX);
}
