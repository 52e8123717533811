// SPDX-License-Identifier: GPL-2.0
/*
 * dialogue TTY BAUD STEP...
 * Plays one side of a conversation, and prints "done" or what it heard in place of the
 * expected bytes. In a step's text, \xHH is any byte.
 *   <TEXT  the next bytes are these; their first may come several times
 *   *TEXT  skips bytes until these have come
 *   >TEXT  sends these
 *   ~MS    waits
 *   +      waits until a port is attached, which takes an unknown time after a command starts
 *   @      starts again
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "wire.h"

#define MAX_TEXT	4096

static int tty;

static size_t unescape(const char *text, uint8_t *bytes)
{
	char pair[3] = "";
	size_t len;

	for (len = 0; *text && len < MAX_TEXT; len++) {
		if (strncmp(text, "\\x", 2)) {
			bytes[len] = *text++;
			continue;
		}
		must(text[2] && text[3]);
		bytes[len] = strtoul(memcpy(pair, text + 2, 2), NULL, 16);
		text += 4;
	}
	return len;
}

static uint8_t next_byte(void)
{
	uint8_t byte = 0;

	must(read(tty, &byte, 1) == 1);
	return byte;
}

/* An X3.28 master ends a link with EOT, and begins the next with another. */
static void expect(const uint8_t *bytes, size_t len, const char *step)
{
	for (size_t at = 0; at < len;) {
		uint8_t byte = next_byte();

		if (byte == bytes[at])
			at++;
		else if (at != 1 || byte != *bytes)
			errx(1, "heard %02X as byte %zu of %s", byte, at, step);
	}
}

static void await(const uint8_t *bytes, size_t len)
{
	uint8_t tail[MAX_TEXT] = {};

	while (memcmp(tail, bytes, len)) {
		memmove(tail, tail + 1, len - 1);
		tail[len - 1] = next_byte();
	}
}

static void play(const char *step, unsigned int baud)
{
	uint8_t bytes[MAX_TEXT];
	size_t len = unescape(step + 1, bytes);

	if (*step == '<') {
		expect(bytes, len, step);
	} else if (*step == '*') {
		await(bytes, len);
	} else if (*step == '+') {
		while (access("/dev/instrbus0", F_OK))
			sleep_for(10 * MS);
	} else if (*step == '~') {
		sleep_for(strtol(step + 1, NULL, 10) * MS);
	} else {
		must(*step == '>');
		sleep_for(t3_5(baud));
		wire_send(tty, bytes, len);
	}
}

int main(int argc, char **argv)
{
	unsigned int baud;

	if (argc < 4)
		errx(2, "usage: dialogue TTY BAUD STEP...");
	baud = strtoul(argv[2], NULL, 10);
	tty = wire_open_path(argv[1], baud);
	fputs("ready\n", stderr);
	for (int i = 3; i < argc; i++) {
		if (strcmp(argv[i], "@"))
			play(argv[i], baud);
		else
			i = 2;
	}
	fputs("done\n", stderr);
	pause();
	return 0;
}
