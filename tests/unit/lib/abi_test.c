// SPDX-License-Identifier: GPL-2.0
/* The library's header as 64-bit programs have compiled it in. Add rows; never change one. */
#include "support.h"

#define VALUE(name, was)	{ #name, INSTRBUS_##name, was }
/* Only of the structures that a caller allocates, since the others may grow. */
#define SIZE(type, was)		{ #type, sizeof(struct instrbus_##type), was }
#define FIELD(type, name, was)	{ #type "." #name, offsetof(struct instrbus_##type, name), was }

static const struct {
	const char *name;
	long is, was;
} rows[] = {
	VALUE(TEXTUAL, 1), VALUE(UNASKED, 2), VALUE(TWO_MODES, 4), VALUE(INTERRUPTS, 8),

	VALUE(OPEN_KEEP, 1), VALUE(OPEN_FORK_HOLDER, 2), VALUE(OPEN_READ_ONLY, 4),

	VALUE(PORT_SERIAL, 1), VALUE(PORT_QUEUES, 2), VALUE(PORT_RECONNECTS, 4),
	VALUE(PORT_MODBUS_SERVER, 8),

	VALUE(COILS, 0), VALUE(DISCRETE_INPUTS, 1), VALUE(HOLDING_REGISTERS, 2),
	VALUE(INPUT_REGISTERS, 3),

	VALUE(GOOD, 0), VALUE(TIMEOUT, 1), VALUE(BAD_CHECK, 2), VALUE(BAD_REPLY, 3),
	VALUE(REFUSED, 4), VALUE(DOUBTFUL, 5), VALUE(COLLISION, 6), VALUE(LINE_FAULT, 7),
	VALUE(RING_BROKEN, 8), VALUE(NOT_SENT, 9), VALUE(INVALID, 10), VALUE(OVER_RANGE, 11),
	VALUE(UNDER_RANGE, 12),

	VALUE(READABLE, 1), VALUE(WRITABLE, 2), VALUE(READ_CLEARS, 4), VALUE(WRITE_REPEATABLE, 8),
	VALUE(IN_BACKUP, 16),

	VALUE(ONLINE, 0), VALUE(OFFLINE, 1), VALUE(TROUBLE, 2), VALUE(OVERLOAD, 3),
	VALUE(CAUGHT_UP, 4),

	VALUE(SETTING_SAVED, 0), VALUE(SETTING_MISSING, 1), VALUE(SETTING_SAME, 2),
	VALUE(SETTING_NOT_SENT, 3), VALUE(SETTING_UNWRITABLE, 4), VALUE(SETTING_APPLIED, 5),
	VALUE(SETTING_VERIFIED, 6), VALUE(SETTING_UNKNOWN, 7), VALUE(SETTING_REFUSED, 8),
	VALUE(SETTING_MISMATCH, 9),

	VALUE(TEXT_SIZE, 512), VALUE(ANY_PROTOCOL, -1), VALUE(MODBUS_MAX_PAYLOAD, 254),
	VALUE(MODBUS_MAX_CELLS, 2000), VALUE(TCP_HEADER, 6), VALUE(TCP_MAX_FRAME, 260),
	VALUE(TCP_ADDRESS, 255), VALUE(MAX_DATA, 512), VALUE(MAX_INTERVALS, 8),
	VALUE(MAX_EXCEPTION, 11),

	SIZE(error, 520), FIELD(error, code, 0), FIELD(error, bad_input, 4),
	FIELD(error, message, 5),

	SIZE(message, 4144), FIELD(message, frame, 0), FIELD(message, payload, 48),

	FIELD(report, info, 0), FIELD(report, address, 192), FIELD(report, counters, 200),

	FIELD(tty, path, 0), FIELD(tty, stable_path, 8), FIELD(tty, driver, 16),
	FIELD(tty, holder, 24),

	SIZE(span, 12), FIELD(span, table, 0), FIELD(span, address, 4), FIELD(span, count, 8),

	SIZE(modbus_request, 4016), FIELD(modbus_request, device, 0),
	FIELD(modbus_request, write, 1), FIELD(modbus_request, multiple, 2),
	FIELD(modbus_request, span, 4), FIELD(modbus_request, cells, 16),

	SIZE(value, 536), FIELD(value, quality, 0), FIELD(value, is_text, 4),
	FIELD(value, number, 8), FIELD(value, label, 16), FIELD(value, text, 24),

	FIELD(point, name, 0), FIELD(point, unit, 8), FIELD(point, description, 16),
	FIELD(point, access, 24), FIELD(point, unconfirmed, 28), FIELD(point, span, 32),
	FIELD(point, write_span, 44), FIELD(point, first_bit, 56), FIELD(point, code, 60),
	FIELD(point, coding, 72), FIELD(point, links, 80),

	FIELD(limits, max_read, 0), FIELD(limits, max_write, 4), FIELD(limits, max_gap, 8),
	FIELD(limits, first_address, 12), FIELD(limits, last_address, 16),
	FIELD(limits, addresses_each, 20), FIELD(limits, always_multiple, 24),
	FIELD(limits, follow_on, 25),

	FIELD(sample, point, 0), FIELD(sample, time, 8), FIELD(sample, outcome, 24),
	FIELD(sample, problem, 32), FIELD(sample, value, 40),

	FIELD(procedure, name, 0), FIELD(procedure, args, 8), FIELD(procedure, description, 16),

	SIZE(poller_ops, 56), FIELD(poller_ops, sample, 0), FIELD(poller_ops, event, 8),
	FIELD(poller_ops, notice, 16),

	SIZE(health, 368), FIELD(health, online, 0), FIELD(health, last, 4),
	FIELD(health, requests, 8), FIELD(health, good, 16), FIELD(health, bad, 24),
	FIELD(health, retries, 32), FIELD(health, timeouts, 40), FIELD(health, refusals, 48),
	FIELD(health, exceptions, 56), FIELD(health, rejected, 152),
	FIELD(health, link_errors, 160), FIELD(health, nr_intervals, 168),
	FIELD(health, intervals, 176),

	SIZE(node, 16), FIELD(node, settings, 0), FIELD(node, index, 8),

	FIELD(setting, name, 0), FIELD(setting, unit, 8), FIELD(setting, saved, 16),
	FIELD(setting, before, 24), FIELD(setting, found, 32), FIELD(setting, problem, 40),
	FIELD(setting, status, 48),

	FIELD(scan_place, protocol, 0), FIELD(scan_place, address, 4), FIELD(scan_place, baud, 8),
	FIELD(scan_place, format, 12), FIELD(scan_place, end, 16),
	FIELD(scan_place, addressed, 28),

	FIELD(finding, place, 0), FIELD(finding, model, 8), FIELD(finding, map, 16),
	FIELD(finding, inferred, 24),

	SIZE(scan, 80), FIELD(scan, addresses, 0), FIELD(scan, sweep, 8),
	FIELD(scan, open_flags, 12), FIELD(scan, found, 16), FIELD(scan, progress, 24),
	FIELD(scan, trouble, 32), FIELD(scan, data, 40),
};

static void constants_and_layouts_are_as_released(void **state)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rows); i++)
		if (rows[i].is != rows[i].was)
			fail_msg("%s was %ld and is %ld", rows[i].name, rows[i].was, rows[i].is);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(constants_and_layouts_are_as_released),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
