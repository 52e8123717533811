// SPDX-License-Identifier: GPL-2.0
/* A worker's jobs: each is freed once, however it ends. */
#include <semaphore.h>

#include "rig.h"

struct test_job {
	struct job job;
	sem_t started, may_end, freed;
	int runs, done_as;
};

static int nr_done;

static void run(struct job *job)
{
	struct test_job *own = (struct test_job *)job;

	own->runs++;
	sem_post(&own->started);
	sem_wait(&own->may_end);
}

static void done(struct job *job)
{
	((struct test_job *)job)->done_as = ++nr_done;
}

static void mark_freed(struct job *job)
{
	sem_post(&((struct test_job *)job)->freed);
}

static struct worker *start_with(struct test_job *jobs, size_t count)
{
	static const struct worker_ops ops = { run, done, mark_freed };
	struct worker *worker = start_worker("test", rig.base, &ops);
	size_t i;

	nr_done = 0;
	for (i = 0; i < count; i++) {
		sem_init(&jobs[i].started, 0, 0);
		sem_init(&jobs[i].may_end, 0, 0);
		sem_init(&jobs[i].freed, 0, 0);
		give_job(worker, &jobs[i].job);
	}
	sem_wait(&jobs->started);
	return worker;
}

static void expect_end(struct test_job *job, int runs, int done_as)
{
	sem_wait(&job->freed);
	assert_int_equal(sem_trywait(&job->freed), -1);
	assert_int_equal(job->runs, runs);
	assert_int_equal(job->done_as, done_as);
}

static void jobs_come_back_in_order_unless_they_are_cancelled(void **state)
{
	static struct test_job jobs[3];
	struct worker *worker = start_with(jobs, ARRAY_SIZE(jobs));

	jobs[1].job.cancelled = true;
	sem_post(&jobs[2].may_end);
	sem_post(&jobs[0].may_end);
	while (nr_done < 2)
		run_loop_once();
	stop_worker(worker, INFINITY);
	expect_end(&jobs[0], 1, 1);
	expect_end(&jobs[1], 0, 0);
	expect_end(&jobs[2], 1, 2);
}

static void a_job_that_is_stuck_is_left_to_free_itself(void **state)
{
	static struct test_job jobs[2];

	stop_worker(start_with(jobs, ARRAY_SIZE(jobs)), 0);
	expect_end(&jobs[1], 0, 0);
	assert_true(jobs[0].job.cancelled);
	assert_int_equal(sem_trywait(&jobs[0].freed), -1);
	sem_post(&jobs[0].may_end);
	expect_end(&jobs[0], 1, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(jobs_come_back_in_order_unless_they_are_cancelled),
		CASE(a_job_that_is_stuck_is_left_to_free_itself),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
