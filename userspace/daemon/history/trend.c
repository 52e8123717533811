// SPDX-License-Identifier: GPL-2.0
/* One point's history, thinned into buckets. */
#include <math.h>
#include <sys/param.h>

#include "internal.h"

/* A longer range is drawn from the minutes' figures, which bounds the work at any rate. */
#define MAX_RAW_RANGE_MS	(3LL * 60 * MINUTE_MS)
#define END_OF_TIME_MS		(1LL << 52)

/* Both queries give pieces with these columns: a sample, or a minute of them. */
enum { TIME, COUNT, LOWEST, HIGHEST, SUM, UNIT, RESUMED, PARTIAL, MINUTE, POINT };

static const char next_minute_sql[] =
	"SELECT time_ms, count, min, max, sum, unit, resumed, partial, minute, point FROM minutes"
	" WHERE (minute, point) >= (?1, ?2) ORDER BY minute, point LIMIT 1";
static const char samples_sql[] =
	"SELECT time_ms, number IS NOT NULL, number, number, number, unit, flags & ?5,"
	" number IS NULL FROM samples WHERE " MINUTE_OF_SAMPLE " = ?1 AND point = ?2"
	" AND time_ms >= ?3 AND time_ms < ?4 ORDER BY time_ms";

struct slot {
	bool used, partial;
	int64_t time_ms, count;
	double min, max, sum;
};

struct thinning {
	int64_t since_ms, until_ms, width_ms;
	bool by_minute;
	struct slot *slots;
	size_t nr_slots;
	size_t end;			/* after the last slot that is used */
	size_t unit_start;		/* the first slot with numbers in @unit */
	char *unit;
};

static int64_t divide_up(int64_t number, int64_t by)
{
	return (number + by - 1) / by;
}

static void lay_out(struct thinning *thinning, const struct trend_request *request)
{
	const int64_t most = (int64_t)MAX(MIN(request->max_buckets, TREND_MAX_BUCKETS), 1);
	int64_t since = MIN(MAX(request->since_ms, 0), END_OF_TIME_MS);
	int64_t until = MAX(MIN(request->until_ms, END_OF_TIME_MS), since) + 1;
	int64_t grain;

	thinning->by_minute = until - since > MAX_RAW_RANGE_MS;
	grain = thinning->by_minute ? MINUTE_MS : 1;
	since -= since % grain;
	until = divide_up(until, grain) * grain;
	thinning->since_ms = since;
	thinning->until_ms = until;
	thinning->width_ms = divide_up((until - since) / grain, most) * grain;
	thinning->nr_slots = divide_up(until - since, thinning->width_ms);
	thinning->slots = allocated(calloc(thinning->nr_slots, sizeof(*thinning->slots)));
}

/* A pause in the recording gets a slot of its own if one is free. */
static void mark_pause(struct thinning *thinning, size_t before)
{
	if (!thinning->end)
		return;
	if (before <= thinning->end) {
		thinning->slots[before].partial = true;
		return;
	}
	thinning->slots[thinning->end] = (struct slot) {
		.used = true,
		.time_ms = thinning->since_ms + (int64_t)thinning->end * thinning->width_ms,
	};
}

static void change_unit(struct thinning *thinning, size_t at, const char *unit)
{
	struct slot *slot = &thinning->slots[at];

	free(thinning->unit);
	thinning->unit = allocated(strdup(unit));
	thinning->unit_start = at;
	slot->partial |= slot->count > 0;
	slot->count = 0;
}

static void add_numbers(struct slot *slot, sqlite3_stmt *piece)
{
	const double min = sqlite3_column_double(piece, LOWEST);
	const double max = sqlite3_column_double(piece, HIGHEST);

	slot->min = slot->count ? fmin(slot->min, min) : min;
	slot->max = slot->count ? fmax(slot->max, max) : max;
	slot->sum = (slot->count ? slot->sum : 0) + sqlite3_column_double(piece, SUM);
	slot->count += sqlite3_column_int64(piece, COUNT);
}

static void add_piece(struct thinning *thinning, sqlite3_stmt *piece)
{
	const int64_t time_ms = sqlite3_column_int64(piece, TIME);
	struct slot *slot;
	size_t at;

	if (time_ms < thinning->since_ms || time_ms >= thinning->until_ms)
		return;
	at = (time_ms - thinning->since_ms) / thinning->width_ms;
	slot = &thinning->slots[at];
	if (sqlite3_column_int(piece, RESUMED))
		mark_pause(thinning, at);
	thinning->end = at + 1;
	if (!slot->used)
		slot->time_ms = time_ms;
	slot->used = true;
	slot->partial |= sqlite3_column_int(piece, PARTIAL);
	if (sqlite3_column_int64(piece, COUNT) <= 0)
		return;
	if (strcmp(column_text(piece, UNIT), thinning->unit))
		change_unit(thinning, at, column_text(piece, UNIT));
	add_numbers(slot, piece);
}

static int add_samples(struct thinning *thinning, sqlite3_stmt *samples, int64_t minute)
{
	sqlite3_bind_int64(samples, 1, minute);
	while (sqlite3_step(samples) == SQLITE_ROW)
		add_piece(thinning, samples);
	return sqlite3_reset(samples);
}

/* Each look-up finds the point's row in a minute, or else the next minute that has any. */
static int walk_minutes(struct thinning *thinning, int64_t point, sqlite3_stmt *next,
			sqlite3_stmt *samples, const _Atomic bool *cancelled)
{
	int64_t minute = thinning->since_ms / MINUTE_MS, found;
	const int64_t end = divide_up(thinning->until_ms, MINUTE_MS);
	int status = 0;

	sqlite3_bind_int64(next, 2, point);
	while (!status && minute < end && !*cancelled) {
		sqlite3_bind_int64(next, 1, minute);
		if (sqlite3_step(next) != SQLITE_ROW)
			return sqlite3_reset(next);
		found = sqlite3_column_int64(next, MINUTE);
		if (found == minute && sqlite3_column_int64(next, POINT) == point) {
			if (thinning->by_minute)
				add_piece(thinning, next);
			else
				status = add_samples(thinning, samples, minute);
		}
		minute = MAX(found, minute + 1);
		sqlite3_reset(next);
	}
	return status;
}

static int fill_slots(sqlite3 *db, struct thinning *thinning, int64_t point,
		      const _Atomic bool *cancelled)
{
	sqlite3_stmt *next = NULL, *samples = NULL;
	int status = sqlite3_prepare_v2(db, next_minute_sql, -1, &next, NULL) ?:
		     sqlite3_prepare_v2(db, samples_sql, -1, &samples, NULL);

	if (!status) {
		sqlite3_bind_int64(samples, 2, point);
		sqlite3_bind_int64(samples, 3, thinning->since_ms);
		sqlite3_bind_int64(samples, 4, thinning->until_ms);
		sqlite3_bind_int(samples, 5, SAMPLE_RESUMED);
		status = walk_minutes(thinning, point, next, samples, cancelled);
	}
	sqlite3_finalize(samples);
	sqlite3_finalize(next);
	return status;
}

static int find_point(sqlite3 *db, const struct trend_request *request, int64_t *point)
{
	sqlite3_stmt *find;
	int status = sqlite3_prepare_v2(db, "SELECT id FROM points WHERE device = ? AND name = ?",
					-1, &find, NULL);

	if (status)
		return status;
	sqlite3_bind_text(find, 1, request->device, -1, SQLITE_STATIC);
	sqlite3_bind_text(find, 2, request->point, -1, SQLITE_STATIC);
	status = step_for_number(find, point);
	sqlite3_finalize(find);
	return status;
}

/* Rounding in a long sum must not put the mean outside the extremes. */
static struct trend_bucket bucket_of(const struct slot *slot)
{
	return (struct trend_bucket) {
		.time_ms = slot->time_ms,
		.min = slot->min,
		.mean = fmin(fmax(slot->sum / (double)slot->count, slot->min), slot->max),
		.max = slot->max,
		.partial = slot->partial,
	};
}

static void make_buckets(const struct thinning *thinning, struct trend *trend)
{
	struct trend_bucket *buckets = allocated(calloc(thinning->nr_slots, sizeof(*buckets)));
	const struct slot *slot;
	size_t i, count = 0;

	for (i = 0; i < thinning->nr_slots; i++) {
		slot = &thinning->slots[i];
		if (slot->count && i >= thinning->unit_start)
			buckets[count++] = bucket_of(slot);
		else if (slot->used && (!count || !isnan(buckets[count - 1].mean)))
			buckets[count++] = (struct trend_bucket) { slot->time_ms, NAN, NAN, NAN };
	}
	trend->buckets = buckets;
	trend->count = count;
}

int read_trend(sqlite3 *db, const struct trend_request *request, const _Atomic bool *cancelled,
	       struct trend *trend)
{
	struct thinning thinning = { .unit = (char *)trend->unit };
	int64_t point = 0;
	int status = find_point(db, request, &point);

	lay_out(&thinning, request);
	if (!status && point)
		status = fill_slots(db, &thinning, point, cancelled);
	if (!status)
		make_buckets(&thinning, trend);
	trend->unit = thinning.unit;
	trend->bucket_ms = thinning.width_ms;
	free(thinning.slots);
	return status;
}
