// SPDX-License-Identifier: LGPL-2.1-or-later
/* Suggesting what a mistyped name was meant to be. */
#include <strings.h>

#include "base.h"

#define MAX_COMPARED	64

/* Levenshtein's, in any letter case. */
static unsigned int edit_distance(const char *a, const char *b)
{
	size_t a_len = strnlen(a, MAX_COMPARED), b_len = strnlen(b, MAX_COMPARED);
	unsigned int row[MAX_COMPARED + 1], diagonal, substituted;
	size_t i, j;

	for (j = 0; j <= MAX_COMPARED; j++)
		row[j] = j;
	for (i = 0; i < a_len; i++) {
		diagonal = row[0]++;
		for (j = 0; j < b_len; j++) {
			substituted = diagonal + !!strncasecmp(a + i, b + j, 1);
			diagonal = row[j + 1];
			row[j + 1] = MIN(substituted, MIN(row[j], row[j + 1]) + 1);
		}
	}
	return row[b_len];
}

void ib_nearest_offer(struct ib_nearest *nearest, const char *name)
{
	const unsigned int furthest = (unsigned int)strlen(nearest->wanted) / 2;
	unsigned int distance = edit_distance(nearest->wanted, name);
	size_t at = nearest->count;

	/* Such as "speed" for "chart.speed". */
	if (distance > furthest && furthest > 1 && strcasestr(name, nearest->wanted))
		distance = furthest;
	if (distance > furthest)
		return;
	for (; at && nearest->best[at - 1].distance > distance; at--)
		if (at < ARRAY_SIZE(nearest->best))
			nearest->best[at] = nearest->best[at - 1];
	if (at == ARRAY_SIZE(nearest->best))
		return;
	nearest->best[at].name = name;
	nearest->best[at].distance = distance;
	nearest->count = MIN(nearest->count + 1, ARRAY_SIZE(nearest->best));
}

bool ib_nearest_names(const struct ib_nearest *nearest, char *text, size_t size)
{
	size_t count = nearest->count, i;

	while (count && nearest->best[count - 1].distance > nearest->best->distance + 1)
		count--;
	*text = '\0';
	for (i = 0; i < count; i++)
		ib_append(text, size, "%s%s", !i ? "" : i == count - 1 ? " or " : ", ",
			  nearest->best[i].name);
	return count;
}
