// SPDX-License-Identifier: GPL-2.0
/*
 * The library's decoders: any replies to reads and writes of the built-in maps' points,
 * any frame put into words, and any text as a point's name or value.
 */
#include <math.h>

#include "input.h"
#include "port/backend.h"

static struct instrbus_map *maps[32];
static size_t nr_maps;
static struct input input;

static void load_map(const char *name, void *unused)
{
	for (int protocol = 0; protocol <= INSTRBUS_PROTO_TEXT; protocol++) {
		assert(nr_maps < ARRAY_SIZE(maps));
		maps[nr_maps] = instrbus_map_load_for(name, protocol, NULL);
		nr_maps += !!maps[nr_maps];
	}
}

static void take_frame(struct instrbus_frame *frame, uint8_t *payload)
{
	const unsigned int how = take_byte(&input);
	const struct input piece = take_piece(&input);

	*frame = (struct instrbus_frame) {
		.len = piece.len,
		.status = how & 128 ? how % 32 : INSTRBUS_STATUS_OK,
		.outcome = how & 64 ? how % 4 : INSTRBUS_OUTCOME_ANSWERED,
	};
	memcpy(payload, piece.bytes, piece.len);
}

static int open_port(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err)
{
	port->client->protocol = port->client->line.value[IB_PROTOCOL];
	return 0;
}

static void close_port(struct instrbus_port *port)
{
}

/* Once the input is used up, the port is gone. */
static int transact(struct instrbus_port *port, const struct instrbus_request *request,
		    const uint8_t *payload, struct instrbus_message *reply,
		    struct instrbus_error *err)
{
	if (!input.len)
		return ib_port_failed(port, ENODEV, err);
	take_frame(&reply->frame, reply->payload);
	return 0;
}

static const struct ib_backend backend = {
	.traits		= INSTRBUS_PORT_SERIAL,
	.open		= open_port,
	.close		= close_port,
	.transact	= transact,
};

const struct ib_backend *const ib_backends[] = { &backend };

static char *take_text(void)
{
	const struct input piece = take_piece(&input);

	return strndup((const char *)piece.bytes, piece.len);
}

/* One of the map's own, or any text. */
static char *take_name(const struct instrbus_map *map)
{
	const unsigned int high = take_byte(&input);
	const struct instrbus_point *point = instrbus_map_point(map, high << 8 | take_byte(&input));

	return point ? strdup(point->name) : take_text();
}

static void check_value(const struct instrbus_value *value)
{
	assert(strnlen(value->text, sizeof(value->text)) < sizeof(value->text));
	if (value->quality != INSTRBUS_GOOD)
		assert(isnan(value->number) && !*value->text);
	else
		assert(value->is_text || isfinite(value->number));
}

static void read_points(const struct instrbus_map *map, struct instrbus_port *port)
{
	struct instrbus_selection *selection = instrbus_selection_new(map);
	const struct instrbus_sample *sample;
	struct instrbus_query *query;

	for (unsigned int count = 1 + take_byte(&input) % 4; count; count--) {
		char *name = take_name(map);

		instrbus_selection_add(selection, name, NULL);
		free(name);
	}
	query = instrbus_query_new(selection, 16, NULL);
	for (int round = 0; query && round < 2; round++) {
		instrbus_query_run(query, port, NULL);
		for (size_t n = 0; (sample = instrbus_query_sample(query, n)); n++)
			check_value(&sample->value);
	}
	instrbus_query_free(query);
	instrbus_selection_free(selection);
}

static void write_point(const struct instrbus_map *map, struct instrbus_port *port)
{
	struct instrbus_change *change = instrbus_change_new(map, 16);
	char *name = take_name(map), *value = take_text(), *assignment;
	struct instrbus_error error;

	if (asprintf(&assignment, "%s=%s", name, value) < 0)
		abort();
	if (!instrbus_change_add(change, assignment, &error))
		instrbus_change_run(change, port, &error);
	instrbus_change_free(change);
	free(assignment);
	free(value);
	free(name);
}

static void describe_frame(const struct instrbus_map *map, struct instrbus_port *port)
{
	const size_t size = 1 + take_byte(&input);
	char *text = malloc(size), problem[INSTRBUS_TEXT_SIZE];
	static struct instrbus_modbus_request request;
	static struct instrbus_message message;
	uint8_t *payload;

	take_frame(&message.frame, message.payload);
	message.frame.flags = take_byte(&input) | (take_byte(&input) << 8);
	instrbus_describe(instrbus_port_protocol(port), &message, text, size);
	assert(strlen(text) < size);
	instrbus_judge(instrbus_port_protocol(port), &message, problem);

	payload = copy_of((struct input) { message.payload, message.frame.len });
	instrbus_is_read(instrbus_port_protocol(port), payload, message.frame.len);
	instrbus_modbus_decode(payload, message.frame.len, &request);
	instrbus_escape(payload, message.frame.len, text, size);
	instrbus_unescape(text, payload, message.frame.len, NULL);
	free(payload);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	static void (*const uses[])(const struct instrbus_map *, struct instrbus_port *) = {
		read_points, write_point, describe_frame,
	};
	const struct instrbus_map *map;
	struct instrbus_port *port;

	if (!nr_maps) {
		instrbus_list_maps(load_map, NULL, NULL);
		assert(nr_maps);
		load_map(NULL, NULL);
	}
	input = (struct input) { bytes, len };
	map = maps[take_byte(&input) % nr_maps];
	port = instrbus_port_open("fuzz", instrbus_map_line(map), 0, NULL);
	take_one_of(&input, uses)(map, port);
	instrbus_port_close(port);
	return 0;
}
