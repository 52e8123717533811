// SPDX-License-Identifier: GPL-2.0
/* Points served as registers. Each is a raw point of the library, which encodes it. */
#include <float.h>
#include <math.h>

#include "gateway.h"

#define MAX_SECONDS	1e9

enum { POINTS, AT, TYPE, ORDER, SCALE, MAX_AGE, BAD, KEYS };
enum type { F32, F64, U16, I16, U32, I32, U64, I64, STRING, BIT, QUALITY, TYPES };

static const char *const type_names[TYPES] = {
	"f32", "f64", "u16", "i16", "u32", "i32", "u64", "i64", "string", "bit", "quality",
};

static const char *const table_names[] = { "coil", "discrete", "holding", "input" };
static const char *const order_names[] = { "ABCD", "CDAB", "BADC", "DCBA" };

struct served {
	const struct point *point;
	size_t place;			/* in the selection */
	struct instrbus_span span;
	int type;
	double scale;
	double max_age;			/* 0 unless the file gives one */
	int bad_is_nan;
};

struct registers {
	struct instrbus_selection *places;
	struct served *served;		/* in the order of their places */
	size_t count;
};

/* An entry of the list, while its points are being laid out. */
struct entry {
	struct registers *registers;
	struct instrbus_node at;
	struct served next;
	int order;
};

static bool holds_bits(unsigned int table)
{
	return table == INSTRBUS_COILS || table == INSTRBUS_DISCRETE_INPUTS;
}

static int compare_spans(const struct instrbus_span *a, const struct instrbus_span *b)
{
	if (a->table != b->table)
		return a->table < b->table ? -1 : 1;
	return a->address + a->count <= b->address ? -1 : a->address >= b->address + b->count;
}

/* The first that does not end before @span. */
static struct served *first_from(const struct registers *registers,
				 const struct instrbus_span *span)
{
	size_t low = 0, high = registers->count, middle;

	while (low < high) {
		middle = (low + high) / 2;
		if (compare_spans(&registers->served[middle].span, span) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return registers->served + low;
}

static int add_place(struct entry *entry)
{
	struct instrbus_selection *places = entry->registers->places;
	struct served *next = &entry->next;
	char location[64], last[16] = "", coding[32] = "";
	struct instrbus_error err;

	if (next->type == STRING)
		snprintf(last, sizeof(last), "..%u", next->span.address + next->span.count - 1);
	if (next->type != BIT)
		snprintf(coding, sizeof(coding), ":%s:%s",
			 type_names[next->type == QUALITY ? U16 : next->type],
			 order_names[entry->order]);
	snprintf(location, sizeof(location), "%s:%u%s%s", table_names[next->span.table],
		 next->span.address, last, coding);
	if (instrbus_selection_add(places, location, &err))
		return instrbus_node_reject(entry->at, "%s", err.message);
	next->place = instrbus_selection_count(places) - 1;
	return 0;
}

static int add_point(const struct point *point, void *data)
{
	struct entry *entry = data;
	struct registers *registers = entry->registers;
	struct served *next = &entry->next, *slot, *end;

	registers->served = allocated(reallocarray(registers->served, registers->count + 1,
						   sizeof(*next)));
	slot = first_from(registers, &next->span);
	end = registers->served + registers->count;
	if (slot < end && !compare_spans(&slot->span, &next->span))
		return instrbus_node_reject(entry->at, "%s/%s would overlap %s/%s, which takes "
					    "%s:%u..%u; choose another 'at'", point->device,
					    point->name, slot->point->device, slot->point->name,
					    table_names[slot->span.table], slot->span.address,
					    slot->span.address + slot->span.count - 1);
	if (add_place(entry))
		return -EINVAL;
	next->point = point;
	memmove(slot + 1, slot, (end - slot) * sizeof(*slot));
	*slot = *next;
	registers->count++;
	next->span.address += next->span.count;
	return 0;
}

/* The library reads the location, and a range comes from it as a point for each address. */
static int read_location(struct instrbus_node node, struct instrbus_span *span)
{
	struct instrbus_selection *cells;
	struct instrbus_error err;
	const char *text;
	int ret;

	if (instrbus_node_text(node, &text))
		return -EINVAL;
	if (!strchr(text, ':') || strchr(text, ':') != strrchr(text, ':'))
		return instrbus_node_reject(node, "'%s' is not a table and an address counted from "
					    "0, such as input:0 or holding:100", text);
	cells = allocated(instrbus_selection_new(NULL));
	ret = instrbus_selection_add(cells, text, &err);
	if (!ret) {
		*span = instrbus_selection_point(cells, 0)->span;
		span->count = instrbus_selection_count(cells);
	}
	instrbus_selection_free(cells);
	return ret ? instrbus_node_reject(node, "%s", err.message) : 0;
}

static int read_coding(struct entry *entry, const struct instrbus_node *values)
{
	static const unsigned int cells[TYPES] = { 2, 4, 1, 1, 2, 2, 4, 4, 0, 1, 1 };
	struct served *next = &entry->next;

	next->type = holds_bits(next->span.table) ? BIT : F32;
	if (instrbus_node_word(values[TYPE], "type", type_names, TYPES, &next->type) ||
	    instrbus_node_word(values[ORDER], "order", order_names, ARRAY_SIZE(order_names),
			       &entry->order) ||
	    instrbus_node_real(values[SCALE], &next->scale))
		return -EINVAL;
	if (holds_bits(next->span.table) ? next->type != BIT : next->type == BIT)
		return instrbus_node_reject(values[TYPE], "coil and discrete hold the type bit, "
					    "and holding and input hold the others");
	if (next->span.count > 1 ? next->type != STRING : next->type == STRING)
		return instrbus_node_reject(values[AT], "give a range for the type string, as in "
					    "input:0..7, and the first address for the others");
	if (values[SCALE].index && (next->type >= STRING || next->scale == 0))
		return instrbus_node_reject(values[SCALE], "'scale' is for numbers, and is not 0");
	if (values[ORDER].index && next->type >= BIT)
		return instrbus_node_reject(values[ORDER], "a %s has no 'order'; leave that out",
					    type_names[next->type]);
	next->span.count = cells[next->type] ?: next->span.count;
	return 0;
}

static int read_badness(struct served *served, const struct instrbus_node *values)
{
	static const char *const forms[] = { "exception", "nan" };

	if (read_number(values[MAX_AGE], 0.001, MAX_SECONDS, &served->max_age) ||
	    instrbus_node_word(values[BAD], "form of a bad value", forms, ARRAY_SIZE(forms),
			       &served->bad_is_nan))
		return -EINVAL;
	if (served->bad_is_nan && served->type != F32 && served->type != F64)
		return instrbus_node_reject(values[BAD], "only f32 and f64 have a NaN");
	return 0;
}

static int read_entry(struct registers *registers, struct instrbus_node node,
		      const struct config *config)
{
	static const char *const keys[KEYS] = {
		"points", "at", "type", "order", "scale", "max_age", "bad",
	};
	struct entry entry = { .registers = registers, .next.scale = 1 };
	struct instrbus_node values[KEYS];

	if (instrbus_node_fields(node, keys, KEYS, values) ||
	    require(node, values[POINTS], keys[POINTS]) || require(node, values[AT], keys[AT]) ||
	    read_location(values[AT], &entry.next.span) || read_coding(&entry, values) ||
	    read_badness(&entry.next, values))
		return -EINVAL;
	entry.at = values[AT];
	return read_points(values[POINTS], config, TO_WATCH, add_point, &entry);
}

struct registers *read_registers(struct instrbus_node node, const struct config *config)
{
	struct registers *registers = allocated(calloc(1, sizeof(*registers)));
	int ret = 0;
	size_t n;

	registers->places = allocated(instrbus_selection_new(NULL));
	for (n = 0; !ret && instrbus_node_item(node, n).index; n++)
		ret = read_entry(registers, instrbus_node_item(node, n), config);
	if (!ret && !registers->count)
		ret = instrbus_node_reject(node, "there is nothing to serve; add an entry such as "
					   "{points: oven/channel.1.value, at: input:0}");
	if (!ret)
		return registers;
	free_registers(registers);
	return NULL;
}

void free_registers(struct registers *registers)
{
	if (!registers)
		return;
	instrbus_selection_free(registers->places);
	free(registers->served);
	free(registers);
}

static enum exception exception_for(enum instrbus_quality quality)
{
	if (quality == INSTRBUS_REFUSED || quality >= INSTRBUS_INVALID)
		return DEVICE_FAILURE;
	return quality == INSTRBUS_LINE_FAULT || quality == INSTRBUS_NOT_SENT ? PATH_UNAVAILABLE :
									       TARGET_SILENT;
}

/* As the library takes it, which rounds nothing, or NULL if the type cannot hold it. */
static const char *as_text(const struct served *served, const struct sample *sample, char *text,
			   size_t size)
{
	const double number = sample->number / served->scale;

	if (served->type == STRING)
		return sample->text;
	if (sample->is_text || (served->type == F32 && fabs(number) > FLT_MAX))
		return NULL;
	if (served->type == F32 || served->type == F64)
		snprintf(text, size, "%.17g", served->type == F32 ? (float)number : number);
	else if (served->type == BIT)
		snprintf(text, size, "%d", number != 0);
	else if (served->scale == 1 && !strpbrk(sample->text, ".eE"))
		return sample->text;	/* a double would not keep all 64 bits */
	else if (fabs(number) < 0x1p53)
		snprintf(text, size, "%lld", llround(number));
	else
		return NULL;
	return text;
}

static int encode_value(const struct registers *registers, const struct served *served,
			const struct sample *sample, uint16_t *cells)
{
	const struct instrbus_point *place = instrbus_selection_point(registers->places,
								      served->place);
	char number[32];
	const char *text = as_text(served, sample, number, sizeof(number));

	memset(cells, 0, served->span.count * sizeof(*cells));
	return text && instrbus_point_encode(place, text, cells, NULL) >= 0 ? 0 : DEVICE_FAILURE;
}

static int encode(const struct registers *registers, const struct served *served, uint16_t *cells)
{
	const struct sample sample = undated_sample(served->point, served->max_age);
	const enum instrbus_quality quality = sample.quality;
	int exception;

	if (served->type == QUALITY) {
		*cells = quality;
		return 0;
	}
	exception = quality == INSTRBUS_GOOD ? encode_value(registers, served, &sample, cells) :
					       (int)exception_for(quality);
	if (!exception || !served->bad_is_nan)
		return exception;
	/* This one is a NaN in any order of bytes, and so also for a client that has that wrong. */
	memset(cells, 0xff, served->span.count * sizeof(*cells));
	return 0;
}

/* Half of a value, joined to the other half of a later one, would be a wrong number. */
int serve_registers(const struct registers *registers, const struct payload *request,
		    struct payload *answer)
{
	const struct served *served, *end = registers->served + registers->count;
	struct instrbus_modbus_request read = {};
	int exception = instrbus_modbus_decode(request->bytes, request->len, &read);
	unsigned int done;

	if (exception || read.write)
		return read.write ? ILLEGAL_FUNCTION : exception;
	served = first_from(registers, &read.span);
	for (done = 0; done < read.span.count; done += served++->span.count) {
		if (served == end || served->span.table != read.span.table ||
		    served->span.address != read.span.address + done ||
		    served->span.count > read.span.count - done)
			return ILLEGAL_ADDRESS;
		exception = exception ?: encode(registers, served, read.cells + done);
	}
	if (!exception)
		answer->len = instrbus_modbus_encode_reply(&read, answer->bytes);
	return exception;
}
