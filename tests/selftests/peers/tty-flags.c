// SPDX-License-Identifier: GPL-2.0
/* tty-flags TTY: prints the driver's settings that stty does not. */
#include <fcntl.h>
#include <linux/serial.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "wire.h"

int main(int argc, char **argv)
{
	int tty = open(argc == 2 ? argv[1] : "", O_RDONLY | O_NOCTTY | O_NONBLOCK);
	struct serial_struct serial = {};
	struct serial_rs485 rs485 = {};

	must(tty >= 0 && !ioctl(tty, TIOCGSERIAL, &serial));
	printf("low_latency=%d\n", !!(serial.flags & ASYNC_LOW_LATENCY));
	if (!ioctl(tty, TIOCGRS485, &rs485))
		printf("rs485=%d\n", !!(rs485.flags & SER_RS485_ENABLED));
	return 0;
}
