/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Looking for devices, inside the library. */
#ifndef IB_SCAN_H
#define IB_SCAN_H

#include "device/device.h"

/* One scan, which a sweep takes through many settings. */
struct ib_scan {
	const struct instrbus_scan *how;
	const char *path;
	bool wanted[INSTRBUS_MAX_ADDRESSES];	/* by the number that is set on a device */
	struct instrbus_port *port;
	struct instrbus_scan_place place;
	bool only_listening;		/* stop at the first device, and report nothing */
	bool heard_noise;
	bool told_no_path;
	bool flawed;			/* the last reply was intact but for a parity error */
	struct instrbus_error *err;	/* never NULL */
};

enum ib_scan_reach { IB_USUAL_ADDRESSES, IB_OTHER_ADDRESSES, IB_ALL_ADDRESSES };

static inline bool ib_scan_is_of_server(const struct ib_scan *scan)
{
	return ib_port_has(scan->port, INSTRBUS_PORT_MODBUS_SERVER);
}

static inline const struct ib_codec *ib_scan_codec(const struct ib_scan *scan)
{
	return ib_codec_of(scan->place.protocol);
}

/* scan.c */
int ib_scan_open(struct ib_scan *scan, const struct instrbus_line *line);
void ib_scan_close(struct ib_scan *scan);
/* Returns how many devices it found. */
int ib_scan_addresses(struct ib_scan *scan, enum ib_scan_reach reach);

/* device.c: returns how many addresses the device at the scan's place takes, or 0. */
int ib_scan_device(struct ib_scan *scan);

/* sweep.c: like instrbus_scan(). */
int ib_scan_sweep(struct ib_scan *scan, const struct instrbus_line *line);

#endif
