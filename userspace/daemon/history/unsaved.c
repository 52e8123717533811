// SPDX-License-Identifier: GPL-2.0
/* The samples that wait in memory for the disk. */
#include "internal.h"

static void append(struct record_list *list, struct record *record)
{
	*(list->count++ ? &list->last->next : &list->first) = record;
	list->last = record;
}

static struct record *take_first(struct record_list *list)
{
	struct record *record = list->first;

	list->first = record->next;
	list->count--;
	record->next = NULL;
	return record;
}

bool add_unsaved(struct unsaved *unsaved, struct record *record)
{
	unsaved->last_id = record->id;
	append(&unsaved->waiting, record);
	if (unsaved->waiting.count <= HISTORY_MAX_WAITING - MAX_BATCH)
		return true;
	free(take_first(&unsaved->waiting));
	return false;
}

void fill_batch(struct unsaved *unsaved)
{
	while (unsaved->waiting.count && unsaved->batch.count < MAX_BATCH)
		append(&unsaved->batch, take_first(&unsaved->waiting));
}

size_t count_unsaved(const struct unsaved *unsaved)
{
	return unsaved->batch.count + unsaved->waiting.count;
}

int64_t first_unsaved_id(const struct unsaved *unsaved)
{
	const struct record *first = unsaved->batch.first ?: unsaved->waiting.first;

	return first ? first->id : unsaved->last_id + 1;
}

static void copy_range(struct record_list *copies, const struct record *record, int64_t first,
		       int64_t last, size_t most)
{
	for (; record && record->id <= last && copies->count < most; record = record->next)
		if (record->id >= first)
			append(copies, new_record(record->id, record->device, record->point,
						  &record->sample));
}

struct record *copy_unsaved(const struct unsaved *unsaved, int64_t first, int64_t last, size_t most)
{
	struct record_list copies = {};

	copy_range(&copies, unsaved->batch.first, first, last, most);
	copy_range(&copies, unsaved->waiting.first, first, last, most);
	return copies.first;
}
