// SPDX-License-Identifier: GPL-2.0
/* Messages on standard error, and exit statuses. */
#include <stdarg.h>

#include "cli.h"

/* Text from an instrument or a map must not steer the terminal. */
void print_safely(FILE *stream, const char *text)
{
	const unsigned char *byte;

	for (byte = (const unsigned char *)text; *byte; byte++) {
		bool c1_control = byte[0] == 0xc2 && (byte[1] & 0xe0) == 0x80;

		byte += c1_control;
		putc(c1_control || *byte < ' ' || *byte == 0x7f ? '?' : *byte, stream);
	}
}

static __printf(1, 0) void print_message(const char *format, va_list args)
{
	char message[2 * INSTRBUS_TEXT_SIZE];

	vsnprintf(message, sizeof(message), format, args);
	fputs("instrbus: ", stderr);
	print_safely(stderr, message);
	fputc('\n', stderr);
}

void complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_message(format, args);
	va_end(args);
}

void usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_message(format, args);
	va_end(args);
	exit(EXIT_USAGE);
}

/* Prints the library's last error and returns the exit status for it. */
int failure(const struct cli *cli)
{
	complain("%s", cli->err.message);
	return cli->err.bad_input ? EXIT_USAGE : EXIT_LINE;
}

void *allocated(void *memory)
{
	if (memory)
		return memory;
	complain("out of memory");
	exit(EXIT_LINE);
}
