// SPDX-License-Identifier: GPL-2.0
/* The log on standard error, and --json on standard output. Neither reader can hold anything up. */
#include <unistd.h>

#include "daemon.h"

#define LOG_ROOM	(1 << 20)
#define PRINT_ROOM	(16 << 20)
/* While the reader keeps up, a line is there before whatever follows from it, even a crash. */
#define WRITE_SECONDS	0.05

static struct stream *log_stream, *print_stream;
static struct evbuffer *batch;

static void tell_lost_lines(size_t lines)
{
	log_message(LOG_WARNING, "%zu lines of the log were lost, because it was not read", lines);
}

static void tell_lost_samples(size_t lines)
{
	log_message(LOG_WARNING, "--json: %zu samples were lost, because they were not read",
		    lines);
}

static void put_log_line(const char *line)
{
	put_lines(log_stream, line, strlen(line), WRITE_SECONDS);
}

int open_console(bool json)
{
	log_stream = open_stream(STDERR_FILENO, LOG_ROOM, tell_lost_lines);
	if (log_stream && json)
		print_stream = open_stream(STDOUT_FILENO, PRINT_ROOM, tell_lost_samples);
	if (!log_stream || (json && !print_stream)) {
		log_message(LOG_CRIT, "cannot start a thread: %m");
		return -1;
	}
	redirect_log(put_log_line);
	batch = json ? allocated(evbuffer_new()) : NULL;
	return 0;
}

void print_sample(const struct sample *sample)
{
	if (!batch)
		return;
	evbuffer_add(batch, "{", 1);
	add_json_sample(batch, sample);
	evbuffer_add(batch, "}\n", 2);
}

void flush_printing(void)
{
	const size_t len = batch ? evbuffer_get_length(batch) : 0;
	int ret;

	if (!len)
		return;
	ret = put_lines(print_stream, (const char *)evbuffer_pullup(batch, -1), len, WRITE_SECONDS);
	evbuffer_drain(batch, len);
	if (ret == -ENOBUFS) {
		log_message(LOG_WARNING, "--json: the reader is %d MB behind; dropping samples",
			    PRINT_ROOM >> 20);
	} else if (ret) {
		log_message(LOG_ERR, "stopping, since the samples cannot be printed: %s",
			    strerror(-ret));
		evbuffer_free(batch);
		batch = NULL;
		event_base_loopexit(main_loop(), NULL);
	}
}

void drain_printing(double deadline)
{
	const size_t lost = print_stream ? drain_stream(print_stream, deadline) : 0;

	if (lost)
		tell_lost_samples(lost);
}

void drain_log(double deadline)
{
	if (log_stream)
		drain_stream(log_stream, deadline);
}
