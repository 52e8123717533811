/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The poller, inside the library. Times are seconds, on the monotonic clock. */
#ifndef IB_POLLER_H
#define IB_POLLER_H

#include "device/procedure/procedure.h"
#include "device/read/read.h"

/* What is done at one interval: a query's run, or a call. */
struct ib_task {
	struct ib_task *next;
	struct instrbus_station *station;
	double interval;
	struct instrbus_query *query;
	instrbus_task_fn *fn;
	void *data;

	/* At an interval of 0, copies take turns, so that a run is queued behind the last. */
	struct ib_task *original;
	uint64_t round;			/* of this run, counted over all copies */
	uint64_t first_read, last_read;	/* of this run's values, counted likewise; or 0 */

	/* Only in the original. */
	uint64_t rounds, last_emitted;
	uint64_t reads, last_emitted_read;
	double ended_at, achieved;	/* NaN until they are known */

	double due, started_at;
	bool running, has_sent;
	struct ib_block *ready;		/* to be asked for next, or NULL while it waits */
};

struct instrbus_station {
	struct instrbus_station *next;
	struct instrbus_poller *poller;
	struct ib_device device;
	struct instrbus_line line;	/* the port's settings, then the map's and its own */
	struct ib_request_options options;	/* from that line, for the device */
	struct instrbus_port port;	/* the poller's blocking port, with those options */
	void *data;
	double keep_alive;		/* or 0 */
	const char *interrupts;
	struct ib_task *tasks;

	enum { IB_UNKNOWN, IB_ONLINE, IB_OFFLINE } state;
	unsigned int failures;		/* since it last answered */
	unsigned int nr_pending;
	uint32_t slowest_us;		/* of its replies; 0 before the first */
	double asked_at, heard_at, probe_at;
	struct instrbus_health health;
};

struct instrbus_poller {
	const char *path;
	unsigned int traits;		/* enum instrbus_port_trait */
	struct instrbus_line line;
	struct instrbus_poller_ops ops;
	void *data;
	struct instrbus_station *stations;

	/* Its queue's port also hears events. The owner of each pending read is its task. */
	struct ib_pipeline pipeline;
	double busy_since;		/* with the oldest pending read */

	double credit;			/* line time that starving tasks may take */
	bool on_credit;			/* the task that was scheduled last is one */
	double no_probe_until;
	double reviewed_at, steady_since;
	bool behind, overloaded;
	struct ib_pool pool;
};

#define ib_for_each_station(station, poller) \
	for ((station) = (poller)->stations; (station); (station) = (station)->next)
#define ib_for_each_task(task, station) \
	for ((task) = (station)->tasks; (task); (task) = (task)->next)

static inline bool ib_speaks_unasked(const struct instrbus_station *station)
{
	return station->device.map->codec->traits & INSTRBUS_UNASKED;
}

/* tasks.c */
double ib_block_time(const struct ib_task *task, const struct ib_block *block);
struct ib_session ib_station_session(struct instrbus_station *station, struct instrbus_error *err);
/* Tells of a session that failed with @ret, and returns what that says of the device. */
enum instrbus_quality ib_session_verdict(const struct instrbus_station *station,
					 const struct ib_session *session, int ret);
int ib_station_arm(struct instrbus_station *station, struct instrbus_error *err);

/* setup.c */
__printf(3, 4) void ib_station_notify(const struct instrbus_station *station,
				      enum instrbus_notice notice, const char *format, ...);

/* step.c: as instrbus_poller_stop(), but unfinished runs give nothing without a @problem. */
void ib_poller_halt(struct instrbus_poller *poller, const char *problem);

/* schedule.c: @at is when the line will be free. */
struct ib_task *ib_schedule_task(struct instrbus_poller *poller, double at);
struct instrbus_station *ib_schedule_probe(const struct instrbus_poller *poller, double at);
void ib_schedule_charge(struct instrbus_poller *poller, double cost);
void ib_schedule_advance(struct ib_task *task, double at);
/* The first time after @at when something falls due. */
double ib_schedule_next(const struct instrbus_poller *poller, double at);

/* round.c */
void ib_round_begin(struct ib_task *task, double at);
/* Finds the task's next request, or ends its run and gives out the samples. */
void ib_round_go_on(struct ib_task *task);
void ib_round_count_read(struct ib_task *task, const struct ib_block *block);
void ib_round_end(struct ib_task *task);
void ib_round_emit(const struct ib_task *task, instrbus_sample_fn *fn);
/* What has cleared on being read cannot be had again, so unfinished runs give that out. */
void ib_rounds_emit_cleared(const struct instrbus_station *station);
/* Ends all of a station's runs, and gives every point @result, unless that is NULL. */
void ib_rounds_invalidate(struct instrbus_station *station, const struct ib_result *result);

/* presence.c: @block is NULL for a call, and @took is the line's time that was spent. */
void ib_presence_note(struct instrbus_station *station, struct ib_block *block,
		      const struct ib_result *result, double took);
void ib_presence_heard(struct instrbus_station *station);
void ib_presence_lose(struct instrbus_station *station, const struct ib_result *result);
struct ib_request_options ib_presence_probe_options(const struct instrbus_station *station);
/* NULL if the station has nothing that is harmless to read. */
struct ib_block *ib_presence_probe(const struct instrbus_station *station, struct ib_task **task);

/* health.c: @reply may be NULL. */
void ib_health_count(struct instrbus_station *station, enum instrbus_quality quality,
		     const struct instrbus_message *reply);
void ib_health_review(struct instrbus_poller *poller);

/* events.c */
bool ib_has_events(const struct instrbus_station *station);
void ib_events_take(struct instrbus_poller *poller, const struct instrbus_message *event);
void ib_events_check_silence(struct instrbus_poller *poller);

/* reads.c: these fail only for the port, a signal or memory. */
int ib_reads_send(struct ib_task *task, struct ib_block *block, enum ib_read_use use,
		  struct instrbus_error *err);
int ib_reads_complete(struct instrbus_poller *poller, struct instrbus_message *message,
		      struct instrbus_error *err);
/* The line's time that the pending reads are expected to take. */
double ib_reads_cost(const struct instrbus_poller *poller);

#endif
