/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Honeywell DPR's ASCII protocol, inside the library. */
#ifndef IB_LIB_DPR_H
#define IB_LIB_DPR_H

#include "map/map.h"

/*
 * A table is a function and a parameter code, as in a request: 0118. In the configuration
 * the code is a sub-matrix, and a request has the position of a parameter in place of a
 * number of values. That is kept above the codes, inverted so that a whole line's is 0.
 */
#define IB_DPR_WHOLE_LINE		0xffU
#define IB_DPR_CODES(table)		((table) & 0xffff)
#define IB_DPR_FUNCTION(table)		(IB_DPR_CODES(table) >> 8)
#define IB_DPR_POSITION(table)		(((table) >> 16) ^ IB_DPR_WHOLE_LINE)
#define IB_DPR_TABLE(codes, position)	((codes) | ((position) ^ IB_DPR_WHOLE_LINE) << 16)

enum { IB_DPR_READ = 1, IB_DPR_WRITE, IB_DPR_READ_CONFIG, IB_DPR_WRITE_CONFIG, IB_DPR_SERVICE };

static inline bool ib_dpr_is_config(unsigned int table)
{
	return IB_DPR_FUNCTION(table) == IB_DPR_READ_CONFIG ||
	       IB_DPR_FUNCTION(table) == IB_DPR_WRITE_CONFIG;
}

/* dpr.c: the station and the protocol field, then the rest of what comes before any data. */
void ib_dpr_add_station(struct ib_payload *request, const struct ib_device *device);
void ib_dpr_add_head(struct ib_payload *request, const struct ib_device *device,
		     const struct instrbus_span *span);

/* data.c */
void ib_dpr_decode(const struct instrbus_point *point, const uint8_t *data, size_t len,
		   struct instrbus_value *value);
int ib_dpr_encode(const struct instrbus_point *point, const char *text, uint8_t *data,
		  struct instrbus_error *err);

/* map.c */
extern const struct ib_syntax ib_dpr_syntax;
bool ib_dpr_uses_checksum(const struct instrbus_map *map);

/* dpr.c */
extern const struct ib_codec ib_dpr_codec;

#endif
