// SPDX-License-Identifier: GPL-2.0
/*
 * Any bytes into the framer that the input's first byte names, in any role, perhaps
 * with a request waiting. The same good frames have to come out whether the bytes are
 * delivered in one piece or in many.
 */
#include "station.h"

static u32 frames_from(struct input input, bool in_pieces)
{
	const struct instrbus_config config = take_config(&input);
	const size_t piece = 1 + take_byte(&input) % 16;
	static struct station station;

	station_start(&station, &config, take_byte(&input));
	station_submit(&station, 0, (struct instrbus_request) {}, take_payload(&input));
	station_wait(&station, 200 * NSEC_PER_MSEC);
	while (input.len)
		station_receive(&station, take_bytes(&input, in_pieces ? piece : input.len), NULL);
	station_wait(&station, 2 * NSEC_PER_SEC);
	station_finish(&station);
	return station.digest;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	const struct input input = { bytes, len };

	assert(frames_from(input, false) == frames_from(input, true));
	return 0;
}
