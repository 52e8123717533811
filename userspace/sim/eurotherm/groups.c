// SPDX-License-Identifier: GPL-2.0
/* A Eurotherm 5000's groups: their queues of messages (2.2.5) and their batches (2.4.4). */
#include <stdio.h>
#include <string.h>

#include "sim/eurotherm/internal.h"

#define FIRST_GROUP	0xa4d6
#define GROUP_STRIDE	629
#define TEXT_CELLS	(PART_LEN / 2)
#define FIELDS		6
#define FIELD_STRIDE	60
#define MAX_WRITTEN	30
#define MESSAGE_SIZE	128
/* Its clock starts at the time of the manual's examples: 04/04/02 16:31:05. */
#define START_TIME	1017937865

enum {
	TREND_RATE = 1, ARCHIVE_RATE = 3, TAG = 5, MEMBERS = 25, LENGTH = 41, READ_TEXT = 46,
	WRITE_TEXT = 106, START = 166, STOP, RUNNING, FIELD
};

static uint16_t *group_cells(struct instrument *instrument, unsigned int group)
{
	return registers(instrument, FIRST_GROUP + group * GROUP_STRIDE);
}

void eurotherm_put_text(uint16_t *cells, size_t count, const char *text)
{
	const size_t len = strnlen(text, 2 * count);
	size_t i;

	memset(cells, 0, count * sizeof(*cells));
	for (i = 0; i < len; i++)
		cells[i / 2] |= (uint8_t)text[i] << (i % 2 ? 0 : 8);
}

static void get_text(const uint16_t *cells, char text[PART_LEN + 1])
{
	size_t i;

	for (i = 0; i < PART_LEN; i++)
		text[i] = (char)(cells[i / 2] >> (i % 2 ? 0 : 8));
	text[PART_LEN] = '\0';
}

void eurotherm_start_groups(struct instrument *instrument)
{
	unsigned int group;
	uint16_t *cells;
	char tag[24];

	for (group = 0; group < GROUPS; group++) {
		cells = group_cells(instrument, group);
		snprintf(tag, sizeof(tag), "Group %u", group + 1);
		eurotherm_put_text(cells + TAG, 10, tag);
		cells[TREND_RATE + 1] = 1000;
		cells[ARCHIVE_RATE + 1] = 10000;
		cells[MEMBERS] = 0x3f;
	}
}

static void load_next(struct instrument *instrument, unsigned int group)
{
	struct queue *queue = &((struct recorder *)instrument->state)->queues[group];
	uint16_t *cells = group_cells(instrument, group);

	if (cells[LENGTH] || !queue->count)
		return;
	eurotherm_put_text(cells + READ_TEXT, TEXT_CELLS, queue->parts[queue->first]);
	cells[LENGTH] = strnlen(queue->parts[queue->first], PART_LEN);
	queue->first = (queue->first + 1) % QUEUE_PARTS;
	queue->count--;
}

/* A message that finds the queue full is lost. */
void eurotherm_announce(struct instrument *instrument, unsigned int group, const char *text)
{
	struct recorder *recorder = instrument->state;
	struct queue *queue = &recorder->queues[group];
	const time_t time = START_TIME + (time_t)recorder->seconds;
	char message[MESSAGE_SIZE + PART_LEN] = "";
	struct tm clock;
	size_t len, done;

	gmtime_r(&time, &clock);
	len = snprintf(message, MESSAGE_SIZE, "%02d/%02d/%02d %02d:%02d:%02d %.100s", clock.tm_mday,
		       clock.tm_mon + 1, clock.tm_year % 100, clock.tm_hour, clock.tm_min,
		       clock.tm_sec, text);
	if (!(len % PART_LEN))
		message[len++] = ' ';
	if (queue->count + len / PART_LEN >= QUEUE_PARTS)
		return;
	for (done = 0; done < len; done += PART_LEN)
		memcpy(queue->parts[(queue->first + queue->count++) % QUEUE_PARTS], message + done,
		       PART_LEN);
	load_next(instrument, group);
}

/* A text is taken when its NUL comes. One that is too long is ignored. */
static void write_text(struct instrument *instrument, unsigned int group, unsigned int offset,
		       uint16_t value)
{
	uint16_t *cells = group_cells(instrument, group);
	char text[PART_LEN + 1];

	cells[offset] = value;
	if (value & 0xff)
		return;
	get_text(cells + WRITE_TEXT, text);
	memset(cells + WRITE_TEXT, 0, TEXT_CELLS * sizeof(*cells));
	if (*text && strlen(text) <= MAX_WRITTEN)
		eurotherm_announce(instrument, group, text);
}

static void switch_batch(struct instrument *instrument, unsigned int group, bool start)
{
	uint16_t *cells = group_cells(instrument, group);
	char name[PART_LEN + 1], text[MESSAGE_SIZE];

	if (!start && !cells[RUNNING])
		return;
	cells[RUNNING] = start;
	get_text(cells + FIELD, name);
	snprintf(text, sizeof(text), "Batch %s %s", start ? "started" : "stopped", name);
	eurotherm_announce(instrument, group, text);
}

static bool is_in_a_field(unsigned int offset)
{
	return offset >= FIELD && offset < FIELD + FIELDS * FIELD_STRIDE &&
	       (offset - FIELD) % FIELD_STRIDE < TEXT_CELLS;
}

bool eurotherm_write_group(struct instrument *instrument, unsigned int address, uint16_t value)
{
	const unsigned int group = (address - FIRST_GROUP) / GROUP_STRIDE;
	const unsigned int offset = (address - FIRST_GROUP) % GROUP_STRIDE;

	if (address < FIRST_GROUP || group >= GROUPS)
		return false;
	if (offset == LENGTH || is_in_a_field(offset)) {
		*registers(instrument, address) = value;
		load_next(instrument, group);
	} else if (offset >= WRITE_TEXT && offset < WRITE_TEXT + TEXT_CELLS) {
		write_text(instrument, group, offset, value);
	} else if (offset != START && offset != STOP) {
		return false;
	} else if (value == 1) {
		switch_batch(instrument, group, offset == START);
	}
	return true;
}
