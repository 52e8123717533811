// SPDX-License-Identifier: GPL-2.0
/* A simulated Chessell 390's set-point generator: section 9.5. */
#include <fnmatch.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/chessell/390.h"

#define EVENTS		4
#define DIGIT		"[0-9]"
#define NUMBER		DIGIT DIGIT DIGIT
#define VALUE		"[-.0-9][-.0-9][-.0-9][-.0-9][-.0-9]"
/* A program of segments that take no time must not hold the simulator for ever. */
#define MAX_STEPS	10000

enum state { RESET = 1, HELD, RUNNING };

static struct generator *generator_of(const struct station *station)
{
	return &((struct circular_recorder *)station->state)->generator;
}

static unsigned int digits(const char *text, int count, int base)
{
	char own[8];

	snprintf(own, sizeof(own), "%.*s", count, text);
	return strtoul(own, NULL, base);
}

static double target_of(const char *segment, size_t trace)
{
	const char *text = segment + 1 + 5 * trace;
	const int whole = (int)strcspn(text, ".-"), places = whole < 4 ? 4 - whole : 0;
	const double size = digits(text, whole, 10) +
			    digits(text + whole + 1, places, 10) / pow(10, places);

	return text[whole] == '-' ? -size : size;
}

void start_generator(struct station *station)
{
	struct generator *generator = generator_of(station);
	unsigned int n;

	for (n = 0; n < PROGRAMS; n++)
		generator->programs[n] = (struct program) { { "ES" }, 1 };
	generator->programs[0] = (struct program) {
		{ "T080.0020.001030", "T080.0020.000060", "T020.0020.000045", "ES" }, 4
	};
	for (n = 1; n <= 2; n++) {
		station_set(station, "program.trace.%u.source", n, n);
		station_set(station, "program.trace.%u.decimals", n, 1);
		station_set_text(station, "program.trace.%u.unit", n, "DEG C");
	}
}

static const struct program *active_program(const struct station *station)
{
	const double number = station_get(station, "program.active", 0);

	return number >= 1 && number <= PROGRAMS ?
	       &generator_of(station)->programs[(int)number - 1] : NULL;
}

static void go_to(struct station *station, unsigned int number)
{
	struct generator *generator = generator_of(station);
	unsigned int n;

	generator->segment = (number + SEGMENTS - 1) % SEGMENTS;
	for (n = 1; n <= 2; n++)
		generator->start[n - 1] = station_get(station, "program.trace.%u.value", n);
}

/* Returns whether the segment is over. */
static bool ramp(struct station *station, const char *segment)
{
	struct generator *generator = generator_of(station);
	const double length = digits(segment + 13, 3, 10);
	const double share = generator->minutes < length ? generator->minutes / length : 1;
	const unsigned int events = digits(segment + 11, 2, 16);
	size_t i;

	for (i = 0; i < 2; i++)
		station_set(station, "program.trace.%u.value", i + 1, generator->start[i] +
			    (target_of(segment, i) - generator->start[i]) * share);
	for (i = 0; i < EVENTS; i++)
		station_set(station, "program.event.%u", i + 1, events >> i & 1);
	station_set(station, "program.remaining", 0, ceil(length * (1 - share)));
	if (generator->minutes < length)
		return false;
	generator->minutes -= length;
	return true;
}

/* Returns the number of the segment that comes next, or 0 if this one goes on. */
static unsigned int step(struct station *station, const char *segment)
{
	struct generator *generator = generator_of(station);
	unsigned int *cycles = &generator->cycles[generator->segment];

	if (*segment == 'T')
		return ramp(station, segment) ? generator->segment + 2 : 0;
	if (*segment == 'C') {
		*cycles = *cycles < digits(segment + 4, 3, 10) ? *cycles + 1 : 0;
		station_set(station, "program.cycle.segment", 0, generator->segment + 1);
		station_set(station, "program.cycle.destination", 0, digits(segment + 1, 3, 10));
		station_set(station, "program.cycle.count", 0, *cycles);
		return *cycles ? digits(segment + 1, 3, 10) : generator->segment + 2;
	}
	if (!strncmp(segment, "ER", 2))
		return digits(segment + 2, 3, 10);
	station_set(station, "program.done", 0, 1);
	return 0;
}

void run_generator(struct station *station)
{
	struct generator *generator = generator_of(station);
	const struct program *program = active_program(station);
	const double minutes = (station->now - generator->updated_at) / (generator->fast ? 1 : 60);
	unsigned int next, steps = 0;

	generator->updated_at = station->now;
	if (program && station_get(station, "program.state", 0) == RUNNING &&
	    station_get(station, "program.done", 0) == 0) {
		generator->minutes += minutes;
		generator->elapsed += minutes;
		while (steps++ < MAX_STEPS &&
		       (next = step(station, program->segments[generator->segment])))
			go_to(station, next);
	}
	station_set(station, "program.segment", 0, program ? generator->segment + 1 : 0);
	station_set(station, "program.elapsed.days", 0, floor(generator->elapsed / (24 * 60)));
	station_set(station, "program.elapsed.hours", 0, fmod(floor(generator->elapsed / 60), 24));
	station_set(station, "program.elapsed.minutes", 0, fmod(floor(generator->elapsed), 60));
}

static void reset(struct station *station)
{
	struct generator *generator = generator_of(station);
	unsigned int n, source;

	for (n = 1; n <= 2; n++) {
		source = (unsigned int)fmax(station_get(station, "program.trace.%u.source", n), 1);
		station_set(station, "program.trace.%u.value", n,
			    station_get(station, "channel.%u.value", source));
	}
	go_to(station, 1);
	memset(generator->cycles, 0, sizeof(generator->cycles));
	generator->minutes = 0;
	generator->elapsed = 0;
	generator->fast = station_get(station, "program.fast", 0) == 1;
	station_set(station, "program.done", 0, 0);
}

static int set_mode(struct station *station, unsigned int bits)
{
	if (!active_program(station))
		return NO_PROGRAM_ACTIVE;
	station_set(station, "program.state", 0, bits >> 2 & 3);
	station_set(station, "program.fast", 0, bits >> 1 & 1);
	if (!(bits & 8))
		reset(station);
	return 0;
}

static int jump(struct station *station, unsigned int number)
{
	const struct program *program = active_program(station);

	if (!program)
		return NO_PROGRAM_ACTIVE;
	if (station_get(station, "program.state", 0) != HELD)
		return NOT_IN_HOLD;
	if (number <= generator_of(station)->segment + 1)
		return JUMP_TOO_FAR;
	if (number > program->count)
		return JUMP_TO_EMPTY;
	go_to(station, number);
	generator_of(station)->minutes = 0;
	return 0;
}

int view_segment(struct station *station, struct parameter *parameter)
{
	const struct generator *generator = generator_of(station);
	const unsigned int number = (10 * parameter_number(parameter) ?: 1) + station->steps;
	char text[32];

	if (!generator->is_open)
		return NO_PROGRAM_OPEN;
	if (number > generator->buffer.count)
		return SEGMENT_IS_EMPTY;
	snprintf(text, sizeof(text), "%03u%s", number, generator->buffer.segments[number - 1]);
	datum_set(&parameter->data, text);
	return 0;
}

static bool is_segment(const char *text)
{
	static const char *const forms[] = {
		NUMBER "T" VALUE VALUE "0[0-9A-F]" NUMBER, NUMBER "C" NUMBER NUMBER,
		NUMBER "ER" NUMBER, NUMBER "ES",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(forms); i++)
		if (!fnmatch(forms[i], text, 0))
			return true;
	return false;
}

static int edit(struct program *buffer, const struct parameter *parameter, const char *text)
{
	const unsigned int number = digits(text, 3, 10);
	const bool deletes = parameter_is(parameter, "DS");
	const bool grows = parameter_is(parameter, "IS") || number > buffer->count;
	const size_t size = sizeof(*buffer->segments);
	char (*place)[sizeof(*buffer->segments)];

	if (!deletes && !is_segment(text))
		return BAD_DATA;
	if (!number || number > buffer->count + !deletes || (grows && buffer->count == SEGMENTS))
		return OUT_OF_LIMITS;
	place = &buffer->segments[number - 1];
	if (deletes) {
		memmove(place, place + 1, (buffer->count-- - number) * size);
		memset(buffer->segments[buffer->count], 0, size);
		return 0;
	}
	if (grows)
		memmove(place + 1, place, (++buffer->count - number) * size);
	snprintf(*place, size, "%.16s", text + 3);
	return 0;
}

static int store(struct station *station, struct program *program)
{
	const struct program *buffer = &generator_of(station)->buffer;
	unsigned int i, to;

	if (program == active_program(station))
		return PROGRAM_IS_ACTIVE;
	for (i = 0; i < buffer->count; i++) {
		if (*buffer->segments[i] != 'C')
			continue;
		to = digits(buffer->segments[i] + 1, 3, 10);
		if (!to || to > i + 1)
			return CYCLE_GOES_FORWARD;
		if (*buffer->segments[to - 1] == 'C')
			return CYCLE_GOES_TO_CYCLE;
	}
	*program = *buffer;
	return 0;
}

int select_generator(struct station *station, struct parameter *parameter, const struct datum *data)
{
	struct generator *generator = generator_of(station);
	const char *text = (const char *)data->bytes;
	struct program *program = &generator->programs[(digits(text, 1, 10) - 1) % PROGRAMS];

	if (parameter_is(parameter, "MN"))
		return set_mode(station, digits(text + 1, 4, 16));
	if (parameter_is(parameter, "JS"))
		return jump(station, digits(text, 4, 10));
	if (parameter_is(parameter, "RS IS DS EP") && !generator->is_open)
		return NO_PROGRAM_OPEN;
	if (parameter_is(parameter, "RS IS DS"))
		return edit(&generator->buffer, parameter, text);
	if (parameter_is(parameter, "EP"))
		return store(station, program);
	parameter->data = *data;
	if (parameter_is(parameter, "OP")) {
		generator->buffer = *program;
		generator->is_open = true;
	} else if (parameter_is(parameter, "AP")) {
		station_set(station, "program.state", 0, RESET);
		reset(station);
	}
	return 0;
}
