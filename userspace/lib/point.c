// SPDX-License-Identifier: LGPL-2.1-or-later
/* A point in words, for listings and messages. */
#include <inttypes.h>
#include <math.h>

#include "map.h"

void instrbus_point_location(const struct instrbus_point *point, char *text, size_t size)
{
	const struct instrbus_coding *coding = point->coding;
	const struct instrbus_span *span = &point->span;

	snprintf(text, size, "%s:0x%04x", ib_table_names[span->table], span->address);
	if (ib_holds_bits(span->table))
		return;
	if (coding->type == IB_STRING)
		ib_append(text, size, "..0x%04x", ib_span_end(span) - 1);
	ib_append(text, size, ":%s", ib_type_name(coding->type));
	if (coding->type == IB_BIT)
		ib_append(text, size, "%u", point->first_bit);
	if (strncmp(coding->order, "ABCDEFGH", strlen(coding->order)) != 0)
		ib_append(text, size, ":%s", coding->order);
	if (coding->type != IB_BIT && coding->bits)
		ib_append(text, size, " bits %u..%u", point->first_bit,
			  point->first_bit + coding->bits - 1);
}

void instrbus_point_values(const struct instrbus_point *point, char *text, size_t size)
{
	const struct instrbus_coding *coding = point->coding;
	size_t i;

	*text = '\0';
	for (i = 0; i < coding->nr_labels; i++)
		ib_append(text, size, "%s%" PRId64 "=%s", i ? ", " : "", coding->labels[i].raw,
			  coding->labels[i].label);
	if (!isfinite(coding->min))
		return;
	ib_append(text, size, "%.15g", coding->min);
	if (coding->min == coding->max)
		return;
	ib_append(text, size, " to %.15g", coding->max);
	if (!ib_is_real(coding->type))
		ib_append(text, size, " in steps of %.15g", fabs(coding->scale));
}

const char *instrbus_point_access(const struct instrbus_point *point)
{
	if (point->access & INSTRBUS_READ_CLEARS)
		return "read-clears";
	if (!(point->access & INSTRBUS_WRITABLE))
		return "read";
	return point->access & INSTRBUS_READABLE ? "read-write" : "write";
}
