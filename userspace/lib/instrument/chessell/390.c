// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Chessell 390, after its Communications Handbook. */
#include "chessell.h"

/* 9.1.2. Its other three units have other identifiers, so each recorder is found once. */
static int identify(struct ib_session *session, struct ib_identity *identity)
{
	int ret = ib_chessell_identifier(session);
	double version[2];

	if (ret != 0x3900)
		return MIN(ret, 0);
	ret = ib_chessell_numbers(session, "instrument.version.major instrument.version.minor",
				  version, 2);
	snprintf(identity->model, sizeof(identity->model), "Chessell 390");
	if (!ret)
		ib_append(identity->model, sizeof(identity->model), ", version %d.%d",
			  (int)version[0], (int)version[1]);
	identity->map = ib_chessell_390.map;
	return ret && ret != -EIO ? ret : 1;
}

static int tell_model(struct ib_session *session, const char *const *args)
{
	return ib_chessell_tell_model(session, &ib_chessell_390) ?:
	       ib_session_show(session, "installed.*");
}

static const struct ib_procedure procedures[] = {
	{ { "identify", "", "Shows the model, its firmware and its options" }, 0, 0, tell_model },
	{ { "status", "", "Shows who has control and the modes, and clears the restart flags" },
	  0, 0, ib_390_status },
	{ { "acknowledge", "", "Shows the alarms' states, which acknowledges them" },
	  0, 0, ib_390_acknowledge },
	{ { "set-loop", "LOOP auto|manual|local|remote...", "Changes one loop's mode" },
	  2, 3, ib_390_set_loop },
	{ { "set-relays", "none|RELAY...", "Turns these relays on, and lets go of the others" },
	  1, 4, ib_390_set_relays },
	{ { "factors", "", "Shows the totalisers' factors and the derived coefficients" },
	  0, 0, ib_390_factors },
	{ { "set-factor", "NAME VALUE", "Changes one of them" }, 2, 2, ib_390_set_factor },
	{ { "show-program", "PROGRAM", "Shows a set-point program's segments" },
	  1, 1, ib_390_show_program },
	{ { "save-program", "PROGRAM FILE", "Copies a program from the recorder to a new file" },
	  2, 2, ib_390_save_program },
	{ { "load-program", "PROGRAM FILE", "Copies a program from a file to the recorder" },
	  2, 2, ib_390_load_program },
	{ { "copy-program", "FROM TO", "Copies a program within the recorder" },
	  2, 2, ib_390_copy_program },
	{ { "start-program", "PROGRAM [fast]", "Runs a program from its start" },
	  1, 2, ib_390_start_program },
	{ { "hold-program", "", "Holds the active program" }, 0, 0, ib_390_hold_program },
	{ { "resume-program", "", "Lets a held program run on" }, 0, 0, ib_390_resume_program },
	{ { "reset-program", "", "Stops the active program, and takes it back to its start" },
	  0, 0, ib_390_reset_program },
	{ { "jump", "SEGMENT", "Moves the active program forward" }, 1, 1, ib_390_jump },
	{}
};

static const char *scope(const struct instrbus_map *map)
{
	return "The chart speed, channels, alarms, totalisers, derived coefficients, loop "
	       "settings, retransmission outputs and set-point programs. Not the communications "
	       "settings, calibration, relays, totals, or the loops' modes, set-points and "
	       "outputs.";
}

static const struct ib_records *records_with(const char *name)
{
	return strncmp(name, "program.", strlen("program.")) ? &ib_390_factor_records :
							       &ib_390_program_records;
}

static int save(struct ib_session *session, ib_record_fn *fn, void *data)
{
	return ib_390_factor_records.save(session, fn, data) ?:
	       ib_390_program_records.save(session, fn, data);
}

static int check(const struct instrbus_map *map, const char *name, const char *text,
		 struct instrbus_error *err)
{
	return records_with(name)->check(map, name, text, err);
}

static int load(struct ib_session *session, const char *name, const char *text)
{
	return records_with(name)->load(session, name, text);
}

static const struct ib_records records = { save, check, load };

const struct ib_instrument ib_chessell_390 = {
	.name		= "chessell-390",
	.map		= "chessell-390",
	.protocols	= IB_CHESSELL_PROTOCOLS,
	.identify	= identify,
	.procedures	= procedures,
	.scope		= scope,
	.records	= &records,
};
