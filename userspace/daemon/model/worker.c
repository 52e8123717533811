// SPDX-License-Identifier: GPL-2.0
/* A thread with a mailbox: it takes jobs from the loop, and hands each back when it is done. */
#include <math.h>
#include <signal.h>

#include "model.h"

STAILQ_HEAD(jobs, job);

struct worker {
	const struct worker_ops *ops;
	pthread_t thread;
	struct event *has_finished;

	pthread_mutex_t lock;		/* for the rest */
	pthread_cond_t change;
	struct jobs waiting, finished;
	struct job *current;
	bool stopping;
	bool abandoned;			/* the thread owns the worker, and must not use the loop */
};

/* With the lock held. Returns NULL when it is time to stop. */
static struct job *await_job(struct worker *worker)
{
	while (!worker->stopping && STAILQ_EMPTY(&worker->waiting))
		pthread_cond_wait(&worker->change, &worker->lock);
	if (worker->stopping)
		return NULL;
	worker->current = STAILQ_FIRST(&worker->waiting);
	STAILQ_REMOVE_HEAD(&worker->waiting, link);
	return worker->current;
}

static void *run_worker(void *data)
{
	struct worker *worker = data;
	struct job *job;

	pthread_mutex_lock(&worker->lock);
	while ((job = await_job(worker))) {
		pthread_mutex_unlock(&worker->lock);
		if (!job->cancelled)
			worker->ops->run(job);
		pthread_mutex_lock(&worker->lock);
		if (worker->abandoned)
			break;
		worker->current = NULL;
		STAILQ_INSERT_TAIL(&worker->finished, job, link);
		event_active(worker->has_finished, 0, 0);
		pthread_cond_signal(&worker->change);
	}
	pthread_mutex_unlock(&worker->lock);
	if (job) {
		worker->ops->free(job);
		free(worker);
	}
	return NULL;
}

static void on_finished(evutil_socket_t unused, short what, void *data)
{
	struct worker *worker = data;
	struct job *job, *next;

	pthread_mutex_lock(&worker->lock);
	job = STAILQ_FIRST(&worker->finished);
	STAILQ_INIT(&worker->finished);
	pthread_mutex_unlock(&worker->lock);
	for (; job; job = next) {
		next = STAILQ_NEXT(job, link);
		if (!job->cancelled)
			worker->ops->done(job);
		worker->ops->free(job);
	}
}

struct worker *start_worker(const char *owner, struct event_base *base,
			    const struct worker_ops *ops)
{
	struct worker *worker = allocated(malloc(sizeof(*worker)));

	*worker = (struct worker) {
		.ops = ops,
		.has_finished = allocated(event_new(base, -1, 0, on_finished, worker)),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.change = PTHREAD_COND_INITIALIZER,
		.waiting = STAILQ_HEAD_INITIALIZER(worker->waiting),
		.finished = STAILQ_HEAD_INITIALIZER(worker->finished),
	};
	errno = pthread_create(&worker->thread, NULL, run_worker, worker);
	if (!errno)
		return worker;
	log_message(LOG_ERR, "%s: cannot start a thread: %m", owner);
	event_free(worker->has_finished);
	free(worker);
	return NULL;
}

void give_job(struct worker *worker, struct job *job)
{
	pthread_mutex_lock(&worker->lock);
	STAILQ_INSERT_TAIL(&worker->waiting, job, link);
	pthread_cond_signal(&worker->change);
	pthread_mutex_unlock(&worker->lock);
}

static void on_interrupt(int number)
{
}

void interrupt_thread(pthread_t thread)
{
	sigaction(SIGURG, &(struct sigaction) { .sa_handler = on_interrupt }, NULL);
	pthread_kill(thread, SIGURG);
}

void interrupt_worker(const struct worker *worker)
{
	interrupt_thread(worker->thread);
}

/* With the lock held. Returns whether no job runs any more. */
static bool await_idleness(struct worker *worker, double seconds)
{
	const struct timespec end = from_ms(llround(1000 * (now() + fmin(seconds, 1e8))));

	while (worker->current)
		if (pthread_cond_clockwait(&worker->change, &worker->lock, CLOCK_MONOTONIC, &end))
			break;
	return !worker->current;
}

void stop_worker(struct worker *worker, double seconds)
{
	const pthread_t thread = worker->thread;
	struct job *job, *next;
	bool is_idle;

	pthread_mutex_lock(&worker->lock);
	worker->stopping = true;
	if (worker->current)
		worker->current->cancelled = true;
	pthread_cond_signal(&worker->change);
	is_idle = await_idleness(worker, seconds);
	worker->abandoned = !is_idle;
	STAILQ_CONCAT(&worker->finished, &worker->waiting);
	for (job = STAILQ_FIRST(&worker->finished); job; job = next) {
		next = STAILQ_NEXT(job, link);
		worker->ops->free(job);
	}
	event_free(worker->has_finished);
	pthread_mutex_unlock(&worker->lock);
	if (is_idle) {
		pthread_join(thread, NULL);
		free(worker);
	} else {
		pthread_detach(thread);
	}
}
