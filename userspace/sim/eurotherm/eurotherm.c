// SPDX-License-Identifier: GPL-2.0
/* A Eurotherm 5000's requests (2.5), its login (2.2.4) and its indirection tables (2.4.6). */
#include <string.h>

#include "sim/eurotherm/internal.h"

#define FEATURES	0xcc26
#define VECTORS		0xcc28
#define USER		0xcc30
#define PASSWORD	0xcc58
#define USER_CELLS	40
#define SPARE_FROM	0xfcbf
#define ID_TABLE	0xfff0
#define ID_CELLS	5
#define MAX_WRITE	100
#define MAX_FAILURES	3

enum { READ_HOLDING = 3, READ_INPUT, WRITE_ONE = 6, DIAGNOSTICS = 8, WRITE_MANY = 16 };
enum { ILLEGAL_SUBFUNCTION = 9, LOGIN_REQUIRED };
enum { READ_ONLY, READ_WRITE };

static void start(struct instrument *instrument)
{
	static const uint16_t features[] = { 3, 1, 0xcce5, 0xd0e6, 0, 4, 32940, 0, 0, 9 };
	static const uint16_t id[] = { 0x0500, 0x5000, 1, FEATURES };

	*registers(instrument, 0x0001) = 5100;
	eurotherm_put_text(registers(instrument, 0x0002), 10, "Simulated recorder");
	*registers(instrument, 0x006b) = 1;
	*registers(instrument, 0x0079) = 0x0500;
	*registers(instrument, 0x007a) = 0x5100;
	memcpy(registers(instrument, FEATURES), features, sizeof(features));
	memcpy(registers(instrument, ID_TABLE), id, sizeof(id));
	eurotherm_start_points(instrument);
	eurotherm_start_groups(instrument);
}

/* A new connection takes the place of the one that has been quiet for longest. */
static struct host *find_host(struct instrument *instrument)
{
	struct recorder *recorder = instrument->state;
	struct host *host, *found = recorder->hosts;

	for (host = recorder->hosts; host < recorder->hosts + HOSTS; host++) {
		if (host->last_request && host->connection == instrument->connection) {
			found = host;
			break;
		}
		if (host->last_request < found->last_request)
			found = host;
	}
	if (found != host)
		*found = (struct host) { .connection = instrument->connection };
	found->last_request = ++recorder->requests;
	return found;
}

/* Presetting login.user switches security on, and login.password gives the code to expect. */
static bool is_secure(const struct instrument *instrument)
{
	return is_preset(instrument, USER);
}

static uint8_t byte_at(const uint16_t *cells, size_t n)
{
	return cells[n / 2] >> (n % 2 ? 0 : 8);
}

static bool is_right_login(struct instrument *instrument,
			   const struct instrbus_modbus_request *request)
{
	const size_t len = 2 * (size_t)request->span.count;
	size_t i;

	for (i = 0; i + 2 < len && i / 2 < USER_CELLS; i++) {
		if (byte_at(request->cells, i) != byte_at(registers(instrument, USER), i))
			return false;
		if (!byte_at(request->cells, i))
			return (byte_at(request->cells, i + 1) << 8 |
				byte_at(request->cells, i + 2)) == *registers(instrument, PASSWORD);
	}
	return false;
}

static int log_in(struct instrument *instrument, struct host *host,
		  const struct instrbus_modbus_request *request)
{
	host->logged_in = !is_secure(instrument) || is_right_login(instrument, request);
	host->failed_logins += !host->logged_in;
	return host->logged_in ? 0 : ILLEGAL_ADDRESS;
}

/* Where @address is in a table: 0 for its count, then its entries, then their data. */
static bool find_in_table(struct instrument *instrument, unsigned int address, unsigned int *table,
			  unsigned int *offset)
{
	for (*table = READ_ONLY; *table <= READ_WRITE; ++*table) {
		*offset = address - registers(instrument, VECTORS)[*table];
		if (*offset <= 2 * TABLE_ENTRIES)
			return true;
	}
	return false;
}

/* Register 0 is not used, and stands for an entry that is not in force. */
static unsigned int target_of(const uint16_t *table, unsigned int offset)
{
	return offset - TABLE_ENTRIES <= table[0] ? table[offset - TABLE_ENTRIES] : 0;
}

static uint16_t read_register(struct instrument *instrument, const struct host *host,
			      unsigned int address)
{
	unsigned int table, offset;

	if (find_in_table(instrument, address, &table, &offset)) {
		if (offset <= TABLE_ENTRIES)
			return host->tables[table][offset];
		address = target_of(host->tables[table], offset);
	}
	return address >= USER && address <= PASSWORD ? 0 : *registers(instrument, address);
}

static bool write_register(struct instrument *instrument, struct host *host, unsigned int address,
			   uint16_t value)
{
	unsigned int table, offset, other, unused;

	if (find_in_table(instrument, address, &table, &offset)) {
		if (offset <= TABLE_ENTRIES) {
			if (offset ? !find_in_table(instrument, value, &other, &unused) :
				     value <= TABLE_ENTRIES)
				host->tables[table][offset] = value;
			return true;
		}
		address = table == READ_WRITE ? target_of(host->tables[table], offset) : 0;
	}
	return eurotherm_write_point(instrument, address, value) ||
	       eurotherm_write_group(instrument, address, value);
}

static bool exists(const struct instrbus_span *span)
{
	const unsigned int end = span->address + span->count;

	return span->address &&
	       (end <= SPARE_FROM || (span->address >= ID_TABLE && end <= ID_TABLE + ID_CELLS));
}

/* Function 16 skips what it cannot write, and says nothing (2.2.3). */
static int carry_out(struct instrument *instrument, struct host *host,
		     struct instrbus_modbus_request *request, uint8_t function)
{
	const struct instrbus_span *span = &request->span;
	unsigned int i;

	if (function == WRITE_MANY && span->address == USER)
		return log_in(instrument, host, request);
	if (is_secure(instrument) && !host->logged_in)
		return LOGIN_REQUIRED;
	if (!exists(span))
		return ILLEGAL_ADDRESS;
	if (request->write && span->count > MAX_WRITE)
		return ILLEGAL_VALUE;
	eurotherm_measure(instrument);
	for (i = 0; i < span->count; i++) {
		if (!request->write)
			request->cells[i] = read_register(instrument, host, span->address + i);
		else if (!write_register(instrument, host, span->address + i, request->cells[i]) &&
			 function == WRITE_ONE)
			return ILLEGAL_ADDRESS;
	}
	return 0;
}

static size_t refuse(const uint8_t *payload, int exception, uint8_t *reply)
{
	reply[0] = payload[0];
	reply[1] = payload[1] | 0x80;
	reply[2] = exception;
	return 3;
}

static size_t loop_back(const uint8_t *payload, size_t len, uint8_t *reply)
{
	if (len < 4 || payload[2] || payload[3])
		return refuse(payload, ILLEGAL_SUBFUNCTION, reply);
	memcpy(reply, payload, len);
	return len;
}

static size_t answer(struct instrument *instrument, double seconds, const uint8_t *payload,
		     size_t len, uint8_t *reply)
{
	struct host *host = find_host(instrument);
	struct instrbus_modbus_request request;
	const uint8_t function = payload[1];
	int exception;

	((struct recorder *)instrument->state)->seconds = seconds;
	if (function == DIAGNOSTICS)
		return loop_back(payload, len, reply);
	if (function != READ_HOLDING && function != READ_INPUT && function != WRITE_ONE &&
	    function != WRITE_MANY)
		return refuse(payload, ILLEGAL_FUNCTION, reply);
	exception = instrbus_modbus_decode(payload, len, &request) ?:
		    carry_out(instrument, host, &request, function);
	instrument->hangs_up = host->failed_logins >= MAX_FAILURES;
	return exception ? refuse(payload, exception, reply) :
			   instrbus_modbus_encode_reply(&request, reply);
}

const struct model eurotherm_model = {
	.name		= "eurotherm-5000",
	.start		= start,
	.answer		= answer,
	.state_size	= sizeof(struct recorder),
};
