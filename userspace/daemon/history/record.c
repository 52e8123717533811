// SPDX-License-Identifier: GPL-2.0
/* Samples that are kept for later. */
#include "history.h"

struct record *new_record(int64_t id, const char *device, const char *point,
			  const struct sample *sample)
{
	const size_t size = strlen(device) + 1 + strlen(point) + 1 + strlen(sample->text) + 1 +
			    strlen(sample->label) + 1 + strlen(sample->unit) + 1;
	struct record *record = allocated(malloc(sizeof(*record) + size));
	char *room = record->strings;

	*record = (struct record) { .id = id, .sample = *sample };
	record->point_id = sample->point ? sample->point->id : 0;
	record->device = pack_text(&room, device);
	record->point = pack_text(&room, point);
	record->sample.text = pack_text(&room, sample->text);
	record->sample.label = pack_text(&room, sample->label);
	record->sample.unit = pack_text(&room, sample->unit);
	return record;
}

void free_records(struct record *first)
{
	struct record *next;

	for (; first; first = next) {
		next = first->next;
		free(first);
	}
}
