/* SPDX-License-Identifier: GPL-2.0 */
/* What a UART makes of the characters that another sends, whatever the settings of each. */
#ifndef UART_H
#define UART_H

#include "wire.h"

/* Characters without a pause between them. Times are in nanoseconds. */
struct uart_burst {
	const struct instrbus_info *format;
	const uint8_t *bytes;
	size_t len;
	uint64_t start;
};

struct uart_char {
	uint64_t time;			/* of its stop bit */
	uint8_t byte;
	bool damaged;
};

unsigned int uart_bits(const struct instrbus_info *format);
uint64_t uart_end(const struct uart_burst *burst);
void uart_receive(const struct uart_burst *burst, const struct instrbus_info *format,
		  void (*fn)(struct uart_char received, void *data), void *data);

#endif
