// SPDX-License-Identifier: GPL-2.0
/*
 * Devices answer late, slowly or not at all, while their reader is interrupted, held up and
 * started again. Each value says which device and point it is from, and which request fetched it.
 * FIRST_SEED and SEEDS in the environment choose other runs.
 */
#include <math.h>

#include "plant.h"

#define MAX_DEVICES	3
#define MAX_POINTS	4
#define NAMES		(MAX_DEVICES * MAX_POINTS)
#define TICKS		1000
#define TIMEOUT		0.1
/* The manual allows ten timeouts. The rest is for waiting until the line is free. */
#define LATEST		(8 * TIMEOUT)
#define TROUBLE_SECONDS	20
#define RECOVERY_SECONDS 120

struct kind {
	const char *map, *settings;
	const char *addresses[MAX_DEVICES], *points[MAX_POINTS];
	double step;			/* between two values that a point can have */
	const char *refused;		/* a neighbour of the first point, so its block is split */
};

struct device {
	struct player *player;
	struct instrbus_station *station;
	struct instrbus_selection *selections[2];
	const struct instrbus_point *points[MAX_POINTS];
	unsigned int ticks, places, revision, newest[MAX_POINTS];
	double asked_at[TICKS], good_at[MAX_POINTS], silent_until;
	uint64_t answers_at;
};

static const char linked[] =
	"version: 1\nmodbus: {numbering: 0}\nrevision: changes\npoints:\n"
	"- {name: a, at: 'holding:1'}\n- {name: b, at: 'holding:300'}\n"
	"- {name: c, at: 'holding:600'}\n- {name: changes, at: 'holding:100'}\n"
	"- {name: scaled, at: 'holding:200', type: u32, decimals: places}\n"
	"- {name: places, at: 'holding:400'}\n";

static const struct kind *kind;
static struct device devices[MAX_DEVICES];
static struct instrbus_poller *poller;
static struct instrbus_port *port;
static unsigned int seed, retries, nr_devices, nr_points, nr_good;
static unsigned short dice[3];
static double trouble;			/* the chance that a request meets some */

#define expect(condition, format, ...) do {						\
	if (!(condition))								\
		fail_msg("seed %u at %.3f s: " format, seed, plant_time(), __VA_ARGS__);	\
} while (0)

static double up_to(double limit)
{
	return limit * erand48(dice);
}

static bool chance(double share)
{
	return up_to(1) < share;
}

static unsigned int name_of(const struct device *device, unsigned int n)
{
	return (device - devices) * MAX_POINTS + n;
}

static void reconfigure(struct device *device)
{
	char assignments[64];

	device->places = !device->places;
	snprintf(assignments, sizeof(assignments), "places=%u;changes=%u", device->places,
		 ++device->revision);
	plant_preset(device->player, assignments);
}

static void stamp_points(struct device *device)
{
	const unsigned int tick = ++device->ticks % TICKS;
	struct player *self = device->player;
	double value;
	char text[32];

	device->asked_at[tick] = plant_time();
	for (unsigned int n = 0; n < nr_points; n++) {
		value = (tick * NAMES + name_of(device, n)) * kind->step;
		if (!strcmp(kind->points[n], "scaled") && device->places)
			value *= 10;
		snprintf(text, sizeof(text), "%.9g", value);
		assert_done(self->simulator->preset(self->instrument, device->points[n], text,
						    &error));
	}
}

/* A device answers in order, so the replies behind a late one are late too. */
static void choose_fate(struct device *device)
{
	const double delay = chance(trouble) ? up_to(LATEST) :
			     chance(trouble) ? up_to(TIMEOUT) : 0;
	const uint64_t service = device->answers_at > wire_now ? (uint64_t)up_to(TIMEOUT * 1e9) : 0;
	const uint64_t at = MAX(wire_now + (uint64_t)(delay * 1e9), device->answers_at + service);

	if (chance(trouble / 8))
		device->silent_until = plant_time() + up_to(5);
	device->player->deaf_from = chance(trouble) || plant_time() < device->silent_until ||
				    at > wire_now + (uint64_t)(LATEST * 1e9);
	if (device->player->deaf_from)
		return;
	device->answers_at = at;
	wire_hold(device->player->end, at);
}

static void hear_request(struct player *self, const uint8_t *payload, size_t len)
{
	struct device *device = devices + (self - player);

	/* The end of an X3.28 link takes no answer. */
	if (len == 5 && !memcmp(payload, "<EOT>", len))
		return;
	if (kind->refused && chance(trouble))
		reconfigure(device);
	stamp_points(device);
	choose_fate(device);
	if (chance(trouble / 2) && (!poller || instrbus_station_port(device->station)))
		instrbus_port_interrupt(poller ? instrbus_station_port(device->station) : port);
}

/* A reply to an earlier attempt of the same request is as good as the last one's. */
static void check_age(const struct device *device, const struct instrbus_sample *sample,
		      unsigned int tick)
{
	struct timespec now;
	double age;

	clock_gettime(CLOCK_REALTIME, &now);
	age = plant_time() - device->asked_at[tick % TICKS] -
	      (double)(now.tv_sec - sample->time.tv_sec) -
	      (double)(now.tv_nsec - sample->time.tv_nsec) / 1e9;
	expect(age < (retries + 1) * 2.5 * TIMEOUT, "%s was %.3f s old", sample->point->name, age);
}

static void check_sample(const struct instrbus_sample *sample, void *data)
{
	struct device *device = data;
	unsigned int n = 0, number, tick;

	while (n < nr_points && device->points[n] != sample->point)
		n++;
	if (n == nr_points || sample->value.quality != INSTRBUS_GOOD)
		return;
	number = (unsigned int)lround(sample->value.number / kind->step);
	expect(number % NAMES == name_of(device, n) && number < TICKS * NAMES,
	       "point %u got the value of point %u", name_of(device, n), number % NAMES);
	tick = device->ticks - (device->ticks + TICKS - number / NAMES) % TICKS;
	expect(tick > device->newest[n], "%s from request %u came after that from %u",
	       sample->point->name, tick, device->newest[n]);
	check_age(device, sample, tick);
	device->newest[n] = tick;
	device->good_at[n] = plant_time();
	nr_good++;
}

static void ignore_event(const struct instrbus_sample *sample, void *data)
{
}

static void ignore_notice(enum instrbus_notice notice, const char *text, void *data)
{
}

/* The first @split points are in one selection, and the rest in the other. */
static void add_device(struct device *device, const char *settings, unsigned int split)
{
	struct instrbus_selection *selection;
	size_t last;

	*device = (struct device) {
		plant_add(kind->map ?: save_file(linked, strlen(linked)), settings,
			  kind->addresses[device - devices])
	};
	device->player->before = hear_request;
	device->selections[0] = instrbus_selection_new(device->player->map);
	device->selections[1] = instrbus_selection_new(device->player->map);
	if (kind->refused)
		assert_done(instrbus_selection_add(device->selections[0], kind->refused, &error));
	for (unsigned int n = 0; n < nr_points; n++) {
		selection = device->selections[n >= split];
		assert_done(instrbus_selection_add(selection, kind->points[n], &error));
		last = instrbus_selection_count(selection) - 1;
		device->points[n] = instrbus_selection_point(selection, last);
	}
}

/* The plant's own port keeps the line attached, and with it the doubts. */
static void build_plant(unsigned int most_devices, bool in_two_parts)
{
	char settings[128];

	plant_end(NULL);
	dice[0] = 0x330e;
	dice[1] = seed * 40503;
	dice[2] = seed;
	retries = (unsigned int)up_to(3);
	snprintf(settings, sizeof(settings), "%s timeout=%g retries=%u", kind->settings,
		 TIMEOUT * 1000, retries);
	for (nr_points = 0; nr_points < MAX_POINTS && kind->points[nr_points];)
		nr_points++;
	nr_devices = kind->addresses[1] ? 1 + (unsigned int)up_to(most_devices) : 1;
	for (unsigned int i = 0; i < nr_devices; i++)
		add_device(&devices[i], settings,
			   in_two_parts ? 1 + (unsigned int)up_to(nr_points) : nr_points);
	plant_port = instrbus_port_open(PLANT_TTY, player->line, 0, &error);
	assert_done(!plant_port);
	trouble = 0.005 + up_to(0.06);
}

static void open_anew(void)
{
	instrbus_port_close(port);
	port = instrbus_port_another(plant_port, player->line, &error);
	assert_done(!port);
}

static int end_run(void **state)
{
	trouble = 0;
	instrbus_poller_free(poller);
	poller = NULL;
	instrbus_port_close(port);
	port = NULL;
	for (; nr_devices; nr_devices--) {
		instrbus_selection_free(devices[nr_devices - 1].selections[0]);
		instrbus_selection_free(devices[nr_devices - 1].selections[1]);
	}
	return plant_end(state);
}

static bool all_are_good_since(double time)
{
	for (unsigned int i = 0; i < nr_devices * nr_points; i++)
		if (devices[i / nr_points].good_at[i % nr_points] <= time)
			return false;
	return true;
}

/* Calls @step through the trouble, and then until every point has had a good value again. */
static void run(int (*step)(void))
{
	unsigned int timeless = 0;
	double before;
	int ret;

	while (!all_are_good_since(TROUBLE_SECONDS)) {
		before = plant_time();
		if (before > TROUBLE_SECONDS)
			trouble = 0;
		ret = step();
		expect(!ret || ret == -EINTR, "%s", error.message);
		timeless = plant_time() > before ? 0 : timeless + 1;
		expect(timeless < 200, "%u steps took no time", timeless);
		expect(before < TROUBLE_SECONDS + RECOVERY_SECONDS, "%s", "a point stays bad");
		if (chance(trouble))
			plant_wait(up_to(0.3));
	}
}

static int step_poller(void)
{
	if (chance(trouble / 10)) {
		instrbus_poller_stop(poller, "stopped");
		open_anew();
		assert_done(instrbus_poller_start(poller, port, &error));
	} else if (chance(trouble / 10)) {
		assert_done(instrbus_poller_start(poller, port, &error));
	}
	return instrbus_poller_step(poller, -1, 1, &error);
}

static void poll_randomly(void)
{
	static const struct instrbus_poller_ops ops = { check_sample, ignore_event, ignore_notice };
	static const double intervals[] = { 0, 0, 0.1, 0.7 };
	struct device *device;

	build_plant(MAX_DEVICES, true);
	poller = instrbus_poller_new(PLANT_TTY, player->line, &ops, NULL, &error);
	assert_done(!poller);
	for (device = devices; device < devices + nr_devices; device++) {
		device->station = instrbus_poller_add(poller, device->player->map,
						      device->player->address, device, &error);
		assert_done(!device->station);
		for (int i = 0; i < 2 && instrbus_selection_count(device->selections[i]); i++)
			assert_done(instrbus_station_poll(device->station, device->selections[i],
							  intervals[(int)up_to(4)], &error));
	}
	open_anew();
	assert_done(instrbus_poller_start(poller, port, &error));
	run(step_poller);
}

static struct instrbus_query *query;

static int step_query(void)
{
	int ret;

	if (chance(trouble))
		open_anew();
	ret = instrbus_query_run_ahead(query, port, chance(0.1) ? 0 : 100, &error);
	for (size_t n = 0; instrbus_query_sample(query, n); n++)
		check_sample(instrbus_query_sample(query, n), devices);
	return ret;
}

static void run_ahead_randomly(void)
{
	build_plant(1, false);
	instrbus_query_free(query);
	query = instrbus_query_new(devices->selections[0], player->address, &error);
	assert_done(!query);
	open_anew();
	run(step_query);
	instrbus_query_free(query);
	query = NULL;
}

static void try_seeds(const struct kind *which, void (*fn)(void))
{
	const unsigned int first = strtoul(getenv("FIRST_SEED") ?: "1", NULL, 0);
	const unsigned int count = strtoul(getenv("SEEDS") ?: "4", NULL, 0);

	kind = which;
	nr_good = 0;
	for (seed = first; seed < first + count; seed++) {
		fn();
		end_run(NULL);
	}
	assert_true(nr_good > count * nr_points);
}

static void a_poller_gives_only_true_values(void **state)
{
	try_seeds(*state, poll_randomly);
}

static void a_query_that_runs_ahead_gives_only_true_values(void **state)
{
	try_seeds(*state, run_ahead_randomly);
}

#define TEST(fn, kind)	{ #fn " (" #kind ")", fn, NULL, end_run, &(kind) }

int main(void)
{
	static struct kind modbus = {
		NULL, "baud=19200", { "1", "2", "3" }, { "a", "b", "c", "scaled" }, 1, "holding:2"
	}, x328 = {
		"chessell-4001", "baud=9600", { "0", "1", "2" },
		{ "channel.1.counts", "channel.9.counts", "channel.10.counts",
		  "channel.17.counts" }, 1
	}, dpr = {
		"honeywell-dpr250", "protocol=dpr baud=19200", { "1", "2", "3" },
		{ "channel.1.value", "channel.20.value", "math.1.value" }, 1
	}, druck = {
		"druck-dpi510", "baud=9600", {}, { "pressure", "setpoint" }, 0.001
	};
	const struct CMUnitTest tests[] = {
		TEST(a_poller_gives_only_true_values, modbus),
		TEST(a_poller_gives_only_true_values, x328),
		TEST(a_poller_gives_only_true_values, dpr),
		TEST(a_poller_gives_only_true_values, druck),
		TEST(a_query_that_runs_ahead_gives_only_true_values, modbus),
		TEST(a_query_that_runs_ahead_gives_only_true_values, x328),
		TEST(a_query_that_runs_ahead_gives_only_true_values, dpr),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
