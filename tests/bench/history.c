// SPDX-License-Identifier: GPL-2.0
/*
 * How long a day's trend of one point takes out of ten million samples. The peer is SQLite's
 * own GROUP BY over the same samples, which also checks the answer.
 */
#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include <event2/thread.h>

#include "history/internal.h"

#define SAMPLES		10000000
#define POINTS		12
#define INTERVAL_MS	125
#define START_MS	1767571200000LL
#define HOUR_MS		3600000LL
#define BUCKETS		720
#define ROUNDS		5

struct answer {
	struct event_base *base;
	size_t count;
	double sum;			/* of each bucket's three numbers */
};

static _Noreturn void die(const char *problem)
{
	fprintf(stderr, "history: %s\n", problem);
	exit(EXIT_FAILURE);
}

static struct record *make_record(const struct point *points, int64_t n)
{
	const int64_t round = n / POINTS;
	char text[32];
	const struct sample sample = {
		.point = &points[n % POINTS],
		.time_ms = START_MS + round * INTERVAL_MS,
		.number = rint(5000 + 3000 * sin((double)round / 9000) + (double)(n % 7)) / 10,
		.text = text, .label = "", .unit = "°C",
	};

	snprintf(text, sizeof(text), "%.1f", sample.number);
	return new_record(n + 1, sample.point->device, sample.point->name, &sample);
}

static void fill(const char *path)
{
	struct store_fault fault;
	struct store *store = store_open(path, &fault);
	struct point points[POINTS];
	struct record *batch, **end;
	const double start = now();
	char names[POINTS][32];
	struct stat file;
	int64_t n;

	for (n = 0; n < POINTS; n++) {
		snprintf(names[n], sizeof(names[n]), "channel.%d.value", (int)n + 1);
		points[n] = (struct point) { "oven", names[n], "", n };
	}
	for (n = 0; n < SAMPLES; free_records(batch)) {
		end = &batch;
		do {
			*end = make_record(points, n++);
			end = &(*end)->next;
		} while (n % 4000);
		if (!store || store_save(store, batch, NULL, &fault))
			die(fault.text);
	}
	store_close(store);
	stat(path, &file);
	printf("%d samples of %d points: %.0f a second, %.0f bytes each\n", SAMPLES, POINTS,
	       SAMPLES / (now() - start), (double)file.st_size / SAMPLES);
}

static void evict(const char *path)
{
	int fd = open(path, O_RDONLY);

	if (fd < 0 || fsync(fd) || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED))
		die("cannot empty the page cache");
	close(fd);
}

static void take_trend(const struct trend *trend, void *data)
{
	struct answer *answer = data;
	const struct trend_bucket *bucket;

	if (trend->problem)
		die(trend->problem);
	answer->count = trend->count;
	for (bucket = trend->buckets; bucket < trend->buckets + trend->count; bucket++)
		answer->sum += bucket->min + bucket->mean + bucket->max;
	event_base_loopbreak(answer->base);
}

static double time_trend(struct history *history, int hours, struct answer *answer)
{
	const struct trend_request request = {
		"oven", "channel.5.value", START_MS, START_MS + hours * HOUR_MS - 1, BUCKETS
	};
	const double start = now();

	answer->sum = 0;
	history_trend(history, &request, take_trend, answer);
	event_base_loop(answer->base, EVLOOP_NO_EXIT_ON_EMPTY);
	return 1000 * (now() - start);
}

static double time_peer(const char *path, int hours, struct answer *answer)
{
	const double start = now();
	sqlite3_stmt *rows;
	sqlite3 *db;

	if (sqlite3_open_v2(path, &db, SQLITE_OPEN_READONLY, NULL) ||
	    sqlite3_prepare_v2(db, "SELECT min(number) + avg(number) + max(number) FROM samples"
			       " WHERE point = 5 AND time_ms / 60000 BETWEEN ? AND ?"
			       " GROUP BY (time_ms - ?1 * 60000) / ?", -1, &rows, NULL))
		die(sqlite3_errmsg(db));
	sqlite3_bind_int64(rows, 1, START_MS / MINUTE_MS);
	sqlite3_bind_int64(rows, 2, (START_MS + hours * HOUR_MS) / MINUTE_MS - 1);
	sqlite3_bind_int64(rows, 3, hours * HOUR_MS / BUCKETS);
	for (; sqlite3_step(rows) == SQLITE_ROW; answer->count++)
		answer->sum += sqlite3_column_double(rows, 0);
	sqlite3_finalize(rows);
	sqlite3_close(db);
	return 1000 * (now() - start);
}

static void compare(struct history *history, struct event_base *base, int hours)
{
	struct answer ours = { base }, peers = {};
	double cold, warm = 0, peer;
	int i;

	evict(history->path);
	cold = time_trend(history, hours, &ours);
	for (i = 0; i < ROUNDS; i++)
		warm = fmax(warm, time_trend(history, hours, &ours));
	time_peer(history->path, hours, &(struct answer) {});
	peer = time_peer(history->path, hours, &peers);
	if (ours.count != BUCKETS || peers.count != BUCKETS ||
	    !(fabs(ours.sum - peers.sum) < 0.001))
		die("the answers differ");
	printf("%2d h in %d buckets: %.1f ms uncached, %.1f ms cached (worst of %d); "
	       "GROUP BY %.1f ms cached\n", hours, BUCKETS, cold, warm, ROUNDS, peer);
}

int main(int argc, char **argv)
{
	struct history history = { .path = argv[1] };
	struct event_base *base;

	if (argc != 2 || !access(history.path, F_OK))
		die("give the name of a new file, which will take 700 MB");
	fill(history.path);
	evthread_use_pthreads();
	base = allocated(event_base_new());
	history.reader = allocated(reader_start(history.path, base));
	compare(&history, base, 24);
	compare(&history, base, 3);
	compare(&history, base, 1);
	reader_stop(history.reader);
	event_base_free(base);
	return EXIT_SUCCESS;
}
