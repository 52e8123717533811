// SPDX-License-Identifier: GPL-2.0
/*
 * Actions, through a port's real thread. The test plays the Modbus TCP device, so it sees each
 * request and decides when that is answered. The frames are those of the MODBUS Application
 * Protocol Specification V1.1b3, sections 6.6 and 7.
 */
#include <arpa/inet.h>
#include <limits.h>
#include <poll.h>
#include <unistd.h>

#include "poll/internal.h"
#include "rig.h"

#define PLANT	"ports: {net: {tcp: '%s', timeout: 60000, retries: 0}}\n" \
		"devices: {oven: {port: net, address: 1, %s}}\n"
#define POINT	"holding:7"

struct writer {
	struct action_handle *handle;
	int calls;
	struct action_result result;
	char problem[INSTRBUS_TEXT_SIZE];
};

static struct origin page, script;
static int listener, connection;
static char endpoint[64];
static uint8_t request[12];

static const struct device *oven(void)
{
	return find_device(&rig.plant->config, "oven");
}

static void start(const char *device_keys)
{
	write_plant(PLANT, endpoint, device_keys);
	load();
	start_ports(&rig.plant->config);
}

static int set_up(void **state)
{
	set_up_rig(state);
	listener = instrbus_tcp_listen("127.0.0.1:0", 0, NULL);
	connection = -1;
	instrbus_tcp_name(listener, endpoint, sizeof(endpoint));
	page = (struct origin) { "page" };
	script = (struct origin) { "script" };
	allow_action(&page, ACTION_WRITE, "oven", POINT);
	allow_action(&script, ACTION_WRITE, "oven", POINT);
	return listener < 0;
}

static int tear_down(void **state)
{
	free_grants(&page);
	free_grants(&script);
	close(listener);
	if (connection >= 0)
		close(connection);
	return tear_down_rig(state);
}

#define ACTION_CASE(name)	cmocka_unit_test_setup_teardown(name, set_up, tear_down)

/* The device's next request must write @value. */
static void expect_write(unsigned int value)
{
	const uint8_t wanted[] = { 0, 0, 0, 6, 1, 0x06, 0, 7, value >> 8, value & 0xff };

	if (connection < 0) {
		poll(&(struct pollfd) { listener, POLLIN }, 1, -1);
		connection = accept(listener, NULL, NULL);
	}
	assert_int_equal(recv(connection, request, sizeof(request), MSG_WAITALL), sizeof(request));
	assert_memory_equal(request + 2, wanted, sizeof(wanted));
}

static void confirm(void)
{
	assert_int_equal(send(connection, request, sizeof(request), 0), sizeof(request));
}

static void refuse(void)
{
	const uint8_t reply[] = { request[0], request[1], 0, 0, 0, 3, 1, 0x86, 0x03 };

	assert_int_equal(send(connection, reply, sizeof(reply), 0), sizeof(reply));
}

static void note_result(const struct action_result *result, void *data)
{
	struct writer *writer = data;

	writer->calls++;
	writer->result = *result;
	snprintf(writer->problem, sizeof(writer->problem), "%s", result->problem ?: "");
}

/* Whatever @action leaves out is that of the page's write to the oven. */
static void submit(struct writer *writer, const char *value, struct action action)
{
	const char *const words[] = { POINT, value, NULL };

	action.origin = action.origin ?: &page;
	action.words = action.words ?: words;
	action.device = action.device ?: oven();
	action.done = writer ? note_result : NULL;
	action.data = writer;
	if (!writer) {
		submit_action(&action);
		return;
	}
	*writer = (struct writer) {};
	writer->handle = submit_action(&action);
	assert_int_equal(writer->calls, 0);
}

static void write_value(struct writer *writer, const char *value)
{
	submit(writer, value, (struct action) {});
}

static void expect_result(const struct writer *writer, enum instrbus_quality quality,
			  enum instrbus_outcome outcome, const char *problem)
{
	while (!writer->calls)
		run_loop_once();
	assert_int_equal(writer->calls, 1);
	assert_int_equal(writer->result.quality, quality);
	assert_int_equal(writer->result.outcome, outcome);
	assert_int_equal(!writer->result.problem, !problem);
	if (problem && !strstr(writer->problem, problem))
		fail_msg("'%s' is not in '%s'", problem, writer->problem);
}

static void expect_confirmed(const struct writer *writer)
{
	expect_result(writer, INSTRBUS_GOOD, INSTRBUS_OUTCOME_ANSWERED, NULL);
}

static void expect_not_sent(const struct writer *writer, const char *problem)
{
	expect_result(writer, INSTRBUS_NOT_SENT, INSTRBUS_OUTCOME_NOT_SENT, problem);
}

/* Actions go in order, so if this is the device's next request, no earlier one is left. */
static void expect_nothing_more(void)
{
	struct writer last;

	write_value(&last, "999");
	expect_write(999);
	confirm();
	expect_confirmed(&last);
}

/* Returns with the port busy, until the device answers. */
static void occupy_port(struct writer *writer)
{
	start("");
	write_value(writer, "1");
	expect_write(1);
}

static void *confirm_when_stopping(void *data)
{
	const struct port_state *port = data;

	while (!port->stopping)
		usleep(1000);
	send(connection, request, sizeof(request), 0);
	return NULL;
}

/* A port does not stop in the middle of a write, so the device answers from another thread. */
static void confirm_during(void (*stop)(void))
{
	pthread_t device;

	pthread_create(&device, NULL, confirm_when_stopping, port_state(oven()->port));
	stop();
	pthread_join(device, NULL);
}

static void stop_port(void)
{
	stop_ports(&rig.plant->config);
}

static void reload_plant(void)
{
	reload(&rig);
}

static void a_write_is_sent_once_and_reported_once_with_its_origin(void **state)
{
	struct writer writer;

	start("");
	submit(&writer, "450", (struct action) { .user = "ann" });
	expect_write(450);
	confirm();
	expect_confirmed(&writer);
	assert_string_equal(updates(), "page/ann/oven/holding:7=450:answered");
	expect_nothing_more();
	shut_down();
	assert_int_equal(writer.calls, 1);
}

static void two_writers_of_a_point_get_their_own_results(void **state)
{
	struct writer first, misfit, refused;

	occupy_port(&first);
	submit(&misfit, "70000", (struct action) { .origin = &script });
	submit(&refused, "3", (struct action) { .origin = &script });
	confirm();
	expect_write(3);
	refuse();
	expect_confirmed(&first);
	expect_not_sent(&misfit, "70000");
	expect_result(&refused, INSTRBUS_REFUSED, INSTRBUS_OUTCOME_ANSWERED, "was not written");
}

static void a_write_without_a_reply_has_an_unknown_outcome(void **state)
{
	struct writer writer;

	start("timeout: 50");
	write_value(&writer, "1");
	expect_write(1);
	expect_result(&writer, INSTRBUS_TIMEOUT, INSTRBUS_OUTCOME_UNKNOWN, "may or may not");
}

static void a_write_ends_at_its_deadline_while_the_port_is_still_busy(void **state)
{
	struct writer first, late;

	occupy_port(&first);
	submit(&late, "2", (struct action) { .asked_at = now() - 9.99 });
	expect_not_sent(&late, "waited too long");
	assert_int_equal(first.calls, 0);
	confirm();
	expect_nothing_more();
}

static void the_deadline_is_ten_seconds_even_while_the_loop_is_held_up(void **state)
{
	struct writer first, late, timely;

	occupy_port(&first);
	write_value(&late, "2");
	skip_seconds(5);
	write_value(&timely, "3");
	skip_seconds(5);
	confirm();
	expect_write(3);
	confirm();
	expect_confirmed(&first);
	expect_not_sent(&late, "waited too long");
	expect_confirmed(&timely);
}

static void the_file_can_give_a_device_another_deadline(void **state)
{
	struct writer first, timely, late;

	start("deadline: 30000");
	write_value(&first, "1");
	expect_write(1);
	submit(&late, "2", (struct action) { .asked_at = now() - 11 });
	write_value(&timely, "3");
	skip_seconds(20);
	confirm();
	expect_write(3);
	confirm();
	expect_not_sent(&late, "waited too long");
	expect_confirmed(&timely);
}

/* The device's next request must be for @unit. */
static void expect_unit(unsigned int unit)
{
	while (connection < 0 ||
	       recv(connection, request, sizeof(request), MSG_WAITALL) != sizeof(request)) {
		if (connection >= 0)
			close(connection);
		poll(&(struct pollfd) { listener, POLLIN }, 1, -1);
		connection = accept(listener, NULL, NULL);
	}
	assert_int_equal(request[6], unit);
}

/* Section 7: a gateway's word that the device did not answer it. */
static void report_silence(void)
{
	const uint8_t reply[] = { request[0], request[1], 0, 0, 0, 3, request[6], 0x86, 0x0b };

	assert_int_equal(send(connection, reply, sizeof(reply), 0), sizeof(reply));
}

static void a_dead_devices_writes_do_not_hold_up_its_neighbours(void **state)
{
	struct writer first, neighbours;
	struct action action = { .origin = &page };
	size_t i;

	start("}, kiln: {port: net, address: 2");
	allow_action(&page, ACTION_WRITE, "kiln", POINT);
	write_value(&first, "1");
	expect_unit(1);
	for (i = 0; i < 70; i++)
		write_value(NULL, "2");
	action.device = find_device(&rig.plant->config, "kiln");
	submit(&neighbours, "3", action);
	report_silence();
	expect_unit(2);
	confirm();
	expect_confirmed(&neighbours);
	expect_result(&first, INSTRBUS_TIMEOUT, INSTRBUS_OUTCOME_UNKNOWN, "may or may not");
	expect_unit(1);
	confirm_during(shut_down);
}

static void only_a_write_that_waits_can_be_cancelled(void **state)
{
	struct writer first, second;

	occupy_port(&first);
	write_value(&second, "2");
	assert_false(cancel_action(first.handle));
	assert_true(cancel_action(second.handle));
	assert_false(cancel_action(second.handle));
	confirm();
	expect_nothing_more();
	expect_confirmed(&first);
	expect_not_sent(&second, "cancelled");
}

static void an_origin_may_do_only_what_it_was_allowed(void **state)
{
	static const char *const other[] = { "holding:8", "1", NULL };
	struct origin stranger = { "stranger" };
	const struct action raw = { ACTION_RAW, &stranger };
	struct writer writer;

	start("");
	submit(&writer, "1", (struct action) { .origin = &stranger });
	expect_not_sent(&writer, "not listed as writable");
	assert_string_equal(updates(), "stranger//oven/holding:7=1:not-sent");
	allow_action(&page, ACTION_WRITE, "kiln", "holding:8");
	submit(&writer, NULL, (struct action) { .words = other });
	expect_not_sent(&writer, "not listed as writable");
	submit(&writer, "1", (struct action) { ACTION_PROCEDURE });
	expect_not_sent(&writer, "procedure is not listed");
	assert_non_null(check_permission(&raw));
	stranger.may_send_raw = true;
	assert_null(check_permission(&raw));
	expect_nothing_more();
}

static void a_procedure_has_a_result_too(void **state)
{
	static const char *const print[] = { "print", "Hi", NULL };
	static const char *const bare[] = { "print", NULL };
	char map[PATH_MAX + sizeof("map: ")] = "map: ";
	struct writer writer;

	assert_non_null(realpath("userspace/maps/eurotherm-5000.yaml", map + strlen(map)));
	start(map);
	allow_action(&page, ACTION_PROCEDURE, "oven", "print");
	submit(&writer, NULL, (struct action) { ACTION_PROCEDURE, .words = bare });
	expect_not_sent(&writer, "print takes");
	submit(&writer, NULL, (struct action) { ACTION_PROCEDURE, .words = print });
	poll(&(struct pollfd) { listener, POLLIN }, 1, -1);
	connection = accept(listener, NULL, NULL);
	assert_true(recv(connection, request, sizeof(request), 0) > 0);
	shutdown(connection, SHUT_RDWR);
	shutdown(listener, SHUT_RDWR);
	expect_result(&writer, INSTRBUS_DOUBTFUL, INSTRBUS_OUTCOME_UNKNOWN, "");
	assert_string_equal(updates(), "page//oven/print:not-sent page//oven/print Hi:unknown");
}

static void no_more_than_64_wait_for_a_device(void **state)
{
	struct writer first, waiting[64], extra;
	size_t i;

	occupy_port(&first);
	for (i = 0; i < ARRAY_SIZE(waiting); i++)
		write_value(&waiting[i], "2");
	write_value(&extra, "3");
	expect_not_sent(&extra, "too many");
	confirm_during(shut_down);
	for (i = 0; i < ARRAY_SIZE(waiting); i++)
		expect_not_sent(&waiting[i], "not open");
}

static void an_origin_that_stops_gets_its_results_at_once_and_never_again(void **state)
{
	struct writer started, waiting, others;

	occupy_port(&started);
	write_value(&waiting, "2");
	submit(&others, "3", (struct action) { .origin = &script });
	write_value(NULL, "4");
	end_actions(&page);
	assert_int_equal(started.calls + waiting.calls, 2);
	assert_int_equal(others.calls, 0);
	confirm();
	expect_write(3);
	confirm();
	expect_write(4);
	confirm();
	expect_nothing_more();
	expect_result(&started, INSTRBUS_DOUBTFUL, INSTRBUS_OUTCOME_UNKNOWN, "may or may not");
	expect_not_sent(&waiting, "reloading");
	expect_confirmed(&others);
	assert_non_null(strstr(updates(), "page//oven/holding:7=1:answered"));
}

static void shutting_down_gives_each_write_its_true_result(void **state)
{
	struct writer started, waiting, afterwards;

	occupy_port(&started);
	write_value(&waiting, "2");
	confirm_during(stop_port);
	write_value(&afterwards, "3");
	shut_down();
	assert_int_equal(started.calls, 1);
	expect_confirmed(&started);
	expect_not_sent(&waiting, "not open");
	expect_not_sent(&afterwards, "not open");
	assert_false(recv(connection, request, 1, MSG_DONTWAIT) > 0);
}

static void writes_outlast_a_reload_that_leaves_their_port_alone(void **state)
{
	struct writer started, waiting;

	occupy_port(&started);
	write_value(&waiting, "2");
	reload(&rig);
	confirm();
	expect_write(2);
	confirm();
	expect_confirmed(&started);
	expect_confirmed(&waiting);
}

static void a_reload_that_replaces_the_port_ends_its_writes(void **state)
{
	struct writer started, waiting;

	occupy_port(&started);
	write_value(&waiting, "2");
	write_plant(PLANT, endpoint, "pause: 1");
	confirm_during(reload_plant);
	assert_int_equal(started.calls, 1);
	expect_confirmed(&started);
	expect_not_sent(&waiting, "not open");
	close(connection);
	connection = -1;
	expect_nothing_more();
}

static void a_reload_does_not_wait_for_a_write_but_the_ports_successor_does(void **state)
{
	struct writer started, next;
	struct port_health health;

	occupy_port(&started);
	write_plant(PLANT, endpoint, "pause: 1");
	assert_true(reload(&rig));
	write_value(&next, "2");
	get_port_health(oven()->port, &health);
	assert_non_null(strstr(health.problem, "before the reload"));
	assert_int_equal(poll(&(struct pollfd) { listener, POLLIN }, 1, 0), 0);
	confirm();
	expect_confirmed(&started);
	while (!port_state(oven()->port)->running)
		run_loop_once();
	expect_unit(1);
	confirm();
	expect_confirmed(&next);
}

static void copies_and_forwards_are_actions_with_their_own_origins(void **state)
{
	const struct point *message = get_point("reader", "message");
	struct writer last;
	struct port *bench;

	write_plant("ports: {net: {tcp: '%s', timeout: 60000},"
		    " bench: {tty: none, protocol: text, end: cr}}\n"
		    "devices: {oven: {port: net, address: 1}, reader: {port: bench}}\n"
		    "forward: [{from: reader/message, to: 'oven/" POINT "'}]\n"
		    "copy: [{from: reader/message, to: 'oven/" POINT "', every: 3600,"
		    " fallback: none}]\n", endpoint);
	load();
	post_event(message, "12");
	assert_string_equal(updates(), "message=12");
	/* Only the first port, so that the reader's message stays good. */
	bench = rig.plant->config.ports->next;
	rig.plant->config.ports->next = NULL;
	start_ports(&rig.plant->config);
	rig.plant->config.ports->next = bench;
	expect_write(12);
	confirm();
	expect_write(12);
	confirm();
	write_value(&last, "1");
	expect_write(1);
	confirm();
	expect_confirmed(&last);
	assert_string_equal(updates(), "copy//oven/holding:7=12:answered oven:online "
			    "forward//oven/holding:7=12:answered page//oven/holding:7=1:answered");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ACTION_CASE(a_write_is_sent_once_and_reported_once_with_its_origin),
		ACTION_CASE(two_writers_of_a_point_get_their_own_results),
		ACTION_CASE(a_write_without_a_reply_has_an_unknown_outcome),
		ACTION_CASE(a_write_ends_at_its_deadline_while_the_port_is_still_busy),
		ACTION_CASE(the_deadline_is_ten_seconds_even_while_the_loop_is_held_up),
		ACTION_CASE(the_file_can_give_a_device_another_deadline),
		ACTION_CASE(a_dead_devices_writes_do_not_hold_up_its_neighbours),
		ACTION_CASE(only_a_write_that_waits_can_be_cancelled),
		ACTION_CASE(an_origin_may_do_only_what_it_was_allowed),
		ACTION_CASE(a_procedure_has_a_result_too),
		ACTION_CASE(no_more_than_64_wait_for_a_device),
		ACTION_CASE(an_origin_that_stops_gets_its_results_at_once_and_never_again),
		ACTION_CASE(shutting_down_gives_each_write_its_true_result),
		ACTION_CASE(writes_outlast_a_reload_that_leaves_their_port_alone),
		ACTION_CASE(a_reload_that_replaces_the_port_ends_its_writes),
		ACTION_CASE(a_reload_does_not_wait_for_a_write_but_the_ports_successor_does),
		ACTION_CASE(copies_and_forwards_are_actions_with_their_own_origins),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
