// SPDX-License-Identifier: GPL-2.0
/* A reload after which not even the old outputs all start. */
#include <unistd.h>

#include "rig.h"

static bool runs(const char *key)
{
	size_t n = 0;

	while (strcmp(output_at(n)->key, key) != 0)
		n++;
	return rig.plant->started[n];
}

static void an_output_that_cannot_start_again_stops_no_other_and_comes_back(void **state)
{
	int squatter = instrbus_tcp_listen("127.0.0.1:0", 0, NULL);
	char endpoint[64];

	instrbus_tcp_name(squatter, endpoint, sizeof(endpoint));
	close(squatter);
	write_plant("ports: {rig: {tty: none}}\n"
		    "gateway: {listen: '%s', port: rig}\n"
		    "http: {listen: '127.0.0.1:0'}\n", endpoint);
	load();
	stop_outputs(rig.plant);
	squatter = instrbus_tcp_listen(endpoint, 0, NULL);
	assert_true(squatter >= 0);

	assert_false(reload(&rig));
	assert_false(runs("gateway"));
	assert_true(runs("http"));
	close(squatter);
	while (!runs("gateway")) {
		run_loop_once();
		assert_false(event_base_got_exit(rig.base));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(an_output_that_cannot_start_again_stops_no_other_and_comes_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
