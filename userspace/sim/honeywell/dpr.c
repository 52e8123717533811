// SPDX-License-Identifier: GPL-2.0
/*
 * A Honeywell DPR180 or DPR250. Over Modbus RTU it refuses what section 5 of the
 * DPR 180/DPR 250 Communication Option Manual says that it refuses. Its signals are made
 * up: each channel is a slow wave, and alarm N watches channel N whatever its configuration.
 */
#include <math.h>
#include <string.h>

#include "sim/honeywell/internal.h"

#define CHANNELS	64
#define MATHS		32
#define DIGITALS	48
#define MAX_REGISTERS	64

enum {
	ALARMS = 0x0100, MESSAGE = 0x0300, PRINTER = 0x0800, SNAPSHOT = 0x0a01, RELAYS = 0x0c00,
	COM_WRITE = 0x1000, ANALOG = 0x1800, COM = 0x1880, MATH = 0x18c0, DIGITAL = 0x1a00,
	SETPOINTS = DPR_SETPOINTS, UNLOCK = 0x2e00, LOCK = 0x2e01,
};

enum { REPORT_ID = 0x11, READ_REFERENCE = 0x14, WRITE_REFERENCE };

static bool is_in(unsigned int address, unsigned int first, unsigned int count)
{
	return address >= first && address < first + count;
}

static double middle_of(unsigned int channel)
{
	return 20.0 * channel;
}

static void dpr_start(struct instrument *instrument)
{
	/* With the places that are reserved. */
	static const struct instrbus_span areas[] = {
		{ INSTRBUS_INPUT_REGISTERS, ALARMS, 17 },
		{ INSTRBUS_INPUT_REGISTERS, ANALOG, 0x100 },
		{ INSTRBUS_INPUT_REGISTERS, DIGITAL, 5 },
		{ INSTRBUS_INPUT_REGISTERS, SETPOINTS, 2 * CHANNELS },
		{ INSTRBUS_HOLDING_REGISTERS, MESSAGE, 32 },
	};
	unsigned int n;

	for (n = 0; n < ARRAY_SIZE(areas); n++)
		instrument_mark(instrument, areas[n], areas[n].table == INSTRBUS_INPUT_REGISTERS ?
				CELL_READABLE : CELL_WRITABLE);
	for (n = 1; n <= CHANNELS; n++)
		instrument_set(instrument, "alarm.%u.setpoint", n, middle_of(n) + 2);
	instrument_set(instrument, "printer.cassette", 0, 1);
	instrument_set(instrument, "printer.recording", 0, 1);
}

static int vet_single_write(struct instrument *instrument, unsigned int address, uint16_t value)
{
	if (address == SNAPSHOT)
		return value <= 3 ? 0 : ILLEGAL_VALUE;
	if (address != LOCK && address != UNLOCK)
		return ILLEGAL_ADDRESS;
	if (value != 1)
		return ILLEGAL_VALUE;
	instrument->locked = address == LOCK;
	return 0;
}

static int vet_multiple_write(const struct instrument *instrument, struct instrbus_span *span)
{
	if (is_in(span->address, COM, MAX_REGISTERS))
		span->address -= COM - COM_WRITE;
	if (is_in(span->address, SETPOINTS, 2 * CHANNELS))
		return instrument->locked ? 0 : BUSY;
	if (span->address == MESSAGE || is_in(span->address, COM_WRITE, MAX_REGISTERS))
		return 0;
	return ILLEGAL_ADDRESS;
}

static bool holds_floats(unsigned int address)
{
	return is_in(address, COM_WRITE, MAX_REGISTERS) || is_in(address, ANALOG, 0x100) ||
	       is_in(address, SETPOINTS, 2 * CHANNELS);
}

static int dpr_vet(struct instrument *instrument, const struct instrbus_modbus_request *request,
		   struct instrbus_span *span)
{
	if (span->table < INSTRBUS_HOLDING_REGISTERS)
		return ILLEGAL_FUNCTION;
	if (span->count > MAX_REGISTERS ||
	    (holds_floats(span->address) && (span->address % 2 || span->count % 2)))
		return ILLEGAL_ADDRESS;
	if (request->write && request->multiple)
		return vet_multiple_write(instrument, span);
	if (request->write)
		return vet_single_write(instrument, span->address, request->cells[0]);

	span->table = INSTRBUS_INPUT_REGISTERS;
	if (is_in(span->address, PRINTER, 4) && (span->address != PRINTER || span->count != 4))
		return ILLEGAL_ADDRESS;
	return 0;
}

static double move_channel(struct instrument *instrument, unsigned int n, double seconds)
{
	double phase = 2 * M_PI * seconds / (19 + n) + n + instrument->address;

	instrument_set(instrument, "channel.%u.value", n,
		       round(100 * (middle_of(n) + 5 * sin(phase))) / 100);
	return instrument_get(instrument, "channel.%u.value", n);
}

static void update_values(struct instrument *instrument, const struct instrbus_span *span,
			  double seconds)
{
	unsigned int address, n;

	for (address = span->address; address < span->address + span->count; address += 2) {
		n = (address - MATH) / 2 + 1;
		if (is_in(address, ANALOG, 2 * CHANNELS))
			move_channel(instrument, (address - ANALOG) / 2 + 1, seconds);
		else if (is_in(address, MATH, 2 * MATHS))
			instrument_set(instrument, "math.%u.value", n,
				       move_channel(instrument, 2 * n, seconds) +
				       move_channel(instrument, 2 * n - 1, seconds));
	}
}

static void update_alarms(struct instrument *instrument, double seconds)
{
	unsigned int n;
	bool high;

	for (n = 1; n <= CHANNELS; n++) {
		high = move_channel(instrument, n, seconds) >
		       instrument_get(instrument, "alarm.%u.setpoint", n);
		instrument_set(instrument, "alarm.%u.active", n, high);
		instrument_set(instrument, "channel.%u.alarm", n, high);
		instrument_set(instrument, "relay.%u.active", n, high);
	}
}

static void dpr_update(struct instrument *instrument, const struct instrbus_span *span,
		       double seconds)
{
	unsigned int n;

	if (is_in(span->address, ANALOG, 0x100))
		update_values(instrument, span, seconds);
	if (is_in(span->address, ALARMS, 17) || is_in(span->address, RELAYS, 3))
		update_alarms(instrument, seconds);
	if (span->address == PRINTER)
		instrument_set(instrument, "printer.paper_left", 0,
			       fmax(35000 - floor(seconds / 36), 0));
	for (n = 1; is_in(span->address, DIGITAL, 3) && n <= DIGITALS; n++)
		instrument_set(instrument, "digital.%u.value", n, fmod(floor(seconds / n), 2));
}

/* 5.15. The manual has no example of a DPR180's, so that has the same form. */
static size_t report_id(const struct instrument *instrument, uint8_t *reply)
{
	const bool big = is_dpr250(instrument->map);
	const uint8_t rest[] = {
		'0', '0', '1', 'A', 'K', ' ', ' ', ' ', 0, 0, 0, 6,
		0, 0x18, 0x00, 0, big ? 64 : 24, 1, 0x00, 0x00, 0, 8,
		2, 0x1a, 0x00, 0, big ? 48 : 36, 3, 0x0c, 0x00, 0, big ? 48 : 36,
		6, 0x18, 0xc0, 0, big ? 32 : 24, 8, 0x1c, 0x00, 0, big ? 64 : 48,
	};
	uint8_t *end = reply + 3;

	*end++ = big ? 0x25 : 0x18;
	*end++ = 0xff;
	end = mempcpy(end, big ? "DPR250 " : "DPR180 ", 7);
	end = mempcpy(end, rest, sizeof(rest));
	reply[2] = end - (reply + 3);
	return end - reply;
}

/* 5.12 and 5.13: one set-point, with reference type 0 and file 0. */
static int vet_reference(const struct instrument *instrument, const uint8_t *payload, size_t len)
{
	const bool write = payload[1] == WRITE_REFERENCE;

	if (len != (write ? 14 : 10) || payload[2] != len - 3)
		return ILLEGAL_VALUE;
	if (payload[3] || payload[4] || payload[5] || payload[6] || payload[7] % 2 ||
	    payload[7] >= 2 * CHANNELS || payload[8] || payload[9] != 2)
		return ILLEGAL_ADDRESS;
	return write && !instrument->locked ? BUSY : 0;
}

static size_t answer_reference(struct instrument *instrument, const uint8_t *payload, size_t len,
			       uint8_t *reply)
{
	uint16_t *cells = &instrument->cells[INSTRBUS_INPUT_REGISTERS][SETPOINTS + payload[7]];
	const uint8_t data[] = {
		6, 5, 0, cells[0] >> 8, cells[0] & 0xff, cells[1] >> 8, cells[1] & 0xff
	};

	if (payload[1] == READ_REFERENCE)
		return (uint8_t *)mempcpy(reply + 2, data, sizeof(data)) - reply;
	cells[0] = payload[10] << 8 | payload[11];
	cells[1] = payload[12] << 8 | payload[13];
	memcpy(reply, payload, len);
	return len;
}

static size_t dpr_answer(struct instrument *instrument, double seconds, const uint8_t *payload,
			 size_t len, uint8_t *reply)
{
	if (len < 2)
		return 0;
	memcpy(reply, payload, 2);
	if (payload[1] == REPORT_ID)
		return report_id(instrument, reply);
	if (payload[1] != READ_REFERENCE && payload[1] != WRITE_REFERENCE)
		return 0;
	reply[2] = vet_reference(instrument, payload, len);
	if (!reply[2])
		return answer_reference(instrument, payload, len, reply);
	reply[1] |= 0x80;
	return 3;
}

const struct model dpr250_model = {
	.name		= "honeywell-dpr",
	.start		= dpr_start,
	.vet		= dpr_vet,
	.update		= dpr_update,
	.answer		= dpr_answer,
};
