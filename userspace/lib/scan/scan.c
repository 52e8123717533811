// SPDX-License-Identifier: LGPL-2.1-or-later
/* Looking for devices over a range of addresses. */
#include "scan.h"

#define LAST_MODBUS_DEVICE	247

static int parse_addresses(struct ib_scan *scan)
{
	char list[INSTRBUS_TEXT_SIZE], *rest = list;
	uint64_t first, last;

	if (!scan->how->addresses)
		return 0;
	if (snprintf(list, sizeof(list), "%s", scan->how->addresses) >= (int)sizeof(list))
		return ib_reject(scan->err, "the list of addresses is too long; use ranges");
	while (rest) {
		if (!ib_parse_range(strsep(&rest, ","), INSTRBUS_MAX_ADDRESSES - 1, &first, &last))
			return ib_reject(scan->err, "addresses '%.64s' are not like 1..32 or "
					 "1,5,10..12, from 0 to 255; in X3.28 give groups",
					 scan->how->addresses);
		while (first <= last)
			scan->wanted[first++] = true;
	}
	return 0;
}

/* Where devices are when they leave the factory, or most often afterwards. */
static bool is_usual(const struct ib_scan *scan, unsigned int address)
{
	const struct ib_search *search = &ib_scan_codec(scan)->search;

	if (ib_scan_is_of_server(scan))
		return address == INSTRBUS_TCP_ADDRESS;
	if (scan->how->addresses || address == INSTRBUS_NO_ADDRESS)
		return true;
	return search->is_usual ? search->is_usual(address) : address <= 2;
}

static bool is_wanted(const struct ib_scan *scan, enum ib_scan_reach reach, unsigned int address)
{
	const struct ib_codec *codec = ib_scan_codec(scan);

	if (reach == (is_usual(scan, address) ? IB_OTHER_ADDRESSES : IB_USUAL_ADDRESSES))
		return false;
	if (codec->traits & INSTRBUS_TWO_MODES && !scan->place.addressed)
		return address == INSTRBUS_NO_ADDRESS;
	if (address > codec->syntax->limits.last_address)
		return false;
	if (scan->how->addresses)
		return scan->wanted[address / (codec->search.units ?: 1)];
	return address <= LAST_MODBUS_DEVICE || ib_scan_is_of_server(scan);
}

static int tell_progress(struct ib_scan *scan, size_t done, size_t count)
{
	if (!scan->how->progress || scan->how->progress(&scan->place, done, count, scan->how->data))
		return 0;
	return ib_fail(scan->err, -EINTR, "interrupted");
}

int ib_scan_addresses(struct ib_scan *scan, enum ib_scan_reach reach)
{
	unsigned int addresses[INSTRBUS_MAX_ADDRESSES], address, next = 0;
	size_t count = 0, i;
	int found = 0, ret;

	for (address = 0; address < INSTRBUS_MAX_ADDRESSES; address++)
		if (is_wanted(scan, reach, address))
			addresses[count++] = address;
	if (!count && !scan->how->sweep)
		return ib_reject(scan->err, "%s has none of the addresses %.64s",
				 instrbus_protocol_name(scan->place.protocol),
				 scan->how->addresses);
	for (i = 0; i < count && !(found && scan->only_listening); i++) {
		if (addresses[i] < next)
			continue;
		scan->place.address = addresses[i];
		ret = tell_progress(scan, i, count) ?: ib_scan_device(scan);
		if (ret < 0)
			return ret;
		found += ret > 0;
		next = addresses[i] + ret;
	}
	return found;
}

int ib_scan_open(struct ib_scan *scan, const struct instrbus_line *line)
{
	struct instrbus_scan_place *place = &scan->place;
	struct instrbus_info info;

	scan->port = instrbus_port_open(scan->path, line, scan->how->open_flags, scan->err);
	if (!scan->port)
		return scan->err->code;
	scan->heard_noise = false;
	*place = (struct instrbus_scan_place) { .protocol = instrbus_port_protocol(scan->port) };
	if (instrbus_port_info(scan->port, &info, NULL))
		return 0;
	place->baud = info.baud;
	place->addressed = info.config.flags & INSTRBUS_CONFIG_ADDRESSED;
	instrbus_format_name(&info, place->format);
	if (info.config.end_len)
		instrbus_mark_name(info.config.end, info.config.end_len, place->end,
				   sizeof(place->end));
	return 0;
}

void ib_scan_close(struct ib_scan *scan)
{
	instrbus_port_close(scan->port);
	scan->port = NULL;
}

/* A device on the network may answer for every address; only a gateway has more behind it. */
static int scan_open_port(struct ib_scan *scan)
{
	if (!ib_scan_codec(scan)->search.build_probe)
		return ib_reject(scan->err, "a text device cannot be asked; try 'instrbus dump'");
	if (!ib_scan_is_of_server(scan) || scan->how->addresses)
		return ib_scan_addresses(scan, IB_ALL_ADDRESSES);
	return ib_scan_addresses(scan, IB_USUAL_ADDRESSES) ?:
	       ib_scan_addresses(scan, IB_OTHER_ADDRESSES);
}

static int scan_line(struct ib_scan *scan, struct instrbus_line line)
{
	int ret;

	if (instrbus_line_protocol(&line, scan->path) == INSTRBUS_PROTO_DRUCK) {
		if (!line.given[IB_FORMAT])
			line.value[IB_FORMAT] = IB_FORMAT_OF(8, INSTRBUS_PARITY_ODD, 1);
		if (scan->how->addresses)
			instrbus_line_set(&line, "addressed", "true", NULL);
		line.value[IB_PROTOCOL] = INSTRBUS_PROTO_DRUCK;
	}
	ret = ib_scan_open(scan, &line) ?: scan_open_port(scan);
	ib_scan_close(scan);
	return ret;
}

int instrbus_scan(const char *path, const struct instrbus_line *line,
		  const struct instrbus_scan *how, struct instrbus_error *err)
{
	struct instrbus_error unwanted;
	struct ib_scan scan = { how, path, .err = err ?: &unwanted };
	struct instrbus_line own;

	ib_line_init(&own);
	if (line)
		own = *line;
	instrbus_line_set(&own, "role", "master", NULL);
	return parse_addresses(&scan) ?:
	       how->sweep ? ib_scan_sweep(&scan, &own) : scan_line(&scan, own);
}
