// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/* Which settings a line takes, and what follows from them. */
#include "internal.h"

/* Covers a USB adapter that holds bytes for 35 ms, and a 16550 at trigger level 14. */
#define DEFAULT_LATENCY_MS	40
#define DEFAULT_LATENCY_CHARS	20

#define COMMON_FLAGS	(INSTRBUS_CONFIG_ECHO | INSTRBUS_CONFIG_RS485 | INSTRBUS_CONFIG_TRANSIENT)

static bool ib_config_mark_is_valid(const u8 *mark, size_t size, size_t len)
{
	return len <= size && !memchr_inv(mark + len, 0, size - len);
}

static bool ib_config_is_in_range(const struct instrbus_config *config)
{
	return config->role <= INSTRBUS_ROLE_RING_NODE && config->flow <= INSTRBUS_FLOW_RTSCTS &&
	       config->soft_parity <= INSTRBUS_PARITY_ODD && config->latency_us <= USEC_PER_SEC &&
	       config->turnaround_ms <= INSTRBUS_MAX_TIMEOUT_MS &&
	       config->lateness_ms <= 10 * INSTRBUS_MAX_TIMEOUT_MS &&
	       config->end_silence_ms <= INSTRBUS_MAX_TIMEOUT_MS &&
	       ib_config_mark_is_valid(config->start, sizeof(config->start), config->start_len) &&
	       ib_config_mark_is_valid(config->end, sizeof(config->end), config->end_len) &&
	       !memchr_inv(config->reserved, 0, sizeof(config->reserved));
}

static bool ib_config_suits(const struct instrbus_config *config, const struct ib_proto *proto)
{
	if (config->flags & ~(COMMON_FLAGS | proto->config_flags))
		return false;
	if (config->role != INSTRBUS_ROLE_MASTER && (config->turnaround_ms || config->lateness_ms))
		return false;
	if (config->role != INSTRBUS_ROLE_RING_NODE && config->flags & INSTRBUS_CONFIG_END_DEVICE)
		return false;
	if (proto->accepts)
		return proto->accepts(config);
	return !config->start_len && !config->end_len && !config->end_silence_ms;
}

int ib_bus_check_config(const struct instrbus_config *config)
{
	const struct ib_proto *proto = ib_proto_find(config->protocol);

	if (!proto)
		return -EPROTONOSUPPORT;
	if (!ib_config_is_in_range(config) || !ib_config_suits(config, proto))
		return -EINVAL;
	if (config->role == INSTRBUS_ROLE_RING_NODE && !proto->relays)
		return -EOPNOTSUPP;
	if (proto->binary && (config->soft_parity || config->flow == INSTRBUS_FLOW_XONXOFF))
		return -EOPNOTSUPP;
	return proto->duplex && config->flags & INSTRBUS_CONFIG_ECHO ? -EOPNOTSUPP : 0;
}

static void ib_config_set_timing(struct ib_bus *bus, const struct ib_format *format)
{
	const struct instrbus_config *config = &bus->config;
	u64 latency_ns = (u64)config->latency_us * NSEC_PER_USEC;
	struct ib_timing *timing = &bus->timing;
	const struct ib_proto *proto = bus->proto;

	timing->char_ns = div_u64((u64)format->char_bits * NSEC_PER_SEC + format->baud - 1,
				  format->baud);
	if (!latency_ns)
		latency_ns = max(ib_ms(DEFAULT_LATENCY_MS),
				 DEFAULT_LATENCY_CHARS * timing->char_ns);
	ib_flow_set_pace(bus, latency_ns);
	timing->gap_ns = proto->gap_ns ? proto->gap_ns(config, format->baud, timing->char_ns) : 0;

	/* Even with no gap to keep, the next byte is a character time away. */
	timing->silence_ns = latency_ns + max(timing->char_ns, proto->duplex ? 0 : timing->gap_ns);
	timing->silence_ns = max(timing->silence_ns, ib_ms(config->end_silence_ms));
	timing->frame_ns = proto->max_wire * max(timing->char_ns, timing->pace_ns) +
			   timing->silence_ns;
}

static void ib_config_reset_line(struct ib_bus *bus)
{
	memset(bus->devices, 0, sizeof(bus->devices));
	memset(&bus->counters, 0, sizeof(bus->counters));
	memset(&bus->link, 0, sizeof(bus->link));
	bus->tx.owed = 0;
}

static void ib_config_start_afresh(struct ib_bus *bus, u64 now)
{
	memset(&bus->rx, 0, sizeof(bus->rx));
	memset(&bus->echo, 0, sizeof(bus->echo));
	memset(&bus->relay, 0, sizeof(bus->relay));
	if (bus->config.flags & INSTRBUS_CONFIG_ECHO)
		bus->echo.known = INSTRBUS_ECHO_PRESENT;
	ib_link_lose_track(bus);
	bus->overheard.len = 0;
	bus->tx.blocked_since = IB_NEVER;
	/* A node that starts up cannot know that no frame is passing. */
	bus->rx.last = now;
	bus->rx.beheaded = true;
}

/* @config has passed ib_bus_check_config(), and the baud rate is not zero. */
void ib_bus_configure(struct ib_bus *bus, const struct instrbus_config *config,
		      const struct ib_format *format, u64 now)
{
	bool new_line = config->protocol != bus->config.protocol ||
			config->role != bus->config.role;

	ib_bus_abort(bus, INSTRBUS_STATUS_RECONFIGURED, now);
	ib_memory_set_aside(bus, now);
	if (new_line)
		ib_config_reset_line(bus);
	if (new_line || config->flow != bus->config.flow)
		bus->flow = (struct ib_flow) { .backlog = bus->flow.backlog };

	bus->config = *config;
	bus->proto = ib_proto_find(config->protocol);
	bus->role = config->role == INSTRBUS_ROLE_MASTER ? &ib_role_master : &ib_role_follower;
	bus->parity = format->parity || config->soft_parity;
	bus->eight_bit = bus->proto->eight_bit && format->data_bits == 8 && !config->soft_parity;
	ib_config_set_timing(bus, format);
	ib_config_start_afresh(bus, now);
	ib_memory_recall(bus, now);
}
