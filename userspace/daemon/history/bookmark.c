// SPDX-License-Identifier: GPL-2.0
/* Bookmarks in memory: how far each of the history's readers has got. */
#include "internal.h"

int64_t get_bookmark(const struct bookmark *list, const char *name)
{
	for (; list; list = list->next)
		if (!strcmp(list->name, name))
			return list->id;
	return -1;
}

bool set_bookmark(struct bookmark **list, const char *name, int64_t id)
{
	if (get_bookmark(*list, name) == id)
		return false;
	while (*list && strcmp((*list)->name, name) != 0)
		list = &(*list)->next;
	if (!*list) {
		*list = allocated(calloc(1, sizeof(**list) + strlen(name) + 1));
		stpcpy((*list)->name, name);
	}
	(*list)->id = id;
	return true;
}

bool set_bookmarks(struct bookmark **list, const struct bookmark *from)
{
	bool has_changed = false;

	for (; from; from = from->next)
		has_changed |= set_bookmark(list, from->name, from->id);
	return has_changed;
}

void free_bookmarks(struct bookmark **list)
{
	struct bookmark *bookmark;

	while ((bookmark = *list)) {
		*list = bookmark->next;
		free(bookmark);
	}
}
