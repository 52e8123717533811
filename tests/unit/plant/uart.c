// SPDX-License-Identifier: GPL-2.0
#include "uart.h"

#define NS_PER_S	1000000000ULL

unsigned int uart_bits(const struct instrbus_info *format)
{
	return 1 + format->data_bits + !!format->parity + format->stop_bits;
}

static uint64_t time_of(const struct instrbus_info *format, uint64_t half_bits)
{
	return half_bits * NS_PER_S / 2 / format->baud;
}

uint64_t uart_end(const struct uart_burst *burst)
{
	return burst->start + time_of(burst->format, 2 * burst->len * uart_bits(burst->format));
}

static bool parity_of(const struct instrbus_info *format, unsigned int byte)
{
	return __builtin_parity(byte & ((1 << format->data_bits) - 1)) ^
	       (format->parity == INSTRBUS_PARITY_ODD);
}

static bool level_of(const struct uart_burst *burst, uint64_t bit)
{
	const struct instrbus_info *format = burst->format;
	const uint64_t n = bit / uart_bits(format), place = bit % uart_bits(format);

	if (n >= burst->len || !place)
		return n >= burst->len;
	if (place <= format->data_bits)
		return burst->bytes[n] >> (place - 1) & 1;
	return place > format->data_bits + (format->parity ? 1U : 0) ||
	       parity_of(format, burst->bytes[n]);
}

/* The sender's bit that lies in the middle of the receiver's bit @place, counted from @edge. */
static uint64_t sampled(const struct uart_burst *burst, const struct instrbus_info *format,
			uint64_t edge, unsigned int place)
{
	return edge + (2ULL * place + 1) * burst->format->baud / (2ULL * format->baud);
}

static struct uart_char read_char(const struct uart_burst *burst,
				  const struct instrbus_info *format, uint64_t edge)
{
	struct uart_char got = {
		burst->start + time_of(burst->format, 2 * edge) +
		time_of(format, 2ULL * uart_bits(format))
	};
	unsigned int place;

	for (place = 1; place <= format->data_bits; place++)
		got.byte |= level_of(burst, sampled(burst, format, edge, place)) << (place - 1);
	if (format->parity)
		got.damaged = level_of(burst, sampled(burst, format, edge, place++)) !=
			      parity_of(format, got.byte);
	got.damaged |= !level_of(burst, sampled(burst, format, edge, place));
	return got;
}

void uart_receive(const struct uart_burst *burst, const struct instrbus_info *format,
		  void (*fn)(struct uart_char received, void *data), void *data)
{
	const unsigned int stop_bit = 1 + format->data_bits + !!format->parity;

	for (uint64_t bit = 0; bit < burst->len * uart_bits(burst->format); bit++) {
		if (level_of(burst, bit) || (bit && !level_of(burst, bit - 1)) ||
		    level_of(burst, sampled(burst, format, bit, 0)))
			continue;
		fn(read_char(burst, format, bit), data);
		bit = sampled(burst, format, bit, stop_bit);
	}
}
