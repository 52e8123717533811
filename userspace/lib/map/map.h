/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Maps, points and their codings, inside the library. */
#ifndef IB_MAP_H
#define IB_MAP_H

#include "driver.h"
#include "protocol.h"

#define IB_MAX_POINTS		1000000
#define IB_NAME_CHARACTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

enum ib_type { IB_U16, IB_I16, IB_U32, IB_I32, IB_U64, IB_I64, IB_F32, IB_F64, IB_STRING, IB_BIT };

/* A number with a name in an enumeration, or one that stands for a quality. */
struct ib_special {
	int64_t raw;			/* an integer's value, or a float's bits */
	const char *label;
	unsigned int run;		/* how many labels after it count on from it */
	enum instrbus_quality quality;
};

/* How a value is written in characters. */
enum ib_text_format {
	IB_DECIMAL, IB_FIVE_CHAR, IB_PICTURE, IB_DIGITS, IB_HEX, IB_TEXT, IB_COMMAND
};

/* What a status point's numbers say about a value. One that is not given is NaN. */
struct ib_status_codes {
	double good, over_range, under_range;
};

struct ib_range {
	double min, max;
};

/* What a point shares with its repeats. */
struct instrbus_coding {
	const struct ib_codec *codec;
	enum ib_type type;
	char order[9];			/* the value's bytes, A highest, in the wire's order */
	unsigned int bits;		/* a bit field's width, or 0 */
	bool is_field;			/* it is only a part of the data that a write sends */
	bool variable_length;		/* a string is written only as far as it goes */
	bool terminated;		/* the same, with a NUL after it if there is room */
	bool read_back;			/* the device may ignore a write without saying so */
	double scale, offset;
	const struct ib_range *ranges;	/* what may be written, rising; with none, anything */
	const struct ib_special *labels, *sentinels;
	size_t nr_ranges, nr_labels, nr_sentinels;
	struct instrbus_span block;	/* has to be read whole, unless its count is 0 */
	const char *before, *commit, *after;	/* assignments that surround a write */
	unsigned int timeout_ms;	/* the least, or 0 */
	unsigned int write_timeout_ms;	/* the same, where a write takes longer than a read */
	bool always_commits;		/* a write stops the device until then, even if it fails */
	double full_scale;		/* the number that stands for its high link, or 0 */
	double margin;			/* how far past its links it is in range, as a share */
	struct ib_status_codes status;

	/* For the protocols that have no registers. */
	enum ib_text_format format;
	unsigned int digits, decimals;	/* of a picture */
	unsigned int size;		/* of the data that it is a part of, or 0 for any */
	unsigned int first, length;	/* its part, or 0 and 0 for all */
	const char *reserved;		/* characters that a text cannot hold, or NULL */
	const struct ib_alphabet *alphabet;	/* an X3.28 text's, or NULL for Latin-1 */
	unsigned int field;		/* of a Druck's output */
	const char *write_code;		/* a Druck's control code */
};

enum ib_dependency { IB_LOW, IB_HIGH, IB_DECIMALS, IB_STATUS, IB_OTHERWISE, IB_LINKS };

/* The other points that a point's value depends on. */
struct instrbus_links {
	const char *names[IB_LINKS];
	const struct instrbus_point *points[IB_LINKS];
};

struct instrbus_map {
	const char *name;
	const char *description;
	uint64_t digest;
	const struct ib_codec *codec;
	const struct ib_instrument *instrument;	/* its procedures, or NULL */
	void *settings;			/* the codec's own, or NULL */
	struct instrbus_line line;
	struct instrbus_limits limits;
	unsigned int refresh_s;		/* how long a scale or a limit is kept */
	unsigned int response_ms;	/* how long it usually takes to answer */
	const struct instrbus_point *revision;	/* changes when those do, or NULL */
	struct instrbus_point *points;
	size_t nr_points;
	const struct instrbus_point **by_name;
	struct instrbus_span *clearing;	/* sorted, and none overlaps */
	size_t nr_clearing;
	struct ib_pool pool;
};

struct instrbus_selection {
	const struct instrbus_map *map;
	const struct instrbus_point **points;
	size_t count;
	struct ib_pool pool;
};

struct instrbus_change {
	struct ib_device device;
	struct instrbus_limits limits;
	struct instrbus_selection *selection;	/* owns the raw points, and our memory */
	struct ib_write *writes;
	size_t count;
	struct instrbus_sample sample;
};

/* address.c */
bool ib_device_is_broadcast(const struct ib_device *device);
int ib_device_check(const struct ib_device *device, struct instrbus_error *err);
/* For the protocols whose address is a plain number. */
int ib_parse_address(const struct instrbus_map *map, const char *text, struct instrbus_error *err);

/* change.c: as instrbus_change_add(), but a bare number is always a choice's code. */
int ib_change_add(struct instrbus_change *change, const char *assignment,
		  struct instrbus_error *err);
/* Checks what a map says to write before or after a point. */
int ib_change_check_guard(struct instrbus_change *change, const char *assignment,
			  struct instrbus_error *err);
/* Whether two writes may share a request, if there is room. */
bool ib_writes_adjoin(const struct ib_write *last, const struct ib_write *next);

/* coding.c */
void ib_coding_init(struct instrbus_coding *coding, const struct ib_codec *codec,
		    enum ib_type type);
int ib_parse_type(const char *text, struct instrbus_error *err);
const char *ib_type_name(enum ib_type type);
/* 0 for a string, whose length is the point's own. */
unsigned int ib_type_cells(enum ib_type type);
int ib_coding_set_order(struct instrbus_coding *coding, const char *text,
			struct instrbus_error *err);
bool ib_coding_allows(const struct instrbus_coding *coding, double number);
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

static inline unsigned int ib_span_end(const struct instrbus_span *span)
{
	return span->address + span->count;
}

static inline const struct instrbus_point *ib_linked(const struct instrbus_point *point,
						     enum ib_dependency link)
{
	return point->links ? point->links->points[link] : NULL;
}

/* What has to be read to get @point. */
static inline const struct instrbus_span *ib_read_span(const struct instrbus_point *point)
{
	return point->coding->block.count ? &point->coding->block : &point->span;
}

/* decode.c */
void ib_value_clear(struct instrbus_value *value, enum instrbus_quality quality);
void ib_decode_text(const uint8_t *bytes, size_t len, struct instrbus_value *value);
/* @raw holds all the bits of the point's type. */
void ib_decode_raw(const struct instrbus_point *point, uint64_t raw, struct instrbus_value *value);

/* encode.c: returns the length in Latin-1. */
int ib_encode_text(const struct instrbus_point *point, const char *text, uint8_t *bytes,
		   size_t room, struct instrbus_error *err);
/* Keeps the bits of @raw that are not the point's own. */
int ib_encode_raw(const struct instrbus_point *point, const char *text, uint64_t *raw,
		  struct instrbus_error *err);

/* characters.c: values that are written in characters. */
int ib_parse_format(const struct ib_codec *codec, const char *text, struct instrbus_coding *coding,
		    struct instrbus_error *err);
void ib_append_format(const struct instrbus_point *point, char *text, size_t size);
void ib_characters_decode(const struct instrbus_point *point, const uint8_t *data, size_t len,
			  struct instrbus_value *value);
int ib_characters_encode(const struct instrbus_point *point, const char *text, uint8_t *data,
			 struct instrbus_error *err);

/* derived.c: both complete @value from its links' values, and return whether those make sense. */
bool ib_apply_ends(const struct instrbus_coding *coding, double low, double high,
		   struct instrbus_value *value);
bool ib_apply_decimals(double decimals, struct instrbus_value *value);
enum instrbus_quality ib_status_quality(const struct instrbus_coding *coding, double status);

/* map.c */
struct instrbus_map *ib_map_new(unsigned int protocol);
const struct ib_codec *ib_map_codec(const struct instrbus_map *map);
int ib_compare_spans(const struct instrbus_span *a, const struct instrbus_span *b);
/* For the protocols whose repeats are simply further along a table. */
void ib_advance_spans(const struct instrbus_map *map, struct instrbus_point *point,
		      unsigned int cells);
/* Makes the map searchable. On -EEXIST, @twice is the later of two points of one name. */
int ib_map_index(struct instrbus_map *map, size_t *twice);
bool ib_map_clears_in(const struct instrbus_map *map, const struct instrbus_span *span);

static inline bool ib_read_clears(const struct instrbus_map *map, const struct ib_read *read)
{
	return read->first->access & INSTRBUS_READ_CLEARS || ib_map_clears_in(map, &read->span);
}

/* selection.c */
int ib_selection_append(struct instrbus_selection *selection, const struct instrbus_point *point,
			struct instrbus_error *err);
/* Appends a point of @coding that the selection owns, for the caller to place. */
struct instrbus_point *ib_selection_add_raw(struct instrbus_selection *selection, const char *name,
					    const struct instrbus_coding *coding,
					    struct instrbus_error *err);

/* result.c */
void ib_result_clear(struct ib_result *result);
/* Turns a good @result bad, and says what the device did: "refused with ...". */
__printf(3, 4) void ib_fault(struct ib_result *result, enum instrbus_quality quality,
			     const char *format, ...);
/* Returns whether @result is good, and so leaves the value to the caller. */
bool ib_begin_sample(struct instrbus_sample *sample, const struct instrbus_point *point,
		     const struct ib_result *result);

#endif
