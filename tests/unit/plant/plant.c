// SPDX-License-Identifier: GPL-2.0
#include "plant.h"
#include "port/port.h"

#define MAX_PLAYERS	40
#define MAX_WORDS	64

struct player *player;
struct instrbus_port *plant_port;
char plant_reported[LOG_SIZE];
static struct player players[MAX_PLAYERS];
static size_t nr_players;
static uint64_t start;

double plant_time(void)
{
	return (double)(wire_now - start) / 1e9;
}

void plant_wait(double seconds)
{
	const uint64_t until = wire_now + (uint64_t)(seconds * 1e9);

	while (wire_step(until))
		;
}

static void answer(void *owner, unsigned int client, const struct instrbus_frame *frame,
		   const uint8_t *payload)
{
	struct instrbus_request how = { .tag = frame->tag, .flags = INSTRBUS_REQ_ANSWER };
	uint8_t reply[INSTRBUS_MAX_PAYLOAD];
	struct player *self = owner;
	double delay = self->delay;

	if (frame->kind != INSTRBUS_KIND_REQUEST || !self->simulator->answer)
		return;
	if (self->before)
		self->before(self, payload, frame->len);
	if (++self->requests >= self->deaf_from && self->deaf_from)
		return;
	how.len = self->simulator->answer(self->instrument, plant_time(), payload, frame->len,
					  reply);
	delay += self->simulator->delay ? self->simulator->delay(self->instrument) : 0;
	if (how.len && !(frame->flags & INSTRBUS_FRAME_BROADCAST))
		wire_submit(self->end, 0, &how, reply, wire_now + 1 + (uint64_t)(delay * 1e9));
}

void plant_speak(struct player *which)
{
	struct instrbus_request how = { .flags = INSTRBUS_REQ_EVENT };
	uint8_t payload[INSTRBUS_MAX_PAYLOAD];

	how.len = which->simulator->speak(which->instrument, plant_time(), payload);
	if (how.len)
		assert_int_equal(wire_submit(which->end, 0, &how, payload, 0), 0);
}

struct instrbus_line *plant_line(const char *settings)
{
	struct instrbus_line *line = instrbus_line_new();
	char *rest = settings ? strdupa(settings) : NULL, *name;

	while ((name = strsep(&rest, "=")))
		assert_done(instrbus_line_set(line, name, strsep(&rest, " "), &error));
	return line;
}

static void attach_player(struct player *self)
{
	struct instrbus_line line = *self->line;
	struct instrbus_info info;

	instrbus_line_set(&line, "role", "slave", NULL);
	plant_describe_line(&line, &info);
	self->end = wire_attach(&info, answer, self);
	assert_non_null(self->end);
	for (unsigned int i = 0; i < instrbus_map_limits(self->map)->addresses_each; i++)
		wire_serve(self->end, self->address + i);
}

struct player *plant_add(const char *map, const char *settings, const char *address)
{
	struct player *self = &players[nr_players++];
	int protocol, number;

	assert_in_range(nr_players, 1, MAX_PLAYERS);
	/* Test programs are not beside the maps, as the real ones are. */
	setenv("INSTRBUS_MAPS", "userspace/maps", 1);
	*self = (struct player) { .line = plant_line(settings) };
	protocol = self->line->given[IB_PROTOCOL] ? (int)self->line->value[IB_PROTOCOL] : -1;
	self->map = instrbus_map_load_for(map, protocol, &error);
	assert_done(!self->map);
	number = instrbus_map_address(self->map, address, &error);
	assert_done(number < 0);
	self->address = number;
	instrbus_line_inherit(self->line, instrbus_map_line(self->map));
	if (address && instrbus_protocol_traits(instrbus_map_protocol(self->map)) &
	    INSTRBUS_TWO_MODES)
		instrbus_line_set(self->line, "addressed", "true", NULL);
	self->simulator = simulator_for(instrbus_map_protocol(self->map));
	self->instrument = self->simulator->create(self->map, self->address, &error);
	assert_done(!self->instrument);
	attach_player(self);
	player = players;
	return self;
}

int plant_end(void **state)
{
	instrbus_port_close(plant_port);
	plant_port = NULL;
	for (struct player *each = players; each < players + nr_players; each++) {
		if (each->end)
			wire_detach(each->end);
		if (each->instrument)
			each->simulator->destroy(each->instrument);
		instrbus_map_free(each->map);
		instrbus_line_free(each->line);
	}
	nr_players = 0;
	wire_master_hears_itself = false;
	wire_from_masters.len = 0;
	wire_from_slaves.len = 0;
	start = wire_now;
	return 0;
}

void plant_start(const char *map, const char *settings, const char *address)
{
	plant_end(NULL);
	plant_port = instrbus_port_open(PLANT_TTY, plant_add(map, settings, address)->line, 0,
					&error);
	assert_done(!plant_port);
}

void plant_preset(struct player *which, const char *assignments)
{
	struct instrbus_selection *selection;
	char *rest = strdupa(assignments), *value;

	while ((value = strsep(&rest, ";"))) {
		selection = instrbus_selection_new(which->map);
		assert_done(instrbus_selection_add(selection, strsep(&value, "="), &error));
		for (size_t n = 0; n < instrbus_selection_count(selection); n++)
			assert_done(which->simulator->preset(which->instrument,
							     instrbus_selection_point(selection, n),
							     value, &error));
		instrbus_selection_free(selection);
	}
}

const char *plant_read(const char *names)
{
	struct instrbus_query *query = try_query(player->map, player->address, names);

	assert_done(!query || instrbus_query_run(query, plant_port, &error));
	return show_samples(query);
}

int plant_write(const char *assignments)
{
	struct instrbus_change *change = try_change(player->map, player->address, assignments);

	return change ? instrbus_change_run(change, plant_port, &error) : error.code;
}

void plant_report(const struct instrbus_sample *sample, void *data)
{
	ib_append(plant_reported, sizeof(plant_reported), "%s%s=%s", *plant_reported ? " " : "",
		  sample->point->name, show_value(&sample->value));
}

int plant_run(const char *words)
{
	const char *list[MAX_WORDS] = {};
	char *rest = strdupa(words);

	for (size_t i = 0; rest && i < MAX_WORDS - 1; i++)
		list[i] = strsep(&rest, ";");
	*plant_reported = '\0';
	return instrbus_procedure_run(player->map, player->address, plant_port, list, plant_report,
				      NULL, &error);
}

static const char *take_log(struct wire_log *log, char *text, size_t size)
{
	if (instrbus_map_protocol(player->map) == INSTRBUS_PROTO_RTU)
		snprintf(text, size, "%s", to_hex(log->bytes, MIN(log->len, (size_t)LOG_SIZE / 3)));
	else
		instrbus_escape(log->bytes, log->len, text, size);
	log->len = 0;
	return text;
}

const char *plant_sent(void)
{
	static char text[4 * WIRE_LOG_SIZE + 1];

	return take_log(&wire_from_masters, text, sizeof(text));
}

const char *plant_heard(void)
{
	static char text[4 * WIRE_LOG_SIZE + 1];

	return take_log(&wire_from_slaves, text, sizeof(text));
}
