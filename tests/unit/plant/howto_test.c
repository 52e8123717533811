// SPDX-License-Identifier: GPL-2.0
/* The maps of Documentation/new-instruments.rst, which need no code. */
#include "backup_support.h"

static void start_meter(void)
{
	plant_start("Documentation/examples/meter.yaml", NULL, "1");
	plant_preset(player, "input:0=0x4366;input:1=0x8000;input:6=0xff38;input:7=0x7fff;"
		     "input:10=0x86a0;input:11=1;peak=900;ratio=1");
}

static void start_controller(void)
{
	plant_start("Documentation/examples/controller.yaml", NULL, "1");
	plant_preset(player, "temperature=16.4;setpoint=20");
}

static void the_meter_is_read(void **state)
{
	start_meter();
	assert_string_equal(plant_read("phase.1.voltage"), "230.5");
	assert_string_equal(plant_sent(), "01 04 00 00 00 02 71 CB");
	assert_string_equal(plant_heard(), "01 04 04 43 66 80 00 6F DF");
	assert_string_equal(plant_read("phase.1.current energy"), "-2 10000");
	assert_contains(plant_read("phase.2.current"), "over-range");
}

static void the_meter_is_written(void **state)
{
	start_meter();
	assert_int_equal(plant_write("ratio=2001"), -EINVAL);
	assert_done(plant_write("ratio=200;wiring=four-wire"));
	assert_string_equal(plant_sent(), "01 10 00 00 00 02 04 00 C8 00 01 B3 91");
}

static unsigned int peak_reads;

static void count_peak_reads(struct player *self, const uint8_t *payload, size_t len)
{
	peak_reads += payload[1] == 4 && payload[3] <= 12 && payload[3] + payload[5] > 12;
}

static void the_meters_peak_is_only_read_by_name(void **state)
{
	start_meter();
	player->before = count_peak_reads;
	plant_read("* phase.1..3.current");
	take_backup();
	assert_null(try_selection(player->map, "input:10..12"));
	assert_int_equal(peak_reads, 0);
	assert_string_equal(plant_read("peak"), "900");
	assert_int_equal(peak_reads, 1);
}

static void the_controller_is_read_and_written(void **state)
{
	start_controller();
	assert_string_equal(plant_read("temperature"), "16.4");
	assert_string_equal(plant_sent(), "\\x040011PV\\x05");
	assert_string_equal(plant_heard(), "\\x02PV16.4\\x03\\x18");
	assert_done(plant_write("setpoint=22.5"));
	assert_string_equal(plant_sent(), "\\x040011\\x02SL22.5\\x03\\x07");
	assert_string_equal(plant_heard(), "\\x06");
}

static void the_controller_is_restored(void **state)
{
	start_controller();
	take_backup();
	assert_done(plant_write("setpoint=850"));
	assert_int_equal(compare_backup(), 1);
	assert_done(restore_backup());
	assert_string_equal(plant_read("setpoint"), "20");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_meter_is_read),
		cmocka_unit_test(the_meter_is_written),
		cmocka_unit_test(the_meters_peak_is_only_read_by_name),
		cmocka_unit_test(the_controller_is_read_and_written),
		cmocka_unit_test(the_controller_is_restored),
	};

	return cmocka_run_group_tests(tests, NULL, end_backups);
}
