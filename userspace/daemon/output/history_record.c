// SPDX-License-Identifier: GPL-2.0
/* Samples that are kept for later. */
#include "history.h"

static const char *append(char **end, const char *text)
{
	char *copy = *end;

	*end = stpcpy(copy, text) + 1;
	return copy;
}

struct record *new_record(int64_t id, const char *device, const char *point,
			  const struct sample *sample)
{
	const size_t size = strlen(device) + 1 + strlen(point) + 1 + strlen(sample->text) + 1 +
			    strlen(sample->label) + 1 + strlen(sample->unit) + 1;
	struct record *record = allocated(malloc(sizeof(*record) + size));
	char *end = record->strings;

	*record = (struct record) { .id = id, .sample = *sample };
	record->device = append(&end, device);
	record->point = append(&end, point);
	record->sample.text = append(&end, sample->text);
	record->sample.label = append(&end, sample->label);
	record->sample.unit = append(&end, sample->unit);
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
