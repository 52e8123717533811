// SPDX-License-Identifier: GPL-2.0
/* Reports wait here for a thread that writes them, each byte once, however long that takes. */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "report.h"

#define MAX_WAITING	((size_t)1024 * 1024)
#define CHUNK		4096
#define RETRY_MS	1000
#define STOPPING_MS	20
/* What a thread needs to close its destination and end, unless a system call hangs. */
#define ENDING_SECONDS	0.2

struct spool {
	struct destination destination;	/* a copy, since the thread may outlive the original */
	pthread_t thread;
	struct evbuffer *waiting;	/* it locks itself */
	int wake;
	atomic_bool is_stopping;
	atomic_bool is_left;		/* by the loop or the thread; the second frees the spool */
	double deadline;		/* of the stop */
	unsigned long dropped;		/* the loop's */
	int fd;				/* this and the rest are the thread's, until it leaves */
	bool has_failed;
	size_t unsent;
};

static void free_spool(struct spool *spool)
{
	if (spool->wake >= 0)
		close(spool->wake);
	evbuffer_free(spool->waiting);
	free(spool->destination.path);
	free(spool);
}

/* What a printer has not taken would keep close() waiting. */
static void close_destination(struct spool *spool)
{
	int unsent = 0;

	if (spool->fd < 0)
		return;
	if (!ioctl(spool->fd, TIOCOUTQ, &unsent) && unsent)
		tcflush(spool->fd, TCOFLUSH);
	close(spool->fd);
	spool->fd = -1;
}

static bool fail(struct spool *spool, const char *cause)
{
	if (!spool->has_failed && !spool->is_left)
		log_message(LOG_WARNING, "reports: cannot write to %s: %s; its reports will wait",
			    spool->destination.path, cause);
	spool->has_failed = true;
	close_destination(spool);
	return false;
}

static bool open_destination(struct spool *spool)
{
	const struct destination *destination = &spool->destination;
	const int flags = destination->is_printer ? O_RDWR : O_WRONLY | O_CREAT | O_APPEND;
	const char *cause;

	if (spool->fd >= 0)
		return true;
	spool->fd = open(destination->path, flags | O_NOCTTY | O_NONBLOCK | O_CLOEXEC, 0666);
	if (spool->fd < 0)
		return fail(spool, strerror(errno));
	if (spool->is_left)
		return false;
	cause = destination->is_printer ? set_up_printer(destination, spool->fd) : NULL;
	return cause ? fail(spool, cause) : true;
}

/* Returns whether the destination works, even if it has no room just now. */
static bool write_waiting(struct spool *spool)
{
	char chunk[CHUNK];
	struct stat file;
	ssize_t len;

	if (!open_destination(spool))
		return false;
	while ((len = evbuffer_copyout(spool->waiting, chunk, sizeof(chunk))) > 0) {
		len = write(spool->fd, chunk, len);
		if (len < 0)
			return errno == EAGAIN || fail(spool, strerror(errno));
		evbuffer_drain(spool->waiting, len);
		if (spool->has_failed && !spool->is_left)
			log_message(LOG_NOTICE, "reports: writing to %s again",
				    spool->destination.path);
		spool->has_failed = false;
	}
	/* Closing a device, such as a USB printer, would cut off what it has yet to send. */
	if (fstat(spool->fd, &file) || !S_ISREG(file.st_mode))
		return true;
	/* A file is opened afresh each time, so that it can be moved away. */
	if (fdatasync(spool->fd) && errno != EINVAL)
		return fail(spool, strerror(errno));
	close_destination(spool);
	return true;
}

static size_t unsent_bytes(const struct spool *spool)
{
	int in_driver = 0;

	if (spool->fd >= 0)
		ioctl(spool->fd, TIOCOUTQ, &in_driver);
	return evbuffer_get_length(spool->waiting) + in_driver;
}

/* A printer's own bytes are discarded, since a full buffer would hide its XON. */
static void await_work(struct spool *spool)
{
	const bool has_text = evbuffer_get_length(spool->waiting);
	const int usual_ms = has_text ? RETRY_MS : -1;
	const short hear = spool->destination.is_printer ? POLLIN : 0;
	struct pollfd events[] = {
		{ .fd = spool->wake, .events = POLLIN },
		{ .fd = spool->fd, .events = (short)(hear | (has_text ? POLLOUT : 0)) },
	};
	eventfd_t count;

	poll(events, ARRAY_SIZE(events), spool->is_stopping ? STOPPING_MS : usual_ms);
	eventfd_read(spool->wake, &count);
	if (events[1].revents & (POLLERR | POLLHUP))
		fail(spool, "it has hung up or was unplugged");
	else if (events[1].revents & POLLIN)
		tcflush(spool->fd, TCIFLUSH);
}

static void *run_spool(void *data)
{
	struct spool *spool = data;
	/* At once, so that a wrong path shows before the first report. */
	bool works = write_waiting(spool);

	while (!spool->is_stopping || (works && unsent_bytes(spool) && now() < spool->deadline)) {
		await_work(spool);
		if (evbuffer_get_length(spool->waiting))
			works = write_waiting(spool);
	}
	if (evbuffer_get_length(spool->waiting))
		write_waiting(spool);
	spool->unsent = unsent_bytes(spool);
	close_destination(spool);
	if (atomic_exchange(&spool->is_left, true))
		free_spool(spool);
	return NULL;
}

static void log_dropped(struct spool *spool)
{
	if (spool->dropped)
		log_message(LOG_WARNING, "reports: %lu for %s were dropped", spool->dropped,
			    spool->destination.path);
	spool->dropped = 0;
}

void spool_report(struct destination *destination, struct evbuffer *report)
{
	struct spool *spool = destination->spool;
	const size_t len = evbuffer_get_length(report);

	if (evbuffer_get_length(spool->waiting) < MAX_WAITING) {
		log_dropped(spool);
		/* A copy, which packs small reports together. */
		if (len)
			evbuffer_add(spool->waiting, evbuffer_pullup(report, -1), len);
		eventfd_write(spool->wake, 1);
	} else if (!spool->dropped++) {
		log_message(LOG_WARNING,
			    "reports: too much is waiting for %s; dropping the new ones",
			    destination->path);
	}
}

int start_spool(struct destination *destination)
{
	struct spool *spool = allocated(calloc(1, sizeof(*spool)));
	int ret;

	spool->destination = *destination;
	spool->destination.path = allocated(strdup(destination->path));
	spool->fd = -1;
	spool->waiting = allocated(evbuffer_new());
	spool->wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	ret = spool->wake < 0 ? errno : evbuffer_enable_locking(spool->waiting, NULL) ? ENOMEM :
	      pthread_create(&spool->thread, NULL, run_spool, spool);
	if (ret)
		free_spool(spool);
	else
		destination->spool = spool;
	return -ret;
}

/* Returns false if the thread has ended after all. */
static bool abandon(struct spool *spool, const char *path)
{
	const size_t len = evbuffer_get_length(spool->waiting);
	const pthread_t thread = spool->thread;

	/* If the thread ever wakes, it must not write among the reports of its successor. */
	evbuffer_drain(spool->waiting, len);
	if (len)
		log_message(LOG_WARNING, "reports: %zu bytes may never reach %s", len, path);
	if (atomic_exchange(&spool->is_left, true))
		return false;
	pthread_detach(thread);
	log_message(LOG_WARNING, "reports: %s does not respond; not waiting for it", path);
	return true;
}

/* O_NONBLOCK does nothing for a file, whose disk or server may never answer. */
static void end_spool(struct destination *destination, double deadline)
{
	const struct timespec nap = from_ms(1);
	struct spool *spool = destination->spool;

	log_dropped(spool);
	destination->spool = NULL;
	while (!spool->is_left && now() < deadline)
		nanosleep(&nap, NULL);
	if (!spool->is_left && abandon(spool, destination->path))
		return;
	pthread_join(spool->thread, NULL);
	if (spool->unsent)
		log_message(LOG_WARNING, "reports: %zu bytes never reached %s", spool->unsent,
			    destination->path);
	free_spool(spool);
}

void stop_spools(struct destination *destinations, double deadline)
{
	struct destination *destination;

	/* Even past the deadline, a sound file should get the report that has just been made. */
	deadline = fmax(deadline, now() + ENDING_SECONDS);
	for_each(destination, destinations) {
		if (!destination->spool)
			continue;
		destination->spool->deadline = deadline - ENDING_SECONDS;
		destination->spool->is_stopping = true;
		eventfd_write(destination->spool->wake, 1);
	}
	for_each(destination, destinations)
		if (destination->spool)
			end_spool(destination, deadline);
}
