// SPDX-License-Identifier: LGPL-2.1-or-later
/* The numbers that a map gives a meaning: a point's "enum" and its "sentinels". */
#include <math.h>

#include "mapfile.h"

#define MAX_SPECIALS	1024

/* A point's labels or sentinels by their numbers, and those of one number as they were given. */
struct sorted {
	const struct ib_special *list[MAX_SPECIALS];
	size_t count;
};

typedef int meaning_fn(struct ib_map_reader *reader, const yaml_node_t *node,
		       struct ib_special *special);

/* Hexadecimal gives the bits, so for an i16 0x8000 and -32768 are the same. */
static bool parse_bits(const struct instrbus_coding *coding, const char *text, uint64_t *bits)
{
	uint64_t mask = ib_coding_mask(coding);
	int64_t whole;
	double number;

	if (ib_is_real(coding->type) && !strpbrk(text, "xX")) {
		if (!instrbus_parse_real(text, &number))
			return false;
		*bits = ib_real_to_bits(coding->type, number);
		return isfinite(ib_real_from_bits(coding->type, *bits));
	}
	if (instrbus_parse_unsigned(text, mask, bits))
		return true;
	if (ib_is_real(coding->type) || !ib_parse_signed(text, &whole))
		return false;
	*bits = (uint64_t)whole & mask;
	return whole < 0 ? whole >= -(int64_t)(mask >> 1) - 1 : (uint64_t)whole <= mask;
}

static int read_number(const struct ib_document *doc, const yaml_node_t *node,
		       const struct instrbus_coding *coding, struct ib_special *special)
{
	const char *text = "";
	uint64_t bits;

	if (ib_node_text(doc, node, &text))
		return -EINVAL;
	if (!parse_bits(coding, text, &bits))
		return ib_node_reject(doc, node, "'%s' is not a number that this point can hold",
				      text);
	special->raw = ib_sign_extend(coding, bits);
	return 0;
}

static int by_number(const void *a, const void *b)
{
	const struct ib_special *const *left = a, *const *right = b;

	return ((*left)->raw > (*right)->raw) - ((*left)->raw < (*right)->raw);
}

static int by_number_and_place(const void *a, const void *b)
{
	const struct ib_special *const *left = a, *const *right = b;

	return by_number(a, b) ?: (*left > *right) - (*left < *right);
}

/* Returns the place in @sorted of one that has the number of the one before it, or 0. */
static size_t sort_and_find_repeat(const struct ib_special *specials, size_t count,
				   struct sorted *sorted)
{
	size_t i;

	sorted->count = count;
	for (i = 0; i < count; i++)
		sorted->list[i] = &specials[i];
	qsort(sorted->list, count, sizeof(const struct ib_special *), by_number_and_place);
	for (i = 1; i < count; i++)
		if (sorted->list[i]->raw == sorted->list[i - 1]->raw)
			return i;
	return 0;
}

static int check_numbers(struct ib_document *doc, const yaml_node_pair_t *pairs,
			 const struct ib_special *specials, size_t count)
{
	const yaml_node_t *key;
	struct sorted sorted;
	const size_t repeat = sort_and_find_repeat(specials, count, &sorted);

	if (!repeat)
		return 0;
	key = ib_node(doc, pairs[sorted.list[repeat] - specials].key);
	return ib_node_reject(doc, key, "the number %s is given twice", key->data.scalar.value);
}

static int read_specials(struct ib_map_reader *reader, const yaml_node_t *node,
			 const struct instrbus_coding *coding, meaning_fn *read_meaning,
			 const struct ib_special **list, size_t *count)
{
	struct ib_document *doc = reader->doc;
	const yaml_node_pair_t *pairs;
	struct ib_special *specials;
	size_t i;

	if (!node)
		return 0;
	if (ib_node_is_mapping(doc, node))
		return -EINVAL;
	pairs = node->data.mapping.pairs.start;
	*count = node->data.mapping.pairs.top - pairs;
	if (*count > MAX_SPECIALS)
		return ib_node_reject(doc, node, "more than the limit of %d numbers", MAX_SPECIALS);
	specials = ib_map_alloc(reader, *count * sizeof(*specials));
	if (!specials)
		return ib_map_no_room(reader, node);
	*list = specials;
	for (i = 0; i < *count; i++)
		if (read_number(doc, ib_node(doc, pairs[i].key), coding, &specials[i]) ||
		    read_meaning(reader, ib_node(doc, pairs[i].value), &specials[i]))
			return -EINVAL;
	return check_numbers(doc, pairs, specials, *count);
}

static int read_label(struct ib_map_reader *reader, const yaml_node_t *node,
		      struct ib_special *special)
{
	if (ib_map_keep_text(reader, node, "", &special->label))
		return -EINVAL;
	return *special->label ? 0 : ib_node_reject(reader->doc, node, "the number has no label");
}

static int read_quality(struct ib_map_reader *reader, const yaml_node_t *node,
			struct ib_special *special)
{
	static const char *const words[] = { "invalid", "over-range", "under-range" };
	int index = 0;
	int ret = ib_node_word(reader->doc, node, "quality", words, ARRAY_SIZE(words), &index);

	special->quality = INSTRBUS_INVALID + index;
	return ret;
}

/* With {0: 1, 1: 2}, nobody could tell what writing 1 means. */
static bool is_anothers_number(const struct sorted *sorted, const struct ib_special *entry)
{
	struct ib_special wanted;
	const struct ib_special *key = &wanted;

	return ib_parse_signed(entry->label, &wanted.raw) && wanted.raw != entry->raw &&
	       bsearch(&key, sorted->list, sorted->count, sizeof(const struct ib_special *),
		       by_number);
}

/* A label that ends as "relay.{1..8}" does is a run of labels. Returns how many. */
static size_t find_run(const char *label, uint64_t *first)
{
	const char *open = strrchr(label, '{');
	char range[32];
	uint64_t last;

	if (!open || strchr(open, '}') != open + strlen(open) - 1)
		return 0;
	snprintf(range, sizeof(range), "%.*s", (int)strlen(open) - 2, open + 1);
	return ib_parse_range(range, IB_MAX_POINTS, first, &last) ? last - *first + 1 : 0;
}

static bool spell_out(struct ib_map_reader *reader, const struct ib_special *entry,
		      struct ib_special **next)
{
	uint64_t first = 0;
	const size_t count = find_run(entry->label, &first);
	size_t i;

	if (!count)
		*(*next)++ = *entry;
	for (i = 0; i < count; i++, (*next)++) {
		**next = (struct ib_special) {
			.raw = (int64_t)((uint64_t)entry->raw + i),
			.label = ib_map_printf(reader, "%.*s%zu",
					       (int)(strrchr(entry->label, '{') - entry->label),
					       entry->label, (size_t)first + i),
			.run = count - 1 - i,
		};
		if (!(*next)->label)
			return false;
	}
	return true;
}

static int expand_runs(struct ib_map_reader *reader, const yaml_node_t *node,
		       struct instrbus_coding *coding)
{
	struct ib_special *labels, *next;
	size_t total = 0, i;
	uint64_t first;

	for (i = 0; i < coding->nr_labels; i++)
		total += find_run(coding->labels[i].label, &first) ?: 1;
	if (total > MAX_SPECIALS)
		return ib_node_reject(reader->doc, node, "more than the limit of %d numbers",
				      MAX_SPECIALS);
	labels = ib_map_alloc(reader, total * sizeof(*labels));
	for (i = 0, next = labels; labels && i < coding->nr_labels; i++)
		if (!spell_out(reader, &coding->labels[i], &next))
			labels = NULL;
	if (!labels)
		return ib_map_no_room(reader, node);
	coding->labels = labels;
	coding->nr_labels = total;
	return 0;
}

static int check_label(const struct ib_document *doc, const yaml_node_t *node,
		       const struct instrbus_coding *coding, const struct sorted *sorted,
		       const struct ib_special *entry)
{
	if (ib_sign_extend(coding, entry->raw & ib_coding_mask(coding)) != entry->raw)
		return ib_node_reject(doc, node, "'%s' has no number that this point can hold",
				      entry->label);
	if (is_anothers_number(sorted, entry))
		return ib_node_reject(doc, node, "the label '%s' is also another entry's number; "
				      "add a word or a unit to it", entry->label);
	return 0;
}

static int check_labels(const struct ib_document *doc, const yaml_node_t *node,
			const struct instrbus_coding *coding)
{
	struct sorted sorted;
	size_t i = sort_and_find_repeat(coding->labels, coding->nr_labels, &sorted);

	if (i)
		return ib_node_reject(doc, node, "'%s' and '%s' have the same number",
				      sorted.list[i - 1]->label, sorted.list[i]->label);
	for (i = 0; i < coding->nr_labels; i++)
		if (check_label(doc, node, coding, &sorted, &coding->labels[i]))
			return -EINVAL;
	return 0;
}

int ib_map_read_labels(struct ib_map_reader *reader, const yaml_node_t *node,
		       struct instrbus_coding *coding)
{
	if (read_specials(reader, node, coding, read_label, &coding->labels, &coding->nr_labels))
		return -EINVAL;
	if (!coding->nr_labels)
		return 0;
	return expand_runs(reader, node, coding) ?: check_labels(reader->doc, node, coding);
}

int ib_map_read_sentinels(struct ib_map_reader *reader, const yaml_node_t *node,
			  struct instrbus_coding *coding)
{
	return read_specials(reader, node, coding, read_quality, &coding->sentinels,
			     &coding->nr_sentinels);
}
