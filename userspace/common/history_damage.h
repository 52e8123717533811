/* SPDX-License-Identifier: GPL-2.0 */
/* Reading on, beyond a damaged part of the history's samples. */
#ifndef COMMON_HISTORY_DAMAGE_H
#define COMMON_HISTORY_DAMAGE_H

#include "history_schema.h"

/* @seek gives the first id from ?1 on. Being beyond the last sample is no damage. */
static inline bool is_damaged_at(sqlite3_stmt *seek, int64_t id)
{
	int64_t found = id;

	sqlite3_bind_int64(seek, 1, id);
	return step_for_number(seek, &found) || found < id;
}

/*
 * Moves @id, at which reading has failed, on to where it works again. Returns false if it does
 * nowhere. A damaged page may stand for any number of ids, hence the doubling and halving.
 */
static inline bool skip_damage(sqlite3 *db, int64_t *id)
{
	const int64_t limit = INT64_MAX / 4;
	int64_t bad = *id, step = 1;
	sqlite3_stmt *seek;

	if (sqlite3_prepare_v2(db, "SELECT id FROM samples WHERE id >= ? ORDER BY id LIMIT 1", -1,
			       &seek, NULL))
		return false;
	for (; bad < limit && is_damaged_at(seek, bad + step); step *= 2)
		bad += step;
	for (step /= 2; bad < limit && step; step /= 2)
		if (is_damaged_at(seek, bad + step))
			bad += step;
	sqlite3_finalize(seek);
	if (bad < limit)
		*id = bad + 1;
	return bad < limit;
}

#endif
