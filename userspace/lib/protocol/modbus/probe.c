// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Requests that find out whether anybody is there. Devices of other protocols may hear them
 * too: a Druck in direct mode takes bare letters for commands, and an XOFF mutes a Chessell
 * 4001 until an XON. So a probe has none of those, apart from what its address forces on it.
 */
#include <ctype.h>

#include "scan/scan.h"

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
static void build_modbus(bool ascii, uint8_t address, struct ib_payload *probe)
{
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

void ib_scan_probe(unsigned int protocol, unsigned int address, struct ib_payload *probe)
{
	probe->len = 0;
	switch (protocol) {
	case INSTRBUS_PROTO_X328:
	case INSTRBUS_PROTO_X328_ASCII:
		/*
		 * Any name but II would replace some unit's last error. To a Druck, I without a
		 * digit is no code; nor is unit C, D or F before channel 3, where C1 would be.
		 */
		ib_payload_add(probe, "%02X?3II", address);
		break;
	case INSTRBUS_PROTO_DPR:
		ib_payload_add(probe, "%02u,0204,0118,0,01,01,", address);
		break;
	case INSTRBUS_PROTO_DRUCK:
		if (address == INSTRBUS_NO_ADDRESS)
			ib_payload_add(probe, "?");
		else
			ib_payload_add(probe, "#T%u.15", address);
		break;
	default:
		build_modbus(protocol == INSTRBUS_PROTO_MODBUS_ASCII, address, probe);
	}
}
