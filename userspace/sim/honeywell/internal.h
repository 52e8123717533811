/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the simulated Honeywell DPR share. */
#ifndef SIM_HONEYWELL_INTERNAL_H
#define SIM_HONEYWELL_INTERNAL_H

#include "sim/honeywell/honeywell.h"

#define DPR_SETPOINTS	0x1c00

/* The status of a reply in the ASCII protocol. */
enum { DPR_DONE, DPR_INVALID_REQUEST, DPR_INVALID_FORMAT, DPR_INVALID_MODE = 5, DPR_OUT_OF_RANGE };

/* A map with as many channels as a DPR180's stands for one. */
static inline bool is_dpr250(const struct instrbus_map *map)
{
	return instrbus_map_find(map, "channel.25.value");
}

static inline const char *dpr_map_name(const struct instrbus_map *map)
{
	return is_dpr250(map) ? "honeywell-dpr250" : "honeywell-dpr180";
}

/* config.c */
struct dpr_config;

/* A line of a sub-matrix, or one of its parameters. */
struct dpr_place {
	unsigned int matrix, position, line;
};

/* It keeps the set-points of @recorder up to date. */
struct dpr_config *dpr_config_new(struct instrument *recorder, struct instrbus_error *err);
void dpr_config_free(struct dpr_config *config);
/* Returns -ENOENT if the point is not in the configuration. */
int dpr_config_preset(struct dpr_config *config, const char *name, const char *value,
		      struct instrbus_error *err);
void dpr_config_run_clock(struct dpr_config *config, double seconds);
/* Returns the length, or 0 if there is no such place. */
size_t dpr_config_read(const struct dpr_config *config, const struct dpr_place *place,
		       uint8_t *bytes);
/* Takes as many bytes as a read gives, and returns the reply's status. */
int dpr_config_write(struct dpr_config *config, const struct dpr_place *place,
		     const uint8_t *bytes);

#endif
