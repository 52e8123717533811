// SPDX-License-Identifier: GPL-2.0
/* Points that depend on others: 'decimals', 'status' and the map's 'revision'. */
#include "plant.h"

static const char linked[] =
	"version: 1\nmodbus: {numbering: 0}\nrevision: changes\npoints:\n"
	"- {name: changes, at: 'holding:100'}\n"
	"- group: zone.{n}\n  repeat: 1..2\n  stride: 10\n  points:\n"
	"  - {name: value, at: 'holding:0', type: i16, decimals: .places,\n"
	"     status: {point: .state, good: 0, over-range: 2, under-range: 3}}\n"
	"  - {name: state, at: 'holding:1', enum: {1: broken, 3: low}}\n"
	"  - {name: places, at: 'holding:5'}\n";

static struct instrbus_query *query;

static void start(void)
{
	plant_start(save_file(linked, strlen(linked)), NULL, "1");
	plant_preset(player, "zone.1..2.value=-1234;zone.1.places=1;zone.2.places=3");
	query = try_query(player->map, 1, "zone.1.value");
}

static const char *poll_once(void)
{
	player->requests = 0;
	assert_done(instrbus_query_run(query, plant_port, &error));
	return show_samples(query);
}

static void each_repeat_has_its_own_links(void **state)
{
	start();
	assert_string_equal(plant_read("zone.1..2.value"), "-123.4 -1.234");
	assert_contains(plant_sent(), "01 03 00 0A 00 02");
	plant_preset(player, "zone.2.state=3");
	assert_string_equal(plant_read("zone.1..2.value"), "-123.4 (under-range)");
}

static void a_bad_link_is_named(void **state)
{
	start();
	plant_preset(player, "zone.1.places=16");
	assert_string_equal(poll_once(), "(invalid)");
	assert_contains(instrbus_query_sample(query, 0)->problem, "zone.1.places is 16");
	plant_preset(player, "zone.1.state=1");
	assert_string_equal(poll_once(), "(invalid)");
	assert_contains(instrbus_query_sample(query, 0)->problem, "zone.1.state is broken");
}

static void decimals_are_kept_until_the_revision_moves(void **state)
{
	start();
	assert_string_equal(poll_once(), "-123.4");
	assert_string_equal(poll_once(), "-123.4");
	assert_int_equal(player->requests, 2);
	plant_preset(player, "zone.1.places=2;changes=1");
	assert_string_equal(poll_once(), "-12.34");
}

static void change_after_the_value(struct player *self, const uint8_t *payload, size_t len)
{
	if (payload[3] == 5)
		plant_preset(self, "zone.1.value=-123;zone.1.places=0;changes=1");
}

static void a_value_never_gets_the_decimals_of_another_time(void **state)
{
	start();
	player->before = change_after_the_value;
	assert_string_equal(poll_once(), "-123");
}

static void keep_changing(struct player *self, const uint8_t *payload, size_t len)
{
	plant_preset(self, self->requests / 3 % 2 ? "changes=7" : "changes=8");
}

static void a_revision_that_keeps_moving_invalidates_the_value(void **state)
{
	start();
	player->before = keep_changing;
	assert_string_equal(poll_once(), "(invalid)");
	player->before = NULL;
	assert_string_equal(poll_once(), "-123.4");
}

static void a_revision_that_is_not_read_invalidates_the_value(void **state)
{
	start();
	assert_string_equal(poll_once(), "-123.4");
	player->deaf_from = 2;
	assert_string_equal(poll_once(), "(timeout)");
}

static void miss_first_revision(struct player *self, const uint8_t *payload, size_t len)
{
	self->deaf_from = self->requests < 2;
	change_after_the_value(self, payload, len);
}

static void a_revision_that_was_missed_at_first_is_not_trusted(void **state)
{
	start();
	player->before = miss_first_revision;
	assert_string_equal(poll_once(), "-123");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_repeat_has_its_own_links),
		cmocka_unit_test(a_bad_link_is_named),
		cmocka_unit_test(decimals_are_kept_until_the_revision_moves),
		cmocka_unit_test(a_value_never_gets_the_decimals_of_another_time),
		cmocka_unit_test(a_revision_that_keeps_moving_invalidates_the_value),
		cmocka_unit_test(a_revision_that_is_not_read_invalidates_the_value),
		cmocka_unit_test(a_revision_that_was_missed_at_first_is_not_trusted),
	};

	return cmocka_run_group_tests(tests, NULL, plant_end);
}
