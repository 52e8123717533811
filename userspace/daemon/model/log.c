// SPDX-License-Identifier: GPL-2.0
/* The log. */
#include <stdarg.h>

#include "common/safe_text.h"
#include "model.h"

static void write_directly(const char *line)
{
	fputs(line, stderr);
}

static void (*write_line)(const char *line) = write_directly;

void redirect_log(void (*fn)(const char *line))
{
	write_line = fn;
}

/* The journal takes a line's level from its beginning. */
void log_message(int level, const char *format, ...)
{
	char message[4 * INSTRBUS_TEXT_SIZE], line[sizeof(message) + sizeof("instrbusd: ") + 1];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	replace_controls(message);
	if (getenv("JOURNAL_STREAM") && getenv("NOTIFY_SOCKET"))
		snprintf(line, sizeof(line), "<%d>%s\n", level & LOG_PRIMASK, message);
	else
		snprintf(line, sizeof(line), "instrbusd: %s\n", message);
	write_line(line);
}
