// SPDX-License-Identifier: GPL-2.0
/* Messages on standard error, and exit statuses. */
#include <stdarg.h>

#include "cli/base/cli.h"

static __printf(1, 0) void vprint_message(const char *format, va_list args)
{
	char message[2 * INSTRBUS_TEXT_SIZE];

	vsnprintf(message, sizeof(message), format, args);
	fputs("instrbus: ", stderr);
	print_safely(stderr, message);
	fputc('\n', stderr);
}

void print_message(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vprint_message(format, args);
	va_end(args);
}

void usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vprint_message(format, args);
	va_end(args);
	exit(EXIT_USAGE);
}

/* Prints the library's last error and returns the exit status for it. */
int failure(const struct cli *cli)
{
	print_message("%s", cli->err.message);
	return cli->err.bad_input ? EXIT_USAGE : EXIT_LINE;
}
