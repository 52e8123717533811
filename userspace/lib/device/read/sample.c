// SPDX-License-Identifier: LGPL-2.1-or-later
/* Turning a query's replies into samples. A value is only as good as those it depends on. */
#include "read.h"

static __printf(3, 4) void explain(struct instrbus_query *query, struct instrbus_sample *sample,
				   const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(query->problem, sizeof(query->problem), format, args);
	va_end(args);
	sample->problem = query->problem;
}

bool ib_item_sample(struct instrbus_query *query, const struct ib_item *item,
		    struct instrbus_sample *sample)
{
	const struct ib_block *block = item->block;
	char location[64];

	if (!ib_begin_sample(sample, item->point, &block->result))
		return false;
	sample->problem = item->point->coding->codec->extract(&block->read, block->reply,
							      block->reply_len, item->point,
							      &sample->value) ?: sample->problem;
	if (!sample->problem && sample->value.quality == INSTRBUS_BAD_REPLY) {
		instrbus_point_location(item->point, location, sizeof(location));
		explain(query, sample,
			"the data of %s is not in its format (%s); 'instrbus dump' shows it",
			item->point->name, location);
	}
	return sample->value.quality == INSTRBUS_GOOD;
}

/* If @item is bad, so is the query's sample. */
static bool depend_on(struct instrbus_query *query, const struct ib_item *item, double *number)
{
	struct instrbus_sample sample;

	if (ib_item_sample(query, item, &sample)) {
		*number = sample.value.number;
		return true;
	}
	ib_value_clear(&query->sample.value, MIN(sample.value.quality, INSTRBUS_INVALID));
	query->sample.problem = sample.problem;
	return false;
}

static bool take_link(struct instrbus_query *query, const struct ib_item *link, double *number)
{
	double revision;

	if (!depend_on(query, link, number))
		return false;
	return !link->is_scale || !query->revision || depend_on(query, query->revision, &revision);
}

static bool apply_status(struct instrbus_query *query, const struct ib_item *item)
{
	const struct ib_item *link = item->links[IB_STATUS];
	enum instrbus_quality quality;
	struct instrbus_sample status;
	double code;

	if (!take_link(query, link, &code))
		return false;
	quality = ib_status_quality(item->point->coding, code);
	if (quality == INSTRBUS_GOOD)
		return true;
	ib_value_clear(&query->sample.value, quality);
	if (quality == INSTRBUS_INVALID && ib_item_sample(query, link, &status))
		explain(query, &query->sample, "%s is %s", link->point->name,
			status.value.label ?: status.value.text);
	return false;
}

static bool apply_decimals(struct instrbus_query *query, const struct ib_item *item)
{
	const struct ib_item *link = item->links[IB_DECIMALS];
	double decimals;

	if (!take_link(query, link, &decimals))
		return false;
	if (!ib_apply_decimals(decimals, &query->sample.value))
		explain(query, &query->sample, "%s is %g, which is no number of decimals",
			link->point->name, decimals);
	return query->sample.value.quality == INSTRBUS_GOOD;
}

static void apply_ends(struct instrbus_query *query, const struct ib_item *item)
{
	const struct ib_item *low = item->links[IB_LOW], *high = item->links[IB_HIGH];
	double from, to;

	if (take_link(query, low, &from) && take_link(query, high, &to) &&
	    !ib_apply_ends(item->point->coding, from, to, &query->sample.value))
		explain(query, &query->sample,
			"%s and %s are equal, so %s cannot be judged; set them apart",
			low->point->name, high->point->name, item->point->name);
}

const struct instrbus_sample *instrbus_query_sample(struct instrbus_query *query, size_t n)
{
	const struct ib_item *item;
	bool good;

	if (n >= query->count)
		return NULL;
	item = query->items[n].instead ?: &query->items[n];
	good = ib_item_sample(query, item, &query->sample);
	/* A status says more than the NaN that may stand in the value's place. */
	if (item->links[IB_STATUS] && item->block->result.quality == INSTRBUS_GOOD)
		good &= apply_status(query, item);
	if (good && item->links[IB_DECIMALS])
		good = apply_decimals(query, item);
	if (good && item->links[IB_LOW])
		apply_ends(query, item);
	query->sample.point = query->items[n].point;
	return &query->sample;
}
