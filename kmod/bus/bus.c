// SPDX-License-Identifier: GPL-2.0
/* Configuration of a line, and the clock that drives its parts. */
#include "internal.h"

/* Covers a USB adapter that holds bytes for 35 ms, and a 16550 at trigger level 14. */
#define DEFAULT_LATENCY_MS	40
#define DEFAULT_LATENCY_CHARS	20

#define CONFIG_FLAGS	(INSTRBUS_CONFIG_ECHO | INSTRBUS_CONFIG_RS485 | INSTRBUS_CONFIG_TRANSIENT)
#define REQUEST_FLAGS	(2 * INSTRBUS_REQ_ANSWER - 1)

void ib_bus_init(struct ib_bus *bus, const struct ib_bus_ops *ops)
{
	bus->ops = ops;
	INIT_LIST_HEAD(&bus->turns.waiting);
}

static bool ib_config_has_unused_fields(const struct instrbus_config *config)
{
	if (config->role != INSTRBUS_ROLE_MASTER && (config->turnaround_ms || config->lateness_ms))
		return true;
	return config->flags & ~CONFIG_FLAGS || config->end_silence_ms ||
	       config->start_len || memchr_inv(config->start, 0, sizeof(config->start)) ||
	       config->end_len || memchr_inv(config->end, 0, sizeof(config->end)) ||
	       memchr_inv(config->reserved, 0, sizeof(config->reserved));
}

int ib_bus_check_config(const struct instrbus_config *config)
{
	const struct ib_proto *proto = ib_proto_find(config->protocol);

	if (!proto)
		return -EPROTONOSUPPORT;
	if (config->role > INSTRBUS_ROLE_RING_NODE || config->flow > INSTRBUS_FLOW_RTSCTS ||
	    config->soft_parity > INSTRBUS_PARITY_ODD || config->latency_us > USEC_PER_SEC ||
	    config->turnaround_ms > INSTRBUS_MAX_TIMEOUT_MS ||
	    config->lateness_ms > 10 * INSTRBUS_MAX_TIMEOUT_MS ||
	    ib_config_has_unused_fields(config))
		return -EINVAL;
	if (config->role == INSTRBUS_ROLE_RING_NODE || config->flow == INSTRBUS_FLOW_XONXOFF ||
	    (proto->binary && config->soft_parity))
		return -EOPNOTSUPP;
	return 0;
}

static void ib_bus_set_timing(struct ib_bus *bus, u32 baud, unsigned int char_bits)
{
	struct ib_timing *timing = &bus->timing;
	u64 latency_ns = (u64)bus->config.latency_us * NSEC_PER_USEC;

	timing->char_ns = div_u64((u64)char_bits * NSEC_PER_SEC + baud - 1, baud);
	if (!latency_ns)
		latency_ns = max(ib_ms(DEFAULT_LATENCY_MS),
				 DEFAULT_LATENCY_CHARS * timing->char_ns);
	timing->gap_ns = bus->proto->gap_ns(baud, timing->char_ns);
	timing->silence_ns = timing->gap_ns + latency_ns;
	timing->frame_ns = bus->proto->max_wire * timing->char_ns + timing->silence_ns;
}

static void ib_bus_forget_devices(struct ib_bus *bus)
{
	memset(bus->devices, 0, sizeof(bus->devices));
	memset(&bus->counters, 0, sizeof(bus->counters));
}

/* @config has passed ib_bus_check_config(), and @baud is not zero. */
void ib_bus_configure(struct ib_bus *bus, const struct instrbus_config *config, u32 baud,
		      unsigned int char_bits, u64 now)
{
	ib_bus_abort(bus, INSTRBUS_STATUS_RECONFIGURED, now);
	if (config->protocol != bus->config.protocol || config->role != bus->config.role)
		ib_bus_forget_devices(bus);

	bus->config = *config;
	bus->proto = ib_proto_find(config->protocol);
	bus->role = config->role == INSTRBUS_ROLE_MASTER ? &ib_role_master : &ib_role_follower;
	ib_bus_set_timing(bus, baud, char_bits);

	memset(&bus->rx, 0, sizeof(bus->rx));
	memset(&bus->echo, 0, sizeof(bus->echo));
	if (config->flags & INSTRBUS_CONFIG_ECHO)
		bus->echo.known = INSTRBUS_ECHO_PRESENT;
	bus->overheard.len = 0;
	bus->tx.blocked_since = IB_NEVER;
	/* A node that starts up cannot know that no frame is passing. */
	bus->rx.last = now;
}

/* Ends every transfer. */
void ib_bus_abort(struct ib_bus *bus, enum instrbus_status status, u64 now)
{
	if (bus->active) {
		ib_tx_abandon(bus, now);
		ib_bus_end_attempt(bus, status, now);
	}
	ib_turns_fail_all(bus, status, now);
}

void ib_bus_serve(struct ib_bus *bus, u8 address, u32 answer_ms)
{
	__set_bit(address, bus->served);
	bus->answer_ms[address] = answer_ms ?: IB_DEFAULT_TIMEOUT_MS;
}

void ib_bus_stop_serving(struct ib_bus *bus, u8 address)
{
	__clear_bit(address, bus->served);
}

void ib_bus_context(const struct ib_bus *bus, struct ib_context *ctx)
{
	static const DECLARE_BITMAP(nobody, INSTRBUS_MAX_ADDRESSES);

	*ctx = (struct ib_context) {
		.served = bus->config.role == INSTRBUS_ROLE_SLAVE ? bus->served : nobody,
	};
	bus->role->context(bus, ctx);
}

/* Reports traffic. The active transfer's result keeps a note of anything unusual. */
void ib_bus_report(struct ib_bus *bus, const struct instrbus_frame *frame, const u8 *payload)
{
	const u32 unusual = INSTRBUS_FRAME_ECHO | INSTRBUS_FRAME_LATE | INSTRBUS_FRAME_FOREIGN |
			    INSTRBUS_FRAME_JUNK | INSTRBUS_FRAME_LINE_ERROR;

	if (bus->active)
		bus->active->result.flags |= frame->flags & unusual;
	bus->ops->deliver(bus, frame, payload);
}

/* Checks a transfer before ib_bus_submit(), with no reconfiguration in between. */
int ib_bus_prepare(struct ib_bus *bus, struct ib_xfer *xfer)
{
	struct instrbus_request *request = &xfer->request;

	if (request->flags & ~REQUEST_FLAGS || request->timeout_ms > INSTRBUS_MAX_TIMEOUT_MS ||
	    request->retries > INSTRBUS_MAX_RETRIES || request->pause_us > INSTRBUS_MAX_PAUSE_US ||
	    request->claim_ms > INSTRBUS_MAX_CLAIM_MS ||
	    memchr_inv(request->reserved, 0, sizeof(request->reserved)))
		return -EINVAL;
	if (request->len < bus->proto->min_payload || request->len > bus->proto->max_payload)
		return -EBADMSG;

	if (!request->timeout_ms)
		request->timeout_ms = IB_DEFAULT_TIMEOUT_MS;
	xfer->id = ++bus->last_id;
	bus->proto->inspect(xfer->payload, request->len, &xfer->intent);
	xfer->result = (struct instrbus_frame) {
		.tag = request->tag,
		.kind = INSTRBUS_KIND_RESULT,
		.address = xfer->intent.address,
	};
	return bus->role->prepare(bus, xfer);
}

static bool ib_xfer_may_retry(const struct ib_xfer *xfer)
{
	if (!(xfer->request.flags & INSTRBUS_REQ_REPEATABLE) || xfer->no_more_retries ||
	    xfer->result.attempts > xfer->request.retries)
		return false;
	return xfer->result.status == INSTRBUS_STATUS_TIMEOUT ||
	       xfer->result.status == INSTRBUS_STATUS_BAD_CHECK ||
	       xfer->result.status == INSTRBUS_STATUS_COLLISION;
}

void ib_bus_end_attempt(struct ib_bus *bus, enum instrbus_status status, u64 now)
{
	struct ib_xfer *xfer = bus->active;
	u64 pause_ns = (u64)xfer->request.pause_us * NSEC_PER_USEC;

	if (bus->tx.draining)
		ib_tx_abandon(bus, now);
	if (xfer->result.outcome == INSTRBUS_OUTCOME_UNKNOWN && bus->role->unfinished)
		bus->role->unfinished(bus, now);
	if (pause_ns)
		bus->devices[xfer->intent.address].rested_at =
			max(now, bus->tx.end) + bus->timing.gap_ns + pause_ns;

	bus->active = NULL;
	bus->tx.draining = false;
	bus->turns.offered_at = now;
	xfer->result.status = status;
	if (ib_xfer_may_retry(xfer))
		ib_turns_retry(bus, xfer);
	else
		ib_turns_finish(bus, xfer, now);
}

static u64 ib_bus_reply_deadline(const struct ib_bus *bus)
{
	if (!bus->active || bus->tx.draining || !bus->role->deadline)
		return IB_NEVER;
	return bus->role->deadline(bus);
}

static u64 ib_bus_silence_deadline(const struct ib_bus *bus)
{
	return bus->rx.len && !bus->rx.silence_seen ? ib_rx_silent_at(bus) : IB_NEVER;
}

u64 ib_bus_deadline(const struct ib_bus *bus)
{
	u64 input = min(ib_bus_silence_deadline(bus), ib_bus_reply_deadline(bus));

	return min(input, ib_tx_deadline(bus));
}

void ib_bus_run(struct ib_bus *bus, u64 now)
{
	if (now >= ib_bus_silence_deadline(bus))
		ib_rx_silence(bus, false, now);
	if (now >= ib_bus_reply_deadline(bus))
		bus->role->expire(bus, now);
	ib_tx_run(bus, now);
}
