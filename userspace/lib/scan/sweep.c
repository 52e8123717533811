// SPDX-License-Identifier: LGPL-2.1-or-later
/* Trying protocols, baud rates and formats until a device answers. */
#include "scan.h"

#define RING_TEST		"{0}"
#define RING_TIMEOUT_MS		250
#define MAX_FORMATS		5

/* The likeliest first. */
static const uint32_t bauds[] = {
	9600, 19200, 38400, 4800, 2400, 1200, 57600, 115200, 600, 300, 150, 110
};

enum wiring { DIRECT = 1, RING = 2, BUS = 4 };

static const struct dialect {
	enum instrbus_protocol protocol;
	bool addressed;
	uint32_t slowest, fastest;
	enum wiring wiring;
	const char *formats[MAX_FORMATS + 1];
} dialects[] = {
	{ INSTRBUS_PROTO_DRUCK, false, 110, 19200, DIRECT, { "8O1", "8E1", "8N1" } },
	{ INSTRBUS_PROTO_RTU, false, 110, 115200, BUS, { "8N1", "8E1", "8O1" } },
	{ INSTRBUS_PROTO_DPR, false, 110, 38400, BUS, { "8N1", "7E1", "7O1" } },
	{ INSTRBUS_PROTO_X328, false, 110, 19200, BUS, { "8N1", "7E1", "7O1", "8E1", "8O1" } },
	{ INSTRBUS_PROTO_X328_ASCII, false, 110, 9600, BUS, { "8N1", "7E1", "7O1", "8E1", "8O1" } },
	{ INSTRBUS_PROTO_MODBUS_ASCII, false, 1200, 38400, BUS, { "7E1", "8N1", "7O1" } },
	{ INSTRBUS_PROTO_DRUCK, true, 110, 19200, RING, { "8O1", "8E1", "8N1" } },
};

struct sweep {
	struct ib_scan *scan;
	const struct instrbus_line *given;
	enum ib_scan_reach reach;
	struct instrbus_line line;	/* the one being tried */
	unsigned int tried;
	struct instrbus_line flawed;	/* on which a device answered with parity errors */
	bool has_flawed;
	bool hears_itself;		/* the ring test came back, but from no instrument */
};

/* A ring returns this whatever its addresses are, so one request rules them all out. */
static int ring_is_whole(struct ib_scan *scan)
{
	struct instrbus_request request = instrbus_port_request(scan->port, strlen(RING_TEST));
	struct instrbus_message reply;

	if (!ib_port_line(scan->port)->given[IB_TIMEOUT])
		request.timeout_ms = RING_TIMEOUT_MS;
	request.retries = 0;
	return instrbus_port_transact(scan->port, &request, (const uint8_t *)RING_TEST, &reply,
				      scan->err) ?: reply.frame.status == INSTRBUS_STATUS_OK;
}

/* An adapter that echoes looks like a ring at every setting, and each would take half a minute. */
static int listen_for_any(struct sweep *sweep)
{
	struct ib_scan *scan = sweep->scan;
	int ret = scan->place.addressed && !sweep->hears_itself ? ring_is_whole(scan) : 0;

	if (ret <= 0)
		return ret ?: ib_scan_addresses(scan, sweep->reach);
	ret = ib_scan_addresses(scan, IB_ALL_ADDRESSES);
	sweep->hears_itself = !ret && !scan->heard_noise;
	return ret;
}

/* Once a device has answered, the settings are known and the rest is a plain scan. */
static int try_line(struct sweep *sweep)
{
	struct ib_scan *scan = sweep->scan;
	int ret = ib_scan_open(scan, &sweep->line);

	/* Not every adapter has every rate. */
	if (ret)
		return ret == -EINVAL && sweep->tried ? 0 : ret;
	sweep->tried++;
	scan->only_listening = true;
	ret = listen_for_any(sweep);
	scan->only_listening = false;
	if (ret > 0 && scan->flawed) {
		sweep->flawed = sweep->line;
		sweep->has_flawed = true;
		ret = 0;
	}
	if (ret > 0)
		ret = ib_scan_addresses(scan, IB_ALL_ADDRESSES);
	ib_scan_close(scan);
	return ret;
}

/* A Druck's output with another terminator is heard as noise. */
static int try_terminators(struct sweep *sweep)
{
	static const char *const ends[] = { "cr", "lf", "space" };
	int ret = try_line(sweep);
	size_t i;

	if (sweep->line.value[IB_PROTOCOL] != INSTRBUS_PROTO_DRUCK || sweep->given->given[IB_END] ||
	    !sweep->scan->heard_noise)
		return ret;
	for (i = 0; !ret && i < ARRAY_SIZE(ends); i++)
		ret = instrbus_line_set(&sweep->line, "end", ends[i], NULL) ?: try_line(sweep);
	return ret;
}

/* A good CRC outweighs the wrong parity. But some adapters flag errors at the right one too. */
static int settle_for_flawed(struct sweep *sweep)
{
	int ret = ib_scan_open(sweep->scan, &sweep->flawed) ?:
		  ib_scan_addresses(sweep->scan, IB_ALL_ADDRESSES);

	ib_scan_close(sweep->scan);
	sweep->has_flawed = false;
	return ret;
}

static bool fits(const struct instrbus_line *line, enum ib_setting setting, uint32_t value)
{
	return !line->given[setting] || line->value[setting] == value;
}

static int try_dialect(struct sweep *sweep, const struct dialect *dialect, uint32_t baud)
{
	const struct instrbus_line *given = sweep->given;
	const char *const *format;
	int ret = 0;

	if (!fits(given, IB_PROTOCOL, dialect->protocol) ||
	    !fits(given, IB_ADDRESSED, dialect->addressed) ||
	    (!given->given[IB_BAUD] && (baud < dialect->slowest || baud > dialect->fastest)))
		return 0;
	for (format = dialect->formats; !ret && *format; format++) {
		sweep->line = *given;
		sweep->line.value[IB_PROTOCOL] = dialect->protocol;
		sweep->line.value[IB_ADDRESSED] = dialect->addressed;
		sweep->line.value[IB_BAUD] = baud;
		if (!given->given[IB_FORMAT])
			instrbus_line_set(&sweep->line, "format", *format, NULL);
		if (!ib_line_check(&sweep->line, NULL))
			ret = try_terminators(sweep);
		if (given->given[IB_FORMAT])
			break;
	}
	return !ret && sweep->has_flawed ? settle_for_flawed(sweep) : ret;
}

static int try_baud(struct sweep *sweep, unsigned int wirings, uint32_t baud)
{
	int ret = 0;
	size_t i;

	for (i = 0; !ret && i < ARRAY_SIZE(dialects); i++)
		if (dialects[i].wiring & wirings)
			ret = try_dialect(sweep, &dialects[i], baud);
	return ret;
}

static int try_round(struct sweep *sweep, unsigned int wirings, enum ib_scan_reach reach)
{
	int ret = 0;
	size_t i;

	sweep->reach = reach;
	if (sweep->given->given[IB_BAUD])
		return try_baud(sweep, wirings, sweep->given->value[IB_BAUD]);
	for (i = 0; !ret && i < ARRAY_SIZE(bauds); i++)
		ret = try_baud(sweep, wirings, bauds[i]);
	return ret;
}

int ib_scan_sweep(struct ib_scan *scan, const struct instrbus_line *line)
{
	struct sweep sweep = { scan, line };
	struct instrbus_info info;
	int ret;

	if (!(instrbus_port_traits(scan->path) & INSTRBUS_PORT_SERIAL))
		return ib_reject(scan->err, "%s has no settings to sweep; leave out --sweep",
				 scan->path);
	if (instrbus_find_port(scan->path, &info))
		return ib_reject(scan->err, "%s is attached, and a sweep has to change its "
				 "settings; detach it first", scan->path);
	/* A Druck has to be found before it hears any other protocol, whose bytes it might obey. */
	ret = try_round(&sweep, DIRECT, IB_USUAL_ADDRESSES) ?:
	      try_round(&sweep, RING, IB_USUAL_ADDRESSES) ?:
	      try_round(&sweep, BUS, IB_USUAL_ADDRESSES);
	if (!ret && !scan->how->addresses)
		ret = try_round(&sweep, BUS | RING, IB_OTHER_ADDRESSES);
	if (ret || sweep.tried)
		return ret;
	return ib_line_check(line, scan->err) ?:
	       ib_reject(scan->err, "no protocol that can be swept has those settings");
}
