// SPDX-License-Identifier: GPL-2.0
/* Finding instruments, and doing them no harm. */
#include "plant.h"
#include "scan/scan.h"
#include "uart.h"

#define DRUCK_SETTINGS	"remote setpoint controller scale interrupt source relay.* rate"

/* @setup is written first. The points in @watch must not change, nor those of a backup. */
static const struct row {
	const char *map, *settings, *address, *found, *setup, *watch;
} rows[] = {
	{ "druck-dpi510", NULL, NULL, "druck 9600 8O1 [] druck-dpi510?",
	  "remote=range-2;setpoint=3", DRUCK_SETTINGS },
	{ "druck-dpi510", "baud=1200 format=8N1 end=cr", NULL, "druck 1200 8N1 cr [] druck-dpi510?",
	  "remote=range-2;controller=on", DRUCK_SETTINGS },
	{ "druck-dpi510", "baud=4800 format=8E1 end=space", "16",
	  "druck 4800 8E1 space [16] druck-dpi510?", "remote=range-1", DRUCK_SETTINGS },
	{ "druck-dpi510", NULL, "99", "druck 9600 8O1 [99] druck-dpi510?", "remote=range-1",
	  DRUCK_SETTINGS },
	{ "chessell-4001", "baud=2400 format=8E1", "6", "x328 2400 8E1 [6] chessell-4001",
	  NULL, "error" },
	{ "chessell-4001", "protocol=x328-ascii", "0", "x328-ascii 9600 8N1 [0] chessell-4001",
	  NULL, "error" },
	{ "chessell-390", "baud=1200 format=7O1", "3.C", "x328 1200 7O1 [3.C] chessell-390",
	  NULL, "error" },
	{ "honeywell-dpr250", "baud=19200 format=8E1", "37",
	  "rtu 19200 8E1 [37] honeywell-dpr250" },
	{ "honeywell-dpr180", NULL, "0", "rtu 9600 8N1 [0] honeywell-dpr180" },
	{ "honeywell-dpr250", "protocol=dpr baud=4800 format=7O1", "1",
	  "dpr 4800 7O1 [1] honeywell-dpr250?" },
	{ "honeywell-dpr180", "protocol=dpr", "0", "dpr 9600 8N1 [0] honeywell-dpr180?" },
	{ "eurotherm-5000", "baud=38400 format=8O1", "2", "rtu 38400 8O1 [2] eurotherm-5000" },
	{ NULL, NULL, "1", "rtu 9600 8N1 [1] -", "holding:1=7", "holding:0..99 coil:0..99" },
};

static char found[LOG_SIZE], model[INSTRBUS_TEXT_SIZE], trouble[INSTRBUS_TEXT_SIZE];
static size_t steps, last_step;

static void note_finding(const struct instrbus_finding *finding, void *data)
{
	const struct instrbus_scan_place *place = finding->place;
	char address[8];

	instrbus_address_name(place->protocol, place->address, address, sizeof(address));
	ib_append(found, sizeof(found), "%s%s %u %s %s%s[%s] %s%s", *found ? ", " : "",
		  instrbus_protocol_name(place->protocol), place->baud, place->format, place->end,
		  *place->end ? " " : "", address, finding->map ?: "-",
		  finding->inferred ? "?" : "");
	snprintf(model, sizeof(model), "%s", finding->model);
}

static bool note_progress(const struct instrbus_scan_place *place, size_t done, size_t count,
			  void *data)
{
	assert_true(done < count);
	return ++steps != last_step;
}

static void note_trouble(const struct instrbus_scan_place *place, const char *problem, void *data)
{
	snprintf(trouble, sizeof(trouble), "%s", problem);
}

static int scan(const char *settings, const char *addresses, bool sweep)
{
	const struct instrbus_scan how = {
		addresses, sweep, 0, note_finding, note_progress, note_trouble
	};
	struct instrbus_line *line = plant_line(settings);
	int ret;

	*found = '\0';
	*trouble = '\0';
	steps = 0;
	ret = instrbus_scan(PLANT_TTY, line, &how, &error);
	instrbus_line_free(line);
	return ret;
}

static void open_port(void)
{
	plant_port = instrbus_port_open(PLANT_TTY, player->line, 0, &error);
	assert_done(!plant_port);
}

static void close_port(void)
{
	instrbus_port_close(plant_port);
	plant_port = NULL;
}

static void add_values(const struct instrbus_selection *selection, FILE *stream)
{
	struct instrbus_query *query = instrbus_query_new(selection, player->address, &error);
	const struct instrbus_sample *sample;

	assert_done(!query || instrbus_query_run(query, plant_port, &error));
	for (size_t n = 0; (sample = instrbus_query_sample(query, n)); n++) {
		if (sample->value.quality == INSTRBUS_TIMEOUT)
			fail_msg("%s: %s", sample->point->name, sample->problem);
		fprintf(stream, "%s=%s\n", sample->point->name, show_value(&sample->value));
	}
	instrbus_query_free(query);
}

/* The caller frees it. */
static char *snapshot(const struct row *row)
{
	struct instrbus_selection *selection = instrbus_selection_new(player->map);
	char *rest = row->watch ? strdupa(row->watch) : NULL, *text;
	const struct instrbus_point *point;
	size_t size;
	FILE *stream = open_memstream(&text, &size);

	while (rest)
		assert_done(instrbus_selection_add(selection, strsep(&rest, " "), &error));
	for (size_t n = 0; (point = instrbus_map_point(player->map, n)); n++)
		if (point->access & INSTRBUS_IN_BACKUP)
			assert_done(ib_selection_append(selection, point, &error));
	assert_true(instrbus_selection_count(selection) > 0);
	open_port();
	add_values(selection, stream);
	close_port();
	fclose(stream);
	instrbus_selection_free(selection);
	return text;
}

static char *start_row(const struct row *row)
{
	plant_start(row->map, row->settings, row->address);
	assert_done(row->setup && plant_write(row->setup));
	close_port();
	return snapshot(row);
}

static void check_unchanged(const struct row *row, char *before)
{
	char *after = snapshot(row);
	size_t at = 0;

	while (before[at] && before[at] == after[at])
		at++;
	if (before[at] != after[at]) {
		while (at && before[at - 1] != '\n')
			at--;
		fail_msg("%s: %.40s became %.40s", row->found, before + at, after + at);
	}
	free(before);
	free(after);
}

static void a_sweep_finds_each_without_being_told(void **state)
{
	for (const struct row *row = rows; row < rows + ARRAY_SIZE(rows); row++) {
		char *before = start_row(row);

		assert_done(scan(NULL, NULL, true) < 0);
		assert_string_equal(found, row->found);
		check_unchanged(row, before);
	}
}

/* At the instrument's own rate and format, where the probes reach it as they were sent. */
static void feed_probes(const char *protocol)
{
	struct instrbus_line line = *player->line;
	char settings[128], format[8];

	ib_line_text(IB_FORMAT, line.value[IB_FORMAT], format, sizeof(format));
	snprintf(settings, sizeof(settings), "protocol=%s baud=%u format=%s", protocol,
		 line.value[IB_BAUD], *format == '7' && !strcmp(protocol, "rtu") ? "8N1" : format);
	assert_done(scan(settings, NULL, false) < 0);
}

/*
 * At once, and not only after a later probe has cleared the noise away. But a Druck keeps
 * noise until a CR comes, so the packet that brings one is lost.
 */
static void check_answers(const struct row *row, const char *protocol)
{
	const bool is_druck = row->map && strstr(row->map, "druck");
	const char *name = is_druck ? "setpoint" : row->map ? "channel.1.value" : "holding:1";
	const char *value;

	open_port();
	value = plant_read(name);
	if (is_druck && *value == '(')
		value = plant_read(name);
	if (*value == '(')
		fail_msg("%s gave %s after %s", row->found, value, protocol);
	close_port();
}

static void every_probe_leaves_each_unchanged_and_answering(void **state)
{
	static const char *const protocols[] = {
		"rtu", "x328", "x328-ascii", "dpr", "modbus-ascii", "druck addressed=on", "druck",
	};

	for (const struct row *row = rows; row < rows + ARRAY_SIZE(rows); row++) {
		char *before = start_row(row);

		for (size_t i = 0; i < ARRAY_SIZE(protocols); i++) {
			feed_probes(protocols[i]);
			check_answers(row, protocols[i]);
		}
		check_unchanged(row, before);
	}
}

/* The letters are those of the DPI 510 RS232 Option Handbook, 3.2. */
static void modbus_probes_hold_no_command_and_no_xoff(void **state)
{
	static const char harmful[] = "MRSUDFNICP/*W@JOV\r\x13";
	const uint8_t *frame;

	plant_end(NULL);
	assert_int_equal(scan(NULL, "0..255", false), 0);
	assert_int_equal(wire_from_masters.len, 256 * 8);
	for (size_t at = 0; at < wire_from_masters.len; at += 8) {
		frame = wire_from_masters.bytes + at;
		for (size_t i = 1; i < 8; i++)
			assert_null(memchr(harmful, frame[i] & 0x7f, strlen(harmful)));
		if ((*frame & 0x7f) == 0x13)
			assert_non_null(memchr(frame, 0x11, 8));
	}
}

/* The kernel's framer would keep control characters from the simulator; a real one may not. */
static void a_druck_finds_no_code_in_an_x328_probe(void **state)
{
	char *before = start_row(rows);
	uint8_t reply[INSTRBUS_MAX_PAYLOAD];

	plant_sent();
	assert_int_equal(scan("protocol=x328 format=8O1", NULL, false), 0);
	assert_true(wire_from_masters.len >= 160L * 9);
	for (size_t at = 0; at < wire_from_masters.len; at += 100)
		player->simulator->answer(player->instrument, plant_time(),
					  wire_from_masters.bytes + at,
					  MIN(wire_from_masters.len - at, (size_t)120), reply);
	/* The noise has no CR, so it corrupts the packet that ends it. */
	assert_int_equal(scan("protocol=druck", NULL, false), 1);
	check_unchanged(rows, before);
}

static void a_sweep_asks_for_a_druck_before_it_sends_anything_else(void **state)
{
	const char *sent;

	plant_end(NULL);
	plant_add("druck-dpi510", "baud=110 format=8N1", NULL);
	assert_int_equal(scan(NULL, NULL, true), 1);
	sent = plant_sent();
	assert_int_equal(strspn(sent, "\\r"), strlen(sent));
}

static void assert_no_code(struct uart_char received, void *data)
{
	if (received.byte && strchr("MRSUDFNICP/*W@JOV", received.byte))
		fail_msg("it hears %c", received.byte);
}

/* Whatever its UART makes of a CR at the rates that are tried before its own (2.3.5). */
static void a_druck_hears_no_code_at_another_rate(void **state)
{
	static const uint32_t tried[] = { 9600, 19200, 4800, 2400, 1200, 600, 300, 150, 110 };
	struct instrbus_info ours = { .data_bits = 8, .stop_bits = 1 }, its = ours;
	const struct uart_burst burst = { &ours, (const uint8_t *)"\r", 1 };

	for (size_t own = 0; own < ARRAY_SIZE(tried); own++) {
		for (size_t n = 0; n < 9 * (own + 1); n++) {
			its.baud = tried[own];
			its.parity = n % 3;
			ours.parity = n / 3 % 3;
			ours.baud = tried[n / 9];
			uart_receive(&burst, &its, assert_no_code, NULL);
		}
	}
}

static void a_sweep_through_an_echo_asks_for_a_ring_only_once(void **state)
{
	size_t without;

	plant_end(NULL);
	plant_add("chessell-4001", NULL, "0");
	assert_int_equal(scan(NULL, NULL, true), 1);
	without = steps;
	wire_master_hears_itself = true;
	assert_int_equal(scan(NULL, NULL, true), 1);
	assert_contains(found, "[0] chessell-4001");
	assert_in_range(steps - without, 100, 199);
}

/* Table 2.2.1b of its manual: exception 0A asks for a login. */
static void a_recorder_that_wants_a_login_is_found(void **state)
{
	plant_end(NULL);
	plant_preset(plant_add("eurotherm-5000", NULL, "1"), "login.user=Fred");
	assert_int_equal(scan(NULL, NULL, true), 1);
	assert_string_equal(found, "rtu 9600 8N1 [1] eurotherm-5000?");
	assert_contains(model, "needs login");
}

static void a_sweep_keeps_what_it_is_given_and_lists_the_whole_line(void **state)
{
	plant_end(NULL);
	plant_add(NULL, "protocol=modbus-ascii baud=14400 format=7E1", "9");
	plant_add(NULL, "protocol=modbus-ascii baud=14400 format=7E1", "11");
	assert_int_equal(scan("baud=14400", "8..12", true), 2);
	assert_string_equal(found, "modbus-ascii 14400 7E1 [9] -, modbus-ascii 14400 7E1 [11] -");
	assert_int_equal(scan("protocol=rtu", "9", true), 0);
	plant_add(NULL, "format=8O1", "5");
	assert_int_equal(scan("protocol=rtu format=8E1", "5", true), 1);
	assert_int_equal(scan("protocol=rtu format=7E1", NULL, true), -EINVAL);
	assert_rejected("needs 8 data bits");
}

static void a_plain_modbus_device_is_claimed_by_nobody(void **state)
{
	plant_end(NULL);
	plant_add(NULL, NULL, "3");
	plant_add("honeywell-dpr250", NULL, "19");
	plant_add(NULL, NULL, "200");
	assert_int_equal(scan(NULL, "1..20,200", false), 3);
	assert_string_equal(found, "rtu 9600 8N1 [3] -, rtu 9600 8N1 [19] honeywell-dpr250, "
			    "rtu 9600 8N1 [200] -");
	assert_string_equal(model, "Modbus device");
	assert_int_equal(steps, 21);
}

/* Its replies name no sender, so this one could pass for that of the next address. */
static void a_late_reply_is_not_taken_for_another_device(void **state)
{
	static const char late[] = "{LOCR1S0D0C0I0N0W002}";
	const struct instrbus_request how = { .flags = INSTRBUS_REQ_EVENT, .len = strlen(late) };

	/* A simulator keeps quiet once the master has moved on, so another end speaks for it. */
	plant_end(NULL);
	plant_add(NULL, "protocol=text format=8O1 end=crlf", NULL);
	wire_submit(player->end, 0, &how, (const uint8_t *)late, wire_now + 450000000);
	assert_int_equal(scan("protocol=druck", "4..6", false), 0);
	assert_contains(trouble, "--timeout");
	plant_end(NULL);
	plant_add("druck-dpi510", NULL, "4")->delay = 0.4;
	assert_int_equal(scan("protocol=druck timeout=500", "3..6", false), 1);
	assert_string_equal(found, "druck 9600 8O1 [4] druck-dpi510?");
}

static void bad_ranges_are_refused_unsent(void **state)
{
	static const char *const ranges[] = { "", "5..1", "1-5", "256", "1,,2", "3.4" };

	plant_end(NULL);
	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++) {
		assert_int_equal(scan(NULL, ranges[i], false), -EINVAL);
		assert_rejected("not like 1..32");
	}
	assert_int_equal(scan("protocol=dpr", "100..110", false), -EINVAL);
	assert_rejected("dpr has none of the addresses");
	assert_int_equal(scan("protocol=text end=cr", NULL, false), -EINVAL);
	assert_int_equal(wire_from_masters.len, 0);
}

static void the_caller_can_stop_it(void **state)
{
	plant_end(NULL);
	last_step = 3;
	assert_int_equal(scan(NULL, NULL, false), -EINTR);
	assert_int_equal(wire_from_masters.len, 2 * 8);
	assert_int_equal(scan(NULL, NULL, true), -EINTR);
	last_step = 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_sweep_finds_each_without_being_told),
		cmocka_unit_test(every_probe_leaves_each_unchanged_and_answering),
		cmocka_unit_test(modbus_probes_hold_no_command_and_no_xoff),
		cmocka_unit_test(a_druck_finds_no_code_in_an_x328_probe),
		cmocka_unit_test(a_sweep_asks_for_a_druck_before_it_sends_anything_else),
		cmocka_unit_test(a_druck_hears_no_code_at_another_rate),
		cmocka_unit_test(a_sweep_through_an_echo_asks_for_a_ring_only_once),
		cmocka_unit_test(a_recorder_that_wants_a_login_is_found),
		cmocka_unit_test(a_sweep_keeps_what_it_is_given_and_lists_the_whole_line),
		cmocka_unit_test(a_plain_modbus_device_is_claimed_by_nobody),
		cmocka_unit_test(a_late_reply_is_not_taken_for_another_device),
		cmocka_unit_test(bad_ranges_are_refused_unsent),
		cmocka_unit_test(the_caller_can_stop_it),
	};

	return cmocka_run_group_tests(tests, NULL, plant_end);
}
