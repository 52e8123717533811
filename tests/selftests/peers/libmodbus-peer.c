// SPDX-License-Identifier: GPL-2.0
/*
 * libmodbus at address 1, 19200 baud 8N1, as an independent peer.
 *
 * libmodbus-peer slave TTY: item N of each table starts as run_slave() shows. After each
 * write it prints the first items of the tables, as it has them.
 * libmodbus-peer master TTY: writes with functions 5, 6, 15 and 16, and prints what
 * it reads with functions 1 to 4.
 */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <string.h>

#include "wire.h"

#define BAUD	19200
#define ITEMS	2000
#define SHOWN	12

static void print_bits(const char *name, const uint8_t *bits)
{
	printf("%s", name);
	for (int i = 0; i < SHOWN; i++)
		printf(" %u", bits[i]);
	putchar('\n');
}

static void print_registers(const char *name, const uint16_t *registers)
{
	printf("%s", name);
	for (int i = 0; i < SHOWN; i++)
		printf(" %u", registers[i]);
	putchar('\n');
}

static void run_slave(modbus_t *modbus)
{
	modbus_mapping_t *tables = modbus_mapping_new(ITEMS, ITEMS, ITEMS, ITEMS);
	uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
	int len;

	for (int n = 0; n < ITEMS; n++) {
		tables->tab_bits[n] = n % 3 == 0;
		tables->tab_input_bits[n] = n % 2;
		tables->tab_registers[n] = 1000 + n;
		tables->tab_input_registers[n] = 40000 + n;
	}
	puts("ready");
	while ((len = modbus_receive(modbus, request)) >= 0 || errno == ETIMEDOUT ||
	       errno >= MODBUS_ENOBASE) {
		if (len <= 0)
			continue;
		sleep_for(t3_5(BAUD));
		modbus_reply(modbus, request, len, tables);
		if (request[1] < MODBUS_FC_WRITE_SINGLE_COIL)
			continue;
		print_bits("coils", tables->tab_bits);
		print_registers("holding", tables->tab_registers);
	}
}

/* libmodbus leaves the silence between frames to its caller. */
static void check(int result)
{
	if (result < 0)
		errx(1, "%s", modbus_strerror(errno));
	sleep_for(t3_5(BAUD));
}

static void run_master(modbus_t *modbus)
{
	uint16_t registers[SHOWN] = { 11, 22, 65535 };
	uint8_t bits[SHOWN] = { 1, 0, 1, 1, 0, 0, 0, 0, 1 };

	check(modbus_write_bit(modbus, 0, 1));
	check(modbus_write_bits(modbus, 2, 9, bits));
	check(modbus_write_register(modbus, 1, 4660));
	check(modbus_write_registers(modbus, 3, 3, registers));
	check(modbus_read_bits(modbus, 0, SHOWN, bits));
	print_bits("coils", bits);
	check(modbus_read_input_bits(modbus, 0, SHOWN, bits));
	print_bits("discrete", bits);
	check(modbus_read_registers(modbus, 0, SHOWN, registers));
	print_registers("holding", registers);
	check(modbus_read_input_registers(modbus, 0, SHOWN, registers));
	print_registers("input", registers);
}

int main(int argc, char **argv)
{
	modbus_t *modbus;

	if (argc != 3)
		errx(2, "usage: libmodbus-peer slave|master TTY");
	setlinebuf(stdout);
	modbus = modbus_new_rtu(argv[2], BAUD, 'N', 8, 1);
	must(modbus && !modbus_set_slave(modbus, 1) && !modbus_connect(modbus));
	if (!strcmp(argv[1], "slave"))
		run_slave(modbus);
	else
		run_master(modbus);
	/* Not modbus_close(), which would turn the tty's echo back on. */
	return 0;
}
