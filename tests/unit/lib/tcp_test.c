// SPDX-License-Identifier: GPL-2.0
/*
 * Modbus TCP through a link that fails for a while. The device's end is a plain socket on
 * loopback, whose filter loses every packet that carries a request.
 */
#include <linux/filter.h>
#include <linux/sockios.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

/* TCP's header with the options of a SYN. A request and its usual header are longer. */
#define LONGEST_HEADER	40

/* Function 6, as in the MODBUS Application Protocol Specification, 6.6. */
static const uint8_t write_111[] = { 1, 6, 0, 0, 0, 111 }, write_222[] = { 1, 6, 0, 0, 0, 222 };

static int listener, device;
static struct instrbus_port *port;

static int accept_connection(void)
{
	struct pollfd waiting = { .fd = listener, .events = POLLIN };

	assert_int_equal(poll(&waiting, 1, 60000), 1);
	return accept(listener, NULL, NULL);
}

static int connect_port(void **state)
{
	char path[64] = "tcp://";

	listener = instrbus_tcp_listen("127.0.0.1:0", 0, &error);
	assert_true(listener >= 0);
	instrbus_tcp_name(listener, path + strlen(path), sizeof(path) - strlen(path));
	port = instrbus_port_open(path, NULL, 0, &error);
	assert_non_null(port);
	device = accept_connection();
	return 0;
}

static int close_all(void **state)
{
	instrbus_port_close(port);
	close(device);
	close(listener);
	return 0;
}

static void lose_requests(void)
{
	struct sock_filter program[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
		BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, LONGEST_HEADER, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	const struct sock_fprog filter = { ARRAY_SIZE(program), program };

	assert_int_equal(setsockopt(device, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)),
			 0);
}

/* Waits for the next request or for the connection's end. */
static const char *what_arrives(int socket)
{
	uint8_t frame[INSTRBUS_TCP_HEADER + sizeof(write_111)];
	const ssize_t len = recv(socket, frame, sizeof(frame), MSG_WAITALL);

	if (len <= 0)
		return len ? "a reset" : "the end";
	return to_hex(frame + INSTRBUS_TCP_HEADER, len - INSTRBUS_TCP_HEADER);
}

static const char *what_arrives_once_mended(void)
{
	const int unused = 0;

	assert_int_equal(setsockopt(device, SOL_SOCKET, SO_DETACH_FILTER, &unused, sizeof(unused)),
			 0);
	return what_arrives(device);
}

static struct instrbus_frame send_write(const uint8_t *payload, uint32_t flags, uint32_t timeout_ms)
{
	const struct instrbus_request request = {
		.flags = flags, .timeout_ms = timeout_ms, .len = sizeof(write_111),
	};
	struct instrbus_message reply;

	instrbus_port_transact(port, &request, payload, &reply, &error);
	return reply.frame;
}

static void check_write_is_withdrawn(uint32_t flags)
{
	struct instrbus_frame result;
	int second;

	lose_requests();
	result = send_write(write_111, flags, 50);
	assert_int_equal(result.status, INSTRBUS_STATUS_TIMEOUT);
	assert_int_equal(result.outcome, INSTRBUS_OUTCOME_UNKNOWN);
	assert_string_equal(what_arrives_once_mended(), "a reset");

	send_write(write_222, flags, 50);
	second = accept_connection();
	assert_string_equal(what_arrives(second), "01 06 00 00 00 DE");
	close(second);
}

static void a_write_that_timed_out_does_not_arrive_later(void **state)
{
	check_write_is_withdrawn(0);
}

static void nor_does_one_that_may_be_repeated(void **state)
{
	check_write_is_withdrawn(INSTRBUS_REQ_REPEATABLE);
}

static void nor_does_that_of_a_program_that_is_killed(void **state)
{
	int unacknowledged = 0;
	pid_t writer;

	lose_requests();
	writer = fork();
	if (!writer)
		_exit(send_write(write_111, 0, INSTRBUS_MAX_TIMEOUT_MS).status);
	while (!unacknowledged)
		assert_int_equal(ioctl(instrbus_port_fd(port), SIOCOUTQ, &unacknowledged), 0);
	/* This leaves the writer as the only process that has the socket open. */
	dup2(listener, instrbus_port_fd(port));
	kill(writer, SIGKILL);
	waitpid(writer, NULL, 0);
	assert_string_equal(what_arrives_once_mended(), "a reset");
}

/* On a new connection, the second write could overtake the first inside a slow device. */
static void a_write_follows_one_that_has_arrived_on_the_same_connection(void **state)
{
	assert_int_equal(send_write(write_111, 0, 500).status, INSTRBUS_STATUS_TIMEOUT);
	send_write(write_222, 0, 50);
	assert_string_equal(what_arrives(device), "01 06 00 00 00 6F");
	assert_string_equal(what_arrives(device), "01 06 00 00 00 DE");
	/* A gateway that still holds them is told that they are not wanted any more. */
	assert_string_equal(what_arrives(device), "a reset");
}

static void a_connection_that_is_owed_nothing_ends_in_the_usual_way(void **state)
{
	const uint8_t reply[] = { 0, 1, 0, 0, 0, 6, 1, 6, 0, 0, 0, 111 };

	assert_int_equal(write(device, reply, sizeof(reply)), sizeof(reply));
	assert_int_equal(send_write(write_111, 0, 60000).outcome, INSTRBUS_OUTCOME_ANSWERED);
	instrbus_port_close(port);
	port = NULL;
	assert_string_equal(what_arrives(device), "01 06 00 00 00 6F");
	assert_string_equal(what_arrives(device), "the end");
}

#define TEST(name)	cmocka_unit_test_setup_teardown(name, connect_port, close_all)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_write_that_timed_out_does_not_arrive_later),
		TEST(nor_does_one_that_may_be_repeated),
		TEST(nor_does_that_of_a_program_that_is_killed),
		TEST(a_write_follows_one_that_has_arrived_on_the_same_connection),
		TEST(a_connection_that_is_owed_nothing_ends_in_the_usual_way),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
