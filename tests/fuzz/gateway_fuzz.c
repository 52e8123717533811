// SPDX-License-Identifier: GPL-2.0
/*
 * Any bytes from a client of the gateway, over loopback. The port is never opened, so a request
 * that the rules let through gets exception 0A. The replies are judged by the Modbus Application
 * Protocol Specification V1.1b3.
 */
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <event2/thread.h>

#include "daemon.h"
#include "files.h"
#include "output/gateway/gateway.h"

#define SERVED_UNIT	200
#define CLEARING_UNIT	1
#define CLEARING_CELL	10
#define MBAP		6
#define MAX_PAYLOAD	254

enum { WITH_WRITES = 1, IN_HALVES = 2 };

struct session {
	int fd;
	unsigned int options, id, value;
	bool is_good, was_accepted;
};

static const char map_text[] =
	"version: 1\n"
	"modbus: {numbering: 0}\n"
	"points: [{name: v, at: 'holding:0'}, {name: n, at: 'holding:10', access: read-clears}]\n";

static const char plant_text[] =
	"ports: {p: {tty: no-such-tty}}\n"
	"devices: {d: {port: p, address: 1, map: m.yaml, poll: {3600: [v]}}}\n"
	"gateway:\n"
	"  listen: 127.0.0.1:0\n"
	"  port: p\n"
	"  address: 200\n"
	"  serve:\n"
	"  - {points: d/v, at: 'holding:0', type: u16}\n"
	"  - {points: d/v, at: 'holding:1', type: quality}\n"
	"  - {points: d/v, at: 'holding:2', type: i32, scale: 0.1, order: CDAB}\n"
	"  - {points: d/v, at: 'input:0', bad: nan}\n"
	"  - {points: d/v, at: 'input:2..9', type: string}\n"
	"  - {points: d/v, at: 'coil:0'}\n";

static struct plant *plant;
static struct gateway *gateway;
static struct event_base *base;
static struct sockaddr_in address;

/* It is the only socket of this process that listens. */
static bool find_listener(void)
{
	socklen_t len = sizeof(int), address_len = sizeof(address);
	int listens = 0;

	for (int fd = 0; fd < 1024; fd++)
		if (!getsockopt(fd, SOL_SOCKET, SO_ACCEPTCONN, &listens, &len) && listens)
			return !getsockname(fd, (struct sockaddr *)&address, &address_len);
	return false;
}

static void take_nothing(const struct update *update, void *data)
{
}

static void flush_nothing(void *data)
{
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	struct instrbus_error error;

	write_file("m.yaml", map_text, strlen(map_text));
	plant = load_plant(write_file("plant.yaml", plant_text, strlen(plant_text)), &error);
	assert(plant);
	for (size_t n = 0; output_at(n); n++)
		if (output_at(n) == &gateway_output)
			gateway = plant->outputs[n];
	evthread_use_pthreads();
	base = event_base_new();
	open_updates(base, &(struct update_sink) { take_nothing, flush_nothing });
	list_points(&plant->config);
	if (gateway_output.start(gateway, base))
		abort();
	while (!find_listener())
		event_base_loop(base, EVLOOP_NONBLOCK);
	return 0;
}

static void post_value(struct session *session, struct input *input)
{
	struct sample sample = { get_point("d", "v"), wall_time_ms(), .label = "", .unit = "" };
	char text[8];

	sample.quality = take_byte(input) % (INSTRBUS_UNDER_RANGE + 1);
	session->is_good = sample.quality == INSTRBUS_GOOD;
	session->value = take_byte(input) << 8;
	session->value |= take_byte(input);
	snprintf(text, sizeof(text), "%u", session->value);
	sample.number = session->value;
	sample.text = text;
	if (session->is_good)
		post_sample(&sample);
	else
		post_bad(sample.point, sample.quality);
	event_base_loop(base, EVLOOP_NONBLOCK);
}

static int connect_client(void)
{
	const struct linger reset = { .l_onoff = 1 };
	const int fd = socket(AF_INET, SOCK_STREAM, 0), on = 1;

	if (connect(fd, (struct sockaddr *)&address, sizeof(address)) ||
	    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset)))
		abort();
	return fd;
}

/* Returns false if the gateway hangs up first. */
static bool receive(int fd, uint8_t *bytes, size_t len)
{
	for (ssize_t got = 0; len; bytes += got, len -= got) {
		while ((got = recv(fd, bytes, len, MSG_DONTWAIT)) < 0 && errno == EAGAIN)
			event_base_loop(base, EVLOOP_NONBLOCK);
		if (got <= 0)
			return false;
	}
	return true;
}

/* Returns the length of the payload that follows the header, or 0 if the gateway hangs up. */
static size_t receive_frame(int fd, uint8_t *frame)
{
	if (!receive(fd, frame, MBAP))
		return 0;
	assert(!frame[2] && !frame[3] && !frame[4] && frame[5] >= 3 && frame[5] <= MAX_PAYLOAD);
	return receive(fd, frame + MBAP, frame[5]) ? frame[5] : 0;
}

static unsigned int word_at(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

/* Sections 6.1 to 6.4. */
static bool is_read(struct input request)
{
	return request.len == 6 && request.bytes[1] >= 1 && request.bytes[1] <= 4 &&
	       word_at(request.bytes + 4) >= 1 &&
	       word_at(request.bytes + 4) <= (request.bytes[1] <= 2 ? 2000 : 125) &&
	       word_at(request.bytes + 2) + word_at(request.bytes + 4) <= 0x10000;
}

static bool clears(struct input read)
{
	return read.bytes[0] == CLEARING_UNIT && read.bytes[1] >= 3 &&
	       CLEARING_CELL - word_at(read.bytes + 2) < word_at(read.bytes + 4);
}

static void check_forwarded(struct session *session, struct input request, const uint8_t *reply)
{
	const bool is_harmless = is_read(request) && !clears(request);
	const bool has_passed = reply[2] == PATH_UNAVAILABLE;

	assert(reply[1] & EXCEPTION_BIT);
	assert(has_passed || !is_harmless);
	assert(!has_passed || is_harmless || session->options & WITH_WRITES);
	session->was_accepted |= has_passed;
}

static void check_served(struct session *session, struct input request, const uint8_t *reply,
			 size_t len)
{
	const bool is_first = is_read(request) && request.bytes[1] == 3 &&
			      !word_at(request.bytes + 2);
	unsigned int count;

	if (reply[1] & EXCEPTION_BIT) {
		assert(!is_first || word_at(request.bytes + 4) > 2 || !session->is_good);
		return;
	}
	assert(is_read(request));
	count = word_at(request.bytes + 4);
	assert(reply[2] == (reply[1] <= 2 ? (count + 7) / 8 : 2 * count) && len == 3U + reply[2]);
	assert(!is_first || (session->is_good && word_at(reply + 3) == session->value));
	session->was_accepted = true;
}

static void ask(struct session *session, struct input request)
{
	uint8_t frame[MBAP + MAX_PAYLOAD] = { 0x5a, ++session->id, 0, 0, 0, request.len };
	const size_t first = session->options & IN_HALVES ? (MBAP + request.len) / 2 : 0;
	const uint8_t *reply = frame + MBAP;
	size_t len;

	memcpy(frame + MBAP, request.bytes, request.len);
	send(session->fd, frame, first, MSG_NOSIGNAL);
	event_base_loop(base, EVLOOP_NONBLOCK);
	send(session->fd, frame + first, MBAP + request.len - first, MSG_NOSIGNAL);
	len = receive_frame(session->fd, frame);
	assert(len && frame[0] == 0x5a && frame[1] == (uint8_t)session->id);
	assert(reply[0] == request.bytes[0]);
	assert(reply[1] == request.bytes[1] || reply[1] == (request.bytes[1] | EXCEPTION_BIT));
	assert(!(reply[1] & EXCEPTION_BIT) || len == 3);
	if (reply[0] == SERVED_UNIT)
		check_served(session, request, reply, len);
	else
		check_forwarded(session, request, reply);
}

/* Whatever they are, only whole frames come back, and the connection ends. */
static void send_raw(const struct session *session, struct input bytes)
{
	uint8_t frame[MBAP + MAX_PAYLOAD];

	send(session->fd, bytes.bytes, bytes.len, MSG_NOSIGNAL);
	shutdown(session->fd, SHUT_WR);
	while (receive_frame(session->fd, frame))
		continue;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	struct input input = { bytes, len }, request;
	struct session session = { connect_client(), take_byte(&input) };

	gateway->origin.may_send_raw = session.options & WITH_WRITES;
	post_value(&session, &input);
	for (;;) {
		request = take_bytes(&input, take_byte(&input));
		if (request.len < 2 || request.len > MAX_PAYLOAD)
			break;
		ask(&session, request);
	}
	send_raw(&session, input);
	close(session.fd);
	count_input(session.was_accepted);
	return 0;
}
