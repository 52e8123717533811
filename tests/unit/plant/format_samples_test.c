// SPDX-License-Identifier: GPL-2.0
/* The maps and backups in tests/formats/ have to keep their meaning for ever. */
#include "backup_support.h"

#define FORMATS	"tests/formats/"
#define KILN	FORMATS "map-1.yaml"

static void map_1_is_read(void **state)
{
	plant_start(KILN, NULL, "0");
	plant_preset(player, "input:0=1234;input:1=0x0304;input:2=0x86a0;input:3=1;input:4=0x429b;"
		     "input:5=0x077a;input:7=2;input:8=1250;input:9=250;input:10=221;holding:0=0;"
		     "holding:1=400;input:29=1;input:0x100=7;input:0x101=0;input:0x111=2");
	assert_string_equal(plant_read("temperature door step energy flow weight level probe"),
			    "73.4 1 3 100000 77.5146 12.5 50 (over-range)");
	assert_string_equal(plant_read("zone.*.value"), "7 (under-range)");
	plant_preset(player, "input:0=0x7fff");
	assert_string_equal(plant_read("temperature"), "(over-range)");
	assert_null(try_selection(player->map, "zone.3.value"));
	assert_null(try_selection(player->map, "pea*"));
}

static void map_1_is_written(void **state)
{
	static const char *const cases[][2] = {
		{ "low=-100;high=1200.5;mode=program.3",
		  "00 10 00 00 00 03 06 FF 9C 09 61 00 03 | 00 03 00 01 00 01" },
		{ "burner=on", "00 0F 00 00 00 01 01 01" },
		{ "message=abc", "00 10 00 28 00 02 04 61 62 63 20" },
		{ "batch=ab", "00 10 00 32 00 02 04 61 62 00 00" },
		{ "gain=9", "00 10 00 1E 00 01 02 00 01 | 00 10 00 16 00 01 02 00 09 | "
			    "00 10 00 20 00 01 02 00 01 | 00 10 00 1E 00 01 02 00 00" },
	};
	const struct instrbus_map *map = load_map_file(KILN);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(preview(map, 0, cases[i][0]), cases[i][1]);
	assert_null(try_change(map, 0, "low=-50"));
	assert_null(try_change(map, 0, "tag=12345678"));
}

static void map_1_has_the_other_protocols(void **state)
{
	static const struct { int protocol; const char *name, *location; } places[] = {
		{ INSTRBUS_PROTO_X328, "temperature", "0:PV:five-char" },
		{ INSTRBUS_PROTO_X328, "door", "0:SO:hex bit 2" },
		{ INSTRBUS_PROTO_DPR, "temperature", "0118:2:f32" },
		{ INSTRBUS_PROTO_DPR, "label", "050E:1:string part 2..3" },
		{ INSTRBUS_PROTO_DRUCK, "temperature", "N0:pressure" },
		{ INSTRBUS_PROTO_TEXT, "temperature", "message:decimal" },
	};
	char location[INSTRBUS_TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		instrbus_point_location(instrbus_map_find(load_map_for(KILN, places[i].protocol),
							  places[i].name),
					location, sizeof(location));
		assert_string_equal(location, places[i].location);
	}
}

static void restore_sample(const char *path, int verified)
{
	instrbus_backup_free(backup);
	backup = instrbus_backup_load(player->map, path, &error);
	assert_done(!backup || restore_backup());
	assert_int_equal(count_status(INSTRBUS_SETTING_VERIFIED), verified);
}

static void backup_1_is_restored(void **state)
{
	plant_start(KILN, NULL, "1");
	restore_sample(FORMATS "backup-1.yaml", 4);
	assert_int_equal(count_status(INSTRBUS_SETTING_UNWRITABLE), 1);
	assert_int_equal(count_status(INSTRBUS_SETTING_MISSING), 1);
	assert_string_equal(plant_read("holding:0..6"), "65436 2401 3 12336 14112 45123 0");
}

static void backup_1_of_a_dpr_is_restored(void **state)
{
	plant_start("honeywell-dpr180", "protocol=dpr", "1");
	restore_sample(FORMATS "backup-1-dpr.yaml", 14);
	assert_string_equal(plant_read("0301.09:1 0300.00:2:f32 0300.07:2 0309.09:0"),
			    "16 950.5 67 2");
}

static void backup_1_has_its_records_restored(void **state)
{
	plant_start("chessell-4001", NULL, "1");
	restore_sample(FORMATS "backup-1-4001.yaml", 3);
	assert_string_equal(plant_read("channel.2.alarm_count"), "2");
	plant_start("chessell-390", NULL, "1");
	restore_sample(FORMATS "backup-1-390.yaml", 2);
	assert_done(plant_run("show-program;2"));
	assert_contains(plant_reported, "segment.1=target 850 -1.5 90 1 4 ");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(map_1_is_read),
		cmocka_unit_test(map_1_is_written),
		cmocka_unit_test(map_1_has_the_other_protocols),
		cmocka_unit_test(backup_1_is_restored),
		cmocka_unit_test(backup_1_of_a_dpr_is_restored),
		cmocka_unit_test(backup_1_has_its_records_restored),
	};

	return cmocka_run_group_tests(tests, NULL, end_backups);
}
