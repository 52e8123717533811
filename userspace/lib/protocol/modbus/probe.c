// SPDX-License-Identifier: LGPL-2.1-or-later
/* The request with which a scan asks for a Modbus device, harmless to other protocols too. */
#include <ctype.h>

#include "modbus.h"

#define DRUCK_CODES	"MRSUDFNICP/*W@JOV"
#define XON		0x11
#define XOFF		0x13
#define READ_HOLDING	3

/* A receiver with seven data bits does not see the eighth. */
static bool is_harmless(uint8_t byte)
{
	byte &= 0x7f;
	return byte != XOFF && byte != '\r' && (!byte || !strchr(DRUCK_CODES, toupper(byte)));
}

static bool is_harmless_in_hex(uint8_t byte)
{
	static const char digits[] = "0123456789ABCDEF";

	return is_harmless(digits[byte >> 4]) && is_harmless(digits[byte & 0xf]);
}

/* The kernel adds the check, so this only foresees it. */
static bool has_harmless_crc(const struct ib_payload *probe)
{
	unsigned int crc = 0xffff, bit;
	size_t i;

	for (i = 0; i < probe->len; i++)
		for (crc ^= probe->bytes[i], bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xa001 : 0);
	return is_harmless(crc) && is_harmless(crc >> 8);
}

static bool has_harmless_lrc(const struct ib_payload *probe)
{
	uint8_t sum = 0;
	size_t i;

	for (i = 0; i < probe->len; i++)
		sum += probe->bytes[i];
	return is_harmless_in_hex(-sum);
}

/* The lowest register that will do. Where the address is an XOFF, the count is an XON. */
void ib_modbus_scan_probe(unsigned int protocol, unsigned int address, struct ib_payload *probe)
{
	const bool ascii = protocol == INSTRBUS_PROTO_MODBUS_ASCII;
	const uint8_t count = !ascii && (address & 0x7f) == XOFF ? XON : 1;
	uint8_t first;

	for (first = 0; first < UINT8_MAX; first++) {
		const uint8_t read[] = { address, READ_HOLDING, 0, first, 0, count };

		probe->len = 0;
		ib_payload_add_bytes(probe, read, sizeof(read));
		if (ascii ? is_harmless_in_hex(first) && has_harmless_lrc(probe) :
			    is_harmless(first) && has_harmless_crc(probe))
			return;
	}
}
