// SPDX-License-Identifier: GPL-2.0
/* The log. */
#include <stdarg.h>

#include "common/safe_text.h"
#include "model.h"

/* The journal takes a line's level from its beginning. */
void log_message(int level, const char *format, ...)
{
	char message[4 * INSTRBUS_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	replace_controls(message);
	if (getenv("JOURNAL_STREAM") && getenv("NOTIFY_SOCKET"))
		fprintf(stderr, "<%d>%s\n", level, message);
	else
		fprintf(stderr, "instrbusd: %s\n", message);
}
