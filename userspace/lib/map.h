/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Maps, points and their codings, inside the library. */
#ifndef IB_MAP_H
#define IB_MAP_H

#include "modbus.h"
#include "port.h"

#define IB_MAX_POINTS	1000000

enum ib_type { IB_U16, IB_I16, IB_U32, IB_I32, IB_U64, IB_I64, IB_F32, IB_F64, IB_STRING, IB_BIT };

/* A number with a name in an enumeration, or one that stands for a quality. */
struct ib_special {
	int64_t raw;			/* an integer's value, or a float's bits */
	const char *label;
	enum instrbus_quality quality;
};

/* What a point shares with its repeats. */
struct instrbus_coding {
	enum ib_type type;
	char order[9];			/* the value's bytes, A highest, in the wire's order */
	unsigned int bits;		/* a bit field's width, or 0 */
	bool variable_length;		/* a string is written only as far as it goes */
	double scale, offset;
	double min, max;
	const struct ib_special *labels, *sentinels;
	size_t nr_labels, nr_sentinels;
	struct instrbus_span block;	/* has to be read whole, unless its count is 0 */
	const char *before, *after;	/* assignments that surround a write */
};

struct instrbus_map {
	const char *name;
	const char *description;
	struct instrbus_line line;
	struct instrbus_limits limits;
	struct instrbus_point *points;
	size_t nr_points;
	const struct instrbus_point **by_name;
	uint8_t clearing[ARRAY_SIZE(ib_table_names)][IB_CELLS_IN_TABLE / NBBY];	/* a bit a cell */
	struct ib_pool pool;
};

struct instrbus_selection {
	const struct instrbus_map *map;
	const struct instrbus_point **points;
	size_t count;
	struct ib_pool pool;
};

/* change.c: checks what a map says to write before or after a point. */
int ib_change_check_guard(struct instrbus_change *change, const char *assignment,
			  struct instrbus_error *err);

/* coding.c */
void ib_coding_init(struct instrbus_coding *coding, enum ib_type type);
int ib_parse_type(const char *text, struct instrbus_error *err);
const char *ib_type_name(enum ib_type type);
/* 0 for a string, whose length is the point's own. */
unsigned int ib_type_cells(enum ib_type type);
int ib_coding_set_order(struct instrbus_coding *coding, const char *text,
			struct instrbus_error *err);
uint64_t ib_coding_gather(const struct instrbus_coding *coding, const uint16_t *cells);
void ib_coding_scatter(const struct instrbus_coding *coding, uint64_t raw, uint16_t *cells);
double ib_real_from_bits(enum ib_type type, uint64_t bits);
/* Rounds to the nearest number that @type has. Zero loses its sign. */
uint64_t ib_real_to_bits(enum ib_type type, double number);

static inline bool ib_is_signed(enum ib_type type)
{
	return type == IB_I16 || type == IB_I32 || type == IB_I64;
}

static inline bool ib_is_real(enum ib_type type)
{
	return type == IB_F32 || type == IB_F64;
}

static inline unsigned int ib_coding_width(const struct instrbus_coding *coding)
{
	return coding->bits ?: 16 * MAX(ib_type_cells(coding->type), 1U);
}

static inline uint64_t ib_coding_mask(const struct instrbus_coding *coding)
{
	return UINT64_MAX >> (64 - ib_coding_width(coding));
}

static inline bool ib_is_scaled(const struct instrbus_coding *coding)
{
	return coding->scale != 1 || coding->offset != 0;
}

static inline int64_t ib_sign_extend(const struct instrbus_coding *coding, uint64_t raw)
{
	uint64_t mask = ib_coding_mask(coding);

	return (int64_t)(ib_is_signed(coding->type) && raw > mask >> 1 ? raw | ~mask : raw);
}

/* What has to be read to get @point. */
static inline const struct instrbus_span *ib_read_span(const struct instrbus_point *point)
{
	return point->coding->block.count ? &point->coding->block : &point->span;
}

/* decode.c */
void ib_value_clear(struct instrbus_value *value, enum instrbus_quality quality);

/* map.c */
struct instrbus_map *ib_map_new(void);
/* Makes the map searchable. On -EEXIST, @twice is the later of two points of one name. */
int ib_map_index(struct instrbus_map *map, size_t *twice);
bool ib_map_clears_in(const struct instrbus_map *map, const struct instrbus_span *span);

/* map_file.c */
struct instrbus_map *ib_map_read(const char *path, struct instrbus_error *err);

/* raw_point.c */
int ib_parse_location(const char *text, struct instrbus_span *span, struct instrbus_error *err);
int ib_select_raw(struct instrbus_selection *selection, const char *text,
		  struct instrbus_error *err);

/* selection.c */
int ib_selection_append(struct instrbus_selection *selection, const struct instrbus_point *point,
			struct instrbus_error *err);

/* device.c: one Modbus request to one device, and how it went. */
struct ib_device {
	const struct instrbus_map *map;
	uint8_t address;
};

struct ib_result {
	enum instrbus_quality quality;
	unsigned int outcome;
	int exception;
	struct timespec time;
	char problem[INSTRBUS_TEXT_SIZE];
};

void ib_result_clear(struct ib_result *result);
bool ib_device_is_broadcast(const struct ib_device *device);
int ib_device_ask(const struct ib_device *device, struct instrbus_port *port,
		  struct instrbus_modbus_request *modbus, const struct instrbus_request *how,
		  struct ib_result *result, struct instrbus_error *err);
const struct instrbus_sample *ib_make_sample(struct instrbus_sample *sample,
					     const struct instrbus_point *point,
					     const struct ib_result *result, const uint16_t *cells);

#endif
