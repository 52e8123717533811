// SPDX-License-Identifier: GPL-2.0
/*
 * slow-slave TTY BAUD DELAY_MS: libmodbus at address 1, 8N1, whose register N holds N. Like many
 * real devices it is deaf while it works, so its reply may come after another's request.
 */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define REGISTERS	1000

static void serve(modbus_t *modbus, modbus_mapping_t *tables, unsigned int delay_ms)
{
	uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
	int len;

	while ((len = modbus_receive(modbus, request)) >= 0 || errno != ECONNRESET) {
		if (len > 0)
			usleep(1000 * delay_ms);
		modbus_flush(modbus);
		if (len > 0)
			modbus_reply(modbus, request, len, tables);
	}
}

int main(int argc, char **argv)
{
	modbus_t *modbus = NULL;
	modbus_mapping_t *tables;

	if (argc == 4)
		modbus = modbus_new_rtu(argv[1], (int)strtol(argv[2], NULL, 10), 'N', 8, 1);
	tables = modbus_mapping_new(0, 0, REGISTERS, 0);
	if (!modbus || !tables || modbus_set_slave(modbus, 1) || modbus_connect(modbus)) {
		fprintf(stderr, "slow-slave TTY BAUD DELAY_MS: %s\n", modbus_strerror(errno));
		exit(EXIT_FAILURE);
	}
	for (int i = 0; i < REGISTERS; i++)
		tables->tab_registers[i] = i;
	fputs("ready\n", stderr);
	serve(modbus, tables, strtoul(argv[3], NULL, 10));
	exit(EXIT_FAILURE);
}
