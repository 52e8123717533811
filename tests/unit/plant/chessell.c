// SPDX-License-Identifier: GPL-2.0
#include "chessell.h"

static const char *awaited;
static char records[4 * LOG_SIZE];

const char *chessell_sent(void)
{
	static char text[LOG_SIZE];
	const char *sent = plant_sent();
	char *end = text;

	for (; *sent && end < text + sizeof(text) - 1; sent++)
		if (*sent != '$' || (sent[1] && sent[1] != '$'))
			*end++ = *sent;
	*end = '\0';
	return text;
}

void assert_unsent(const char *words, const char *part)
{
	const unsigned int before = player->requests;

	assert_int_equal(plant_run(words), -EINVAL);
	assert_rejected(part);
	assert_int_equal(player->requests, before);
}

static bool has_come(struct player *self, const uint8_t *payload, size_t len)
{
	if (!memmem(payload, len, awaited, strlen(awaited)))
		return false;
	self->before = NULL;
	return true;
}

static void interrupt(struct player *self, const uint8_t *payload, size_t len)
{
	if (has_come(self, payload, len))
		instrbus_port_interrupt(plant_port);
}

static void fall_silent(struct player *self, const uint8_t *payload, size_t len)
{
	if (has_come(self, payload, len))
		self->deaf_from = 1;
}

void interrupt_at(const char *part)
{
	awaited = part;
	player->before = interrupt;
}

void fall_silent_at(const char *part)
{
	awaited = part;
	player->before = fall_silent;
}

struct ib_session *chessell_session(void)
{
	static struct ib_session session;

	session =
		(struct ib_session){ { player->map, player->address }, plant_port, .err = &error };
	return &session;
}

static int keep(const char *name, const char *text, void *data)
{
	assert_done(player->map->instrument->records->check(player->map, name, text, &error));
	if (*text)
		ib_append(records, sizeof(records), "%s=%s\n", name, text);
	return 0;
}

const char *chessell_records(void)
{
	*records = '\0';
	assert_done(player->map->instrument->records->save(chessell_session(), keep, NULL));
	return records;
}

int chessell_load(const char *name, const char *text)
{
	const struct ib_records *hooks = player->map->instrument->records;

	return hooks->check(player->map, name, text, &error) ?:
	       hooks->load(chessell_session(), name, text);
}
