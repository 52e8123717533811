// SPDX-License-Identifier: GPL-2.0
/* It builds its replies by hand, so as not to share a fault with the library's codec. */
#include "fake_device.h"
#include "port/backend.h"

struct fake_device fake;
struct instrbus_port *fake_port;

static void reopen(const struct instrbus_line *line)
{
	fake = (struct fake_device) { .missing = -1 };
	instrbus_port_close(fake_port);
	fake_port = instrbus_port_open("fake", line, 0, &error);
	assert_non_null(fake_port);
}

void fake_reset(void)
{
	reopen(NULL);
}

void fake_play(const struct instrbus_map *map, const char *const *replies)
{
	size_t i;

	reopen(instrbus_map_line(map));
	for (i = 0; replies[i]; i++)
		fake.replies[i] = replies[i];
}

static unsigned int address_in(const struct instrbus_map *map, const char *text)
{
	int address = instrbus_map_address(map, text, &error);

	if (address < 0)
		fail_msg("%s", error.message);
	return address;
}

struct instrbus_query *check_reading(const struct instrbus_map *map, const char *address,
				     const char *names, const char *payloads, const char *values)
{
	struct instrbus_query *query = try_query(map, address_in(map, address), names);

	if (!query || instrbus_query_run(query, fake_port, &error))
		fail_msg("%s", error.message);
	if (payloads)
		assert_string_equal(fake.payloads, payloads);
	assert_string_equal(show_samples(query), values);
	return query;
}

struct instrbus_change *check_writing(const struct instrbus_map *map, const char *address,
				      const char *assignments, const char *payloads,
				      const char *problem)
{
	struct instrbus_change *change = try_change(map, address_in(map, address), assignments);

	if (!change || (instrbus_change_run(change, fake_port, &error) != 0) != !!problem)
		fail_msg("%s: %s", assignments, problem && change ? "no failure" : error.message);
	if (problem)
		assert_contains(error.message, problem);
	assert_string_equal(fake.payloads, payloads);
	return change;
}

static size_t put_values(uint8_t *reply, int address, int count)
{
	bool bits = reply[1] <= 2;
	int i;

	reply[2] = bits ? (count + 7) / 8 : 2 * count;
	memset(reply + 3, 0, reply[2]);
	for (i = 0; i < count; i++) {
		if (bits) {
			reply[3 + i / 8] |= (address + i) % 2 << i % 8;
		} else {
			reply[3 + 2 * i] = (address + i) >> 8;
			reply[4 + 2 * i] = address + i;
		}
	}
	return 3 + reply[2];
}

static size_t answer(const uint8_t *request, uint8_t *reply)
{
	static const char *const tables[] = {
		[1] = "coil", "discrete", "holding", "input", "coil", "holding",
		[15] = "coil", "holding",
	};
	int address = request[2] << 8 | request[3];
	int count = request[1] == 5 || request[1] == 6 ? 1 : request[4] << 8 | request[5];

	ib_append(fake.spans, sizeof(fake.spans), "%s%s:%d+%d", *fake.spans ? " " : "",
		  ib_word(tables, ARRAY_SIZE(tables), request[1]), address, count);
	memcpy(reply, request, 6);
	if (fake.missing >= address && fake.missing < address + count) {
		reply[1] |= 0x80;
		reply[2] = 2;
		return 3;
	}
	return request[1] <= 4 ? put_values(reply, address, count) : 6;
}

static void follow_script(const char *script, uint8_t *reply, struct instrbus_frame *result)
{
	static const struct { const char *word; uint8_t status, outcome; } words[] = {
		{ UNPLUGGED, INSTRBUS_STATUS_DETACHED, INSTRBUS_OUTCOME_UNKNOWN },
		{ SILENCE, INSTRBUS_STATUS_TIMEOUT, INSTRBUS_OUTCOME_UNKNOWN },
		{ SENT_ONLY, INSTRBUS_STATUS_OK, INSTRBUS_OUTCOME_SENT },
		{ RING_BROKEN, INSTRBUS_STATUS_RING_BROKEN, INSTRBUS_OUTCOME_UNKNOWN },
		{ NO_XON, INSTRBUS_STATUS_NO_XON, INSTRBUS_OUTCOME_UNKNOWN },
		{ LATE, INSTRBUS_STATUS_MAYBE_LATE, INSTRBUS_OUTCOME_UNKNOWN },
		{ "", INSTRBUS_STATUS_OK, INSTRBUS_OUTCOME_ANSWERED },
	};
	size_t i = 0;

	while (strncmp(script, words[i].word, strlen(words[i].word)) != 0)
		i++;
	script += strlen(words[i].word);
	result->status = words[i].status;
	result->outcome = words[i].outcome;
	if (instrbus_port_protocol(fake_port) == INSTRBUS_PROTO_RTU)
		result->len = from_hex(script, reply);
	else
		result->len = (uint8_t *)mempcpy(reply, script, strlen(script)) - reply;
}

static int transact(struct instrbus_port *port, const struct instrbus_request *request,
		    const uint8_t *payload, struct instrbus_message *reply,
		    struct instrbus_error *err)
{
	struct instrbus_frame *result = &reply->frame;
	const char *script;

	assert_in_range(fake.count, 0, FAKE_MAX_REQUESTS - 1);
	script = fake.replies[fake.count];
	fake.requests[fake.count++] = *request;
	*result = (struct instrbus_frame) { .outcome = INSTRBUS_OUTCOME_ANSWERED, .attempts = 1 };
	if (instrbus_port_protocol(fake_port) == INSTRBUS_PROTO_RTU) {
		log_payload(payload, request->len, fake.payloads);
		result->len = answer(payload, reply->payload);
	} else {
		ib_append(fake.payloads, sizeof(fake.payloads), "%s%.*s", *fake.payloads ? " " : "",
			  request->len, payload);
		if (!script)
			fail_msg("no reply is given for the last of: %s", fake.payloads);
	}
	if (script)
		follow_script(script, reply->payload, result);
	return result->status == INSTRBUS_STATUS_DETACHED ? ib_port_failed(port, ENODEV, err) : 0;
}

static int open_port(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err)
{
	port->client->protocol = port->client->line.value[IB_PROTOCOL];
	return 0;
}

static void close_port(struct instrbus_port *port)
{
}

static void release(struct instrbus_port *port)
{
	fake.releases++;
}

static const struct ib_backend fake_backend = {
	.traits		= INSTRBUS_PORT_SERIAL,
	.open		= open_port,
	.close		= close_port,
	.transact	= transact,
	.release	= release,
};

const struct ib_backend *const ib_backends[] = { &ib_tcp_backend, &fake_backend };
