// SPDX-License-Identifier: GPL-2.0
/*
 * libmodbus-client TTY BAUD [careful]
 *
 * Reads ten registers again and again, and prints each read's time and verdict. It formats
 * no value and buffers its output, so that nearly all its time is libmodbus's. A careful
 * one sleeps t3.5 between calls, and has error recovery on.
 */
#include <modbus/modbus.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "wire.h"

#define REGISTERS	10

static volatile sig_atomic_t stopped;

static void note_stop(int number)
{
	stopped = 1;
}

static const char *read_once(modbus_t *modbus)
{
	uint16_t registers[REGISTERS];

	if (modbus_read_registers(modbus, 0, REGISTERS, registers) != REGISTERS)
		return "failed";
	for (unsigned int i = 0; i < REGISTERS; i++)
		if (registers[i] != VBUS_REGISTER(i))
			return "wrong";
	return "good";
}

int main(int argc, char **argv)
{
	const bool careful = argc > 3;
	const char *verdict;
	modbus_t *modbus;
	int64_t ended;
	int baud;

	if (argc < 3)
		errx(2, "usage: libmodbus-client TTY BAUD [careful]");
	baud = (int)strtol(argv[2], NULL, 10);
	modbus = modbus_new_rtu(argv[1], baud, 'N', 8, 1);
	must(modbus && !modbus_set_slave(modbus, 1) && !modbus_connect(modbus));
	if (careful)
		modbus_set_error_recovery(modbus, MODBUS_ERROR_RECOVERY_PROTOCOL);
	signal(SIGTERM, note_stop);
	while (!stopped) {
		verdict = read_once(modbus);
		ended = now();
		printf("%lld %s\n", (long long)ended, verdict);
		if (careful)
			sleep_for(ended + t3_5(baud) - now());
	}
	return 0;
}
