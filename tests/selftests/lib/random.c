// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "random.h"

static unsigned int state = 1;

unsigned int setting(const char *name, unsigned int fallback)
{
	const char *text = getenv(name);

	return text && *text ? strtoul(text, NULL, 10) : fallback;
}

void random_seed(unsigned int seed)
{
	state = seed;
}

unsigned int below(unsigned int limit)
{
	return rand_r(&state) % limit;
}

bool one_in(unsigned int count)
{
	return !below(count);
}

void random_fill(void *bytes, size_t len)
{
	for (size_t i = 0; i < len; i++)
		((uint8_t *)bytes)[i] = below(256);
}

void random_corrupt(void *bytes, size_t len)
{
	while (len && one_in(6))
		((uint8_t *)bytes)[below(len)] = one_in(2) ? 0xff : below(256);
}

struct instrbus_config random_config(void)
{
	struct instrbus_config config = {};

	if (one_in(3))
		return config;
	config.protocol = below(INSTRBUS_PROTO_TEXT + 1);
	config.role = one_in(2) ? INSTRBUS_ROLE_MASTER : below(INSTRBUS_ROLE_RING_NODE + 1);
	config.flow = one_in(2) ? INSTRBUS_FLOW_NONE : below(INSTRBUS_FLOW_RTSCTS + 1);
	config.flags = one_in(2) ? 0 : 1 << below(5);
	if (config.protocol == INSTRBUS_PROTO_TEXT)
		config.end[config.end_len++] = '\n';
	if (config.role == INSTRBUS_ROLE_RING_NODE) {
		config.protocol = INSTRBUS_PROTO_DRUCK;
		config.flags |= INSTRBUS_CONFIG_ADDRESSED;
	}
	return config;
}

struct instrbus_request random_request(void)
{
	return (struct instrbus_request) {
		.tag = below(8),
		.flags = one_in(2) ? INSTRBUS_REQ_REPEATABLE : 1 << below(9),
		.timeout_ms = 1 + below(50),
		.retries = one_in(4) ? below(3) : 0,
		.pause_us = one_in(8) ? below(20000) : 0,
		.claim_ms = one_in(8) ? below(50) : 0,
	};
}

struct instrbus_listen random_listen(void)
{
	return (struct instrbus_listen) {
		.flags = below(4),
		.addresses[0] = one_in(2) ? 0 : 1 << below(8),
	};
}

const struct payload *random_payload(void)
{
	static const char *const texts[] = {
		"01?PV", "01?0MV*3", "01=SL25", "01,0204,0118,0,01,01,", "N1|?", "#T1", "{ring}",
	};
	static struct payload payload;
	const char *text = texts[below(sizeof(texts) / sizeof(*texts))];

	if (one_in(2)) {
		payload = *READ(1, 0, 1 + below(4));
	} else if (one_in(2)) {
		payload.len = strlen(text);
		memcpy(payload.data, text, payload.len);
	} else {
		payload.len = below(one_in(8) ? INSTRBUS_MAX_PAYLOAD + 1 : 20);
		random_fill(payload.data, payload.len);
	}
	return &payload;
}
