// SPDX-License-Identifier: GPL-2.0
/*
 * A Honeywell DPR250. Over Modbus RTU it refuses what section 5 of the DPR 180/DPR 250
 * Communication Option Manual says that it refuses. Its signals are made up: each
 * channel is a slow wave, and alarm N watches channel N.
 */
#include <math.h>

#include "instrument.h"

#define CHANNELS	64
#define MATHS		32
#define DIGITALS	48
#define MAX_REGISTERS	64

enum {
	ALARMS = 0x0100, MESSAGE = 0x0300, PRINTER = 0x0800, SNAPSHOT = 0x0a01, RELAYS = 0x0c00,
	COM_WRITE = 0x1000, ANALOG = 0x1800, COM = 0x1880, MATH = 0x18c0, DIGITAL = 0x1a00,
	SETPOINTS = 0x1c00, UNLOCK = 0x2e00, LOCK = 0x2e01,
};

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
	static const struct instrbus_span reserved[] = {
		{ INSTRBUS_INPUT_REGISTERS, ALARMS + 8, 1 },
		{ INSTRBUS_INPUT_REGISTERS, DIGITAL + 3, 2 },
	};
	unsigned int n;

	instrument_mark(instrument, reserved[0], CELL_READABLE);
	instrument_mark(instrument, reserved[1], CELL_READABLE);
	instrument_mark(instrument,
			(struct instrbus_span) { INSTRBUS_HOLDING_REGISTERS, MESSAGE, 32 },
			CELL_WRITABLE);
	for (n = 1; n <= CHANNELS; n++)
		instrument_set(instrument, "alarm.%u.setpoint", n, middle_of(n) + 2);
	instrument_set(instrument, "printer.cassette", 0, 1);
	instrument_set(instrument, "printer.mode", 0, 1);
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

const struct model dpr250_model = {
	.name		= "honeywell-dpr",
	.start		= dpr_start,
	.vet		= dpr_vet,
	.update		= dpr_update,
};
