// SPDX-License-Identifier: GPL-2.0
/* The log, memory and the clocks. */
#include <math.h>
#include <stdarg.h>
#include <unistd.h>

#include "model/model.h"

static void disarm_controls(char *text)
{
	unsigned char *byte;

	for (byte = (unsigned char *)text; *byte; byte++) {
		if (byte[0] == 0xc2 && (byte[1] & 0xe0) == 0x80)
			memset(byte, '?', 2);
		if (*byte < ' ' || *byte == 0x7f)
			*byte = '?';
	}
}

/* The journal takes a line's level from its beginning. */
void log_message(int level, const char *format, ...)
{
	char message[4 * INSTRBUS_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	disarm_controls(message);
	if (getenv("JOURNAL_STREAM") && getenv("NOTIFY_SOCKET"))
		fprintf(stderr, "<%d>%s\n", level, message);
	else
		fprintf(stderr, "instrbusd: %s\n", message);
}

void *allocated(void *memory)
{
	if (memory)
		return memory;
	log_message(LOG_CRIT, "out of memory");
	_exit(EXIT_FAILURE);
}

const char *pack_text(char **room, const char *text)
{
	const char *copy = *room;

	*room = stpcpy(*room, text) + 1;
	return copy;
}

double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int64_t to_ms(struct timespec time)
{
	return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

int64_t wall_time_ms(void)
{
	return to_ms(instrbus_wall_time(0));
}

struct timeval to_timeval(double seconds)
{
	return (struct timeval) { (time_t)seconds, (suseconds_t)(fmod(seconds, 1) * 1e6) };
}

void format_time(int64_t time_ms, char text[TIME_TEXT_SIZE])
{
	const time_t seconds = (time_t)(time_ms / 1000);
	struct tm parts = {};
	size_t len;

	gmtime_r(&seconds, &parts);
	len = strftime(text, TIME_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", &parts);
	snprintf(text + len, TIME_TEXT_SIZE - len, ".%03uZ", (unsigned int)(time_ms % 1000));
}
