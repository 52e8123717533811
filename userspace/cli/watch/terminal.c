// SPDX-License-Identifier: GPL-2.0
/* The terminal's modes, size and keys. */
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "cli/watch/internal.h"

/* The alternate screen, with no cursor and no wrapping, and the way back. */
#define ENTER	"\033[?1049h\033[?25l\033[?7l"
#define LEAVE	"\033[m\033[?7h\033[?25h\033[?1049l"

static struct termios saved;
static bool has_saved, taken;

void take_terminal(void)
{
	struct termios modes;

	if (!taken)
		has_saved = !tcgetattr(STDIN_FILENO, &saved);
	taken = true;
	modes = saved;
	modes.c_lflag &= ~(ICANON | ECHO);
	modes.c_cc[VMIN] = 1;
	modes.c_cc[VTIME] = 0;
	/* As a signal, a second Ctrl-C would kill us before the terminal is put back. */
	modes.c_cc[VINTR] = _POSIX_VDISABLE;
	/* Ctrl-S would freeze the values on the screen. */
	modes.c_iflag &= ~IXON;
	if (has_saved)
		tcsetattr(STDIN_FILENO, TCSANOW, &modes);
	fputs(ENTER, stdout);
}

void restore_terminal(void)
{
	if (!taken)
		return;
	taken = false;
	fputs(LEAVE, stdout);
	fflush(stdout);
	if (has_saved)
		tcsetattr(STDIN_FILENO, TCSANOW, &saved);
}

/* A serial console does not know its size. */
struct size terminal_size(void)
{
	struct winsize size = {};

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	return (struct size) { size.ws_row ?: 24, size.ws_col ?: 80 };
}

enum key next_key(const char **input)
{
	static const struct {
		const char *bytes;
		enum key key;
	} keys[] = {
		{ "q", KEY_QUIT }, { "Q", KEY_QUIT }, { "\003", KEY_QUIT },
		{ "\033[A", KEY_UP }, { "\033OA", KEY_UP }, { "k", KEY_UP },
		{ "\033[B", KEY_DOWN }, { "\033OB", KEY_DOWN }, { "j", KEY_DOWN },
		{ "\033[5~", KEY_PAGE_UP }, { "b", KEY_PAGE_UP },
		{ "\033[6~", KEY_PAGE_DOWN }, { " ", KEY_PAGE_DOWN },
		{ "\033[H", KEY_HOME }, { "\033OH", KEY_HOME }, { "\033[1~", KEY_HOME },
		{ "\033[F", KEY_END }, { "\033OF", KEY_END }, { "\033[4~", KEY_END },
		{ "\033OQ", KEY_NONE },		/* F2 is no Q */
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(keys); i++) {
		if (!strncmp(*input, keys[i].bytes, strlen(keys[i].bytes))) {
			*input += strlen(keys[i].bytes);
			return keys[i].key;
		}
	}
	++*input;
	return KEY_NONE;
}
