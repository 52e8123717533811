// SPDX-License-Identifier: GPL-2.0
/* The tables of each protocol's simulator, and of the instruments that have a model. */
#include "sim/chessell/chessell.h"
#include "sim/eurotherm/eurotherm.h"
#include "sim/sim.h"

static const struct model *const modbus_models[] = { &dpr250_model, &eurotherm_model, NULL };

static const struct station_model *const x328_models[] = {
	&chessell_4001_model, &chessell_390_model, NULL
};

static void *create_modbus(const struct instrbus_map *map, unsigned int address,
			   struct instrbus_error *err)
{
	return instrument_create(map, address, modbus_models);
}

const struct simulator modbus_simulator = {
	.create		= create_modbus,
	.destroy	= instrument_destroy,
	.preset		= instrument_preset,
	.answer		= instrument_answer,
	.use_connection	= instrument_use_connection,
	.hangs_up	= instrument_hangs_up,
	.delay		= instrument_delay,
};

static void *create_x328(const struct instrbus_map *map, unsigned int address,
			 struct instrbus_error *err)
{
	return station_create(map, address, x328_models);
}

const struct simulator x328_simulator = {
	.needs_map	= "it says which parameters an X3.28 instrument has",
	.create		= create_x328,
	.destroy	= station_destroy,
	.preset		= station_preset,
	.answer		= station_answer,
	.delay		= station_delay,
};

const struct simulator *simulator_for(unsigned int protocol)
{
	static const struct simulator *const simulators[] = {
		[INSTRBUS_PROTO_RTU]		= &modbus_simulator,
		[INSTRBUS_PROTO_MODBUS_ASCII]	= &modbus_simulator,
		[INSTRBUS_PROTO_X328]		= &x328_simulator,
		[INSTRBUS_PROTO_X328_ASCII]	= &x328_simulator,
		[INSTRBUS_PROTO_DPR]		= &dpr_ascii_simulator,
		[INSTRBUS_PROTO_DRUCK]		= &druck_simulator,
	};

	return protocol < ARRAY_SIZE(simulators) ? simulators[protocol] : &text_simulator;
}
