// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Honeywell DPR180 and DPR250: the list of their procedures, and printing. */
#include "honeywell.h"

#define MESSAGE		"printer.message"

/* Appendix A */
static bool is_printable(char c)
{
	return c >= ' ' && c <= '~' && !strchr("[\\]^", c);
}

/* 5.5: the date takes 9 characters and the time 5. */
static size_t printed_length(const char *text)
{
	size_t len = 0;

	for (; *text; text++) {
		if (*text != '@' || !text[1] || !strchr("dhe", text[1]))
			len++;
		else if (*++text != 'e')
			len += *text == 'd' ? 9 : 5;
	}
	return len;
}

/* The recorder cuts a long message short without a word. */
static int run_print(struct ib_session *session, const char *const *args)
{
	const struct instrbus_point *point = instrbus_map_find(session->device.map, MESSAGE);
	const char *text = args[0];
	size_t room, i;

	if (!point)
		return ib_reject(session->err, "the map has no " MESSAGE);
	room = point->coding->size ?: 2 * point->span.count;
	for (i = 0; text[i]; i++)
		if (!is_printable(text[i]))
			return ib_reject(session->err, "the recorder cannot print character %zu; "
					 "it has those of ASCII, without [ \\ ] and ^", i + 1);
	if (printed_length(text) > room)
		return ib_reject(session->err, "the message takes %zu characters, counting 9 for "
				 "@d and 5 for @h, but a line holds %zu", printed_length(text),
				 room);
	return ib_session_write(session, MESSAGE "=%s", text);
}

static const char *scope(const struct instrbus_map *map)
{
	if (!ib_dpr_is_ascii(map))
		return "The alarm set-points, which are all the configuration that Modbus reaches. "
		       "The rest needs the recorder's ASCII protocol (--protocol dpr).";
	return "All 13 configuration sub-matrices, without the clock, the passwords and the "
	       "options code. The communication settings, user actuations and calibration cannot "
	       "be read.";
}

static const struct ib_procedure procedures[] = {
	{ { "identify", "", "Shows the model, its software and its map" },
	  0, 0, ib_dpr_run_identify },
	{ { "loopback", "[NUMBER]", "Tests the line: the recorder returns 16 bits" },
	  0, 1, ib_dpr_run_loopback, &ib_modbus_codec },
	{ { "loopback", "[TEXT]", "Tests the line: the recorder returns a text" },
	  0, 1, ib_dpr_run_loopback, &ib_dpr_codec },
	{ { "print", "TEXT", "Prints a message; @d is the date, @h the time, @e is on the traces" },
	  1, 1, run_print },
	{ { "setpoint", "ALARM [VALUE]", "Reads or sets a set-point with functions 14h and 15h" },
	  1, 2, ib_dpr_run_setpoint, &ib_modbus_codec },
	{ { "clock", "", "Shows the date and time" }, 0, 0, ib_dpr_run_clock, &ib_dpr_codec },
	{ { "set-clock", "[now|YYYY-MM-DDTHH:MM:SS]", "Sets the date and time" },
	  0, 1, ib_dpr_run_set_clock, &ib_dpr_codec },
	{}
};

const struct ib_instrument ib_honeywell_dpr = {
	.name		= "honeywell-dpr",
	.map		= "honeywell-dpr250",
	.protocols	= 1 << INSTRBUS_PROTO_RTU | 1 << INSTRBUS_PROTO_DPR,
	.identify	= ib_dpr_identify,
	.procedures	= procedures,
	.scope		= scope,
};
