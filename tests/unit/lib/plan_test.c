// SPDX-License-Identifier: GPL-2.0
/* Plans for random maps, judged from their requests' bytes. SEED repeats a run. */
#include <math.h>

#include "device/read/read.h"
#include "support.h"

#define CASES		3000
#define MAX_POINTS	40
#define BRUTE_FORCE	7
/* Modbus over Serial Line: 8 bytes ask, 5 frame the reply, and each has a gap of 3.5. */
#define FRAMING		20

struct place { unsigned int at, cells; bool clears, wanted; };

static struct {
	struct place places[MAX_POINTS];
	unsigned int count, max_read, max_gap, overhead;
} plant;

static unsigned int seed;

static unsigned int roll(unsigned int sides)
{
	return (unsigned int)rand_r(&seed) % sides;
}

static struct instrbus_query *make_case(unsigned int count)
{
	char map[LOG_SIZE], names[LOG_SIZE] = "";
	const unsigned int response_ms = 25 * roll(3);
	unsigned int at = roll(5);

	plant = (typeof(plant)) { .count = count, 4 + roll(roll(2) ? 12 : 122), roll(30) };
	plant.overhead = response_ms * 960 / 1000;
	snprintf(map, sizeof(map),
		 "response: %u\n" MAP_WITH("numbering: 0, max_read: %u, max_gap: %u"),
		 response_ms, plant.max_read, plant.max_gap);
	for (unsigned int i = 0; i < count; i++) {
		struct place *place = &plant.places[i];

		*place = (struct place) { at, 1U << roll(3), !roll(8), !i || roll(5) };
		at += place->cells + (roll(2) ? 0 : roll(25));
		ib_append(map, sizeof(map), "- {name: p%u, at: 'holding:%u', type: u%u%s}\n", i,
			  place->at, 16 * place->cells,
			  place->clears ? ", access: read-clears" : "");
	}
	for (unsigned int i = count; i--;)
		if (plant.places[i].wanted)
			ib_append(names, sizeof(names), "p%u%s", i, i ? " " : "");
	return try_query(load_map(map), 1, names);
}

/* A wanted point that clears is read alone, and any other is never touched. */
static bool is_allowed(unsigned int from, unsigned int to)
{
	unsigned int reached = from;

	for (const struct place *place = plant.places; place < plant.places + plant.count;
	     place++) {
		if (place->at >= to || place->at + place->cells <= from)
			continue;
		if (place->clears)
			return place->wanted && place->at == from && place->at + place->cells == to;
		if (place->wanted && place->at > reached + plant.max_gap)
			return false;
		if (place->wanted)
			reached = place->at + place->cells;
	}
	return reached == to && to - from <= plant.max_read;
}

static unsigned int cost_of(unsigned int from, unsigned int to)
{
	return plant.overhead + FRAMING + 2 * (to - from);
}

/* Tries every way to share the wanted points out among requests, neighbours or not. */
/* NOLINTNEXTLINE(misc-no-recursion): it goes no deeper than there are points */
static double brute_force(unsigned int next, struct instrbus_span *reads, unsigned int count)
{
	const struct place *place = &plant.places[next];
	double best = next == plant.count ? 0 : INFINITY;
	struct instrbus_span was;

	for (unsigned int i = 0; next == plant.count && i < count; i++)
		best += is_allowed(reads[i].address, ib_span_end(&reads[i])) ?
			cost_of(reads[i].address, ib_span_end(&reads[i])) : INFINITY;
	if (next == plant.count || !place->wanted)
		return next == plant.count ? best : brute_force(next + 1, reads, count);
	reads[count].address = place->at;
	for (unsigned int i = 0; i <= count; i++) {
		was = reads[i];
		reads[i].count = place->at + place->cells - reads[i].address;
		best = fmin(best, brute_force(next + 1, reads, MAX(count, i + 1)));
		reads[i] = was;
		reads[count].address = place->at;
	}
	return best;
}

/* Returns the plan's cost. */
static unsigned int check_plan(const struct instrbus_query *query)
{
	unsigned int covered[MAX_POINTS] = {}, cost = 0, from, to;
	struct instrbus_request how;
	struct ib_payload request;

	for (const struct ib_block *block = query->blocks; block; block = block->next) {
		ib_query_build(query, block, &request, &how);
		from = request.bytes[2] << 8 | request.bytes[3];
		to = from + (request.bytes[4] << 8 | request.bytes[5]);
		assert_true(is_allowed(from, to));
		cost += cost_of(from, to);
		for (unsigned int i = 0; i < plant.count; i++)
			covered[i] += plant.places[i].at >= from &&
				      plant.places[i].at + plant.places[i].cells <= to;
	}
	for (unsigned int i = 0; i < plant.count; i++)
		if (plant.places[i].wanted)
			assert_int_equal(covered[i], 1);
	return cost;
}

static void every_plan_covers_its_points_within_the_rules(void **state)
{
	for (int i = 0; i < CASES; i++)
		check_plan(make_case(1 + roll(MAX_POINTS)));
}

static void no_plan_costs_more_than_the_best(void **state)
{
	struct instrbus_span reads[BRUTE_FORCE + 1] = {};
	unsigned int cost;

	for (int i = 0; i < CASES; i++) {
		cost = check_plan(make_case(1 + roll(BRUTE_FORCE)));
		assert_int_equal(cost, (unsigned int)brute_force(0, reads, 0));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_plan_covers_its_points_within_the_rules),
		cmocka_unit_test(no_plan_costs_more_than_the_best),
	};

	seed = (unsigned int)strtoul(getenv("SEED") ?: "1", NULL, 0);
	printf("# SEED=%u\n", seed);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
