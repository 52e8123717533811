/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Honeywell DPR's ASCII protocol, inside the library. */
#ifndef IB_LIB_DPR_H
#define IB_LIB_DPR_H

#include "map.h"

/* A table is a function and a parameter code, as in a request: 0118. */
#define IB_DPR_FUNCTION(table)	((table) >> 8)

enum { IB_DPR_READ = 1, IB_DPR_WRITE, IB_DPR_READ_CONFIG, IB_DPR_WRITE_CONFIG, IB_DPR_SERVICE };

/* dpr_map.c */
extern const struct ib_syntax ib_dpr_syntax;
bool ib_dpr_uses_checksum(const struct instrbus_map *map);

#endif
