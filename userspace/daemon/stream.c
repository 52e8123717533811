// SPDX-License-Identifier: GPL-2.0
/*
 * Lines for a reader that may stall. A thread does the writing, since a file on a hung disk and
 * a terminal cannot be made non-blocking for one program alone.
 */
#include <limits.h>
#include <poll.h>
#include <unistd.h>

#include "daemon.h"

struct stream {
	int fd;
	size_t room;
	void (*tell_loss)(size_t lines);

	pthread_mutex_t lock;		/* for the rest */
	pthread_cond_t change;
	struct evbuffer *waiting;	/* also what is being written */
	size_t dropped;			/* lines, since the last were told */
	int error;
};

static size_t count_lines(const char *text, size_t len)
{
	size_t count = 0;

	while (len--)
		count += text[len] == '\n';
	return count;
}

/* Returns 0 or an errno. */
static int write_all(int fd, const char *text, size_t len)
{
	ssize_t written;

	while (len) {
		written = write(fd, text, len);
		if (written < 0 && errno == EAGAIN)
			poll(&(struct pollfd) { .fd = fd, .events = POLLOUT }, 1, -1);
		else if (written < 0 && errno != EINTR)
			return errno;
		text += written > 0 ? written : 0;
		len -= written > 0 ? written : 0;
	}
	return 0;
}

/* With the lock held. A pipe takes this much in one piece, so its lines stay whole. */
static void write_some(struct stream *stream)
{
	char text[PIPE_BUF];
	size_t len = evbuffer_copyout(stream->waiting, text, sizeof(text));
	const char *end = memrchr(text, '\n', len);
	int error;

	len = end ? (size_t)(end + 1 - text) : len;
	pthread_mutex_unlock(&stream->lock);
	error = write_all(stream->fd, text, len);
	pthread_mutex_lock(&stream->lock);
	stream->error = stream->error ?: error;
	evbuffer_drain(stream->waiting, len);
}

static void *run_stream(void *data)
{
	struct stream *stream = data;
	size_t dropped;

	pthread_mutex_lock(&stream->lock);
	for (;;) {
		while (evbuffer_get_length(stream->waiting))
			write_some(stream);
		dropped = stream->dropped;
		stream->dropped = 0;
		if (dropped) {
			pthread_mutex_unlock(&stream->lock);
			stream->tell_loss(dropped);
			pthread_mutex_lock(&stream->lock);
			continue;
		}
		pthread_cond_broadcast(&stream->change);
		pthread_cond_wait(&stream->change, &stream->lock);
	}
	return NULL;
}

struct stream *open_stream(int fd, size_t room, void (*tell_loss)(size_t lines))
{
	struct stream *stream = allocated(malloc(sizeof(*stream)));
	pthread_t thread;

	*stream = (struct stream) {
		fd, room, tell_loss, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
		allocated(evbuffer_new()),
	};
	errno = pthread_create(&thread, NULL, run_stream, stream);
	if (!errno) {
		pthread_detach(thread);
		return stream;
	}
	evbuffer_free(stream->waiting);
	free(stream);
	return NULL;
}

/* With the lock held. */
static void await_writing(struct stream *stream, double deadline)
{
	const struct timespec end = from_ms(llround(1000 * deadline));

	while (evbuffer_get_length(stream->waiting))
		if (pthread_cond_clockwait(&stream->change, &stream->lock, CLOCK_MONOTONIC, &end))
			break;
}

int put_lines(struct stream *stream, const char *text, size_t len, double seconds)
{
	size_t backlog;
	int ret = 0;

	pthread_mutex_lock(&stream->lock);
	backlog = evbuffer_get_length(stream->waiting);
	/* Once it drops lines it does so until the reader has caught up, which makes one gap. */
	if (backlog && (stream->dropped || backlog + len > stream->room)) {
		ret = stream->dropped ? 0 : -ENOBUFS;
		stream->dropped += count_lines(text, len);
	} else if (evbuffer_add(stream->waiting, text, len)) {
		stream->dropped += count_lines(text, len);
	}
	pthread_cond_broadcast(&stream->change);
	if (!backlog && seconds > 0)
		await_writing(stream, now() + seconds);
	ret = -stream->error ?: ret;
	pthread_mutex_unlock(&stream->lock);
	return ret;
}

size_t drain_stream(struct stream *stream, double deadline)
{
	size_t lost, len;

	pthread_mutex_lock(&stream->lock);
	await_writing(stream, deadline);
	len = evbuffer_get_length(stream->waiting);
	lost = stream->dropped;
	stream->dropped = 0;
	if (len)
		lost += count_lines((const char *)evbuffer_pullup(stream->waiting, -1), len);
	pthread_mutex_unlock(&stream->lock);
	return lost;
}
