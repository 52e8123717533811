// SPDX-License-Identifier: GPL-2.0
#include <ftw.h>
#include <unistd.h>

#include <event2/thread.h>

#include "poll/poll.h"
#include "rig.h"

#define LONGEST_SECONDS	60

struct daemon rig;
void (*on_update)(const struct update *update);
const struct point *hidden;
size_t nr_hidden;

static char folder[64], plant_path[96];
static struct evbuffer *seen;
static atomic_int skipped;
static bool is_open;

int real_clock_gettime(clockid_t clock, struct timespec *time) __asm__("__real_clock_gettime");
int test_clock_gettime(clockid_t clock, struct timespec *time) __asm__("__wrap_clock_gettime");

int test_clock_gettime(clockid_t clock, struct timespec *time)
{
	const int ret = real_clock_gettime(clock, time);

	if (clock == CLOCK_MONOTONIC)
		time->tv_sec += skipped;
	return ret;
}

void skip_seconds(int seconds)
{
	skipped += seconds;
}

static void describe(const struct update *update)
{
	const struct finished_action *action = &update->action;
	const struct sample *sample = &update->sample;

	if (update->kind == UPDATE_DEVICE_STATE)
		evbuffer_add_printf(seen, " %s:%s", update->device.device,
				    update->device.online ? "online" : "offline");
	else if (update->kind == UPDATE_ACTION_DONE)
		evbuffer_add_printf(seen, " %s/%s/%s/%s:%s", action->origin, action->user,
				    action->device, action->text,
				    instrbus_outcome_name(action->result.outcome));
	else if (sample->quality == INSTRBUS_GOOD)
		evbuffer_add_printf(seen, " %s=%s", sample->point->name, sample->text);
	else
		evbuffer_add_printf(seen, " %s:%s", sample->point->name,
				    instrbus_quality_name(sample->quality));
	if (update->after_loss)
		evbuffer_add_printf(seen, "!");
}

static void take(const struct update *update, void *data)
{
	if (rig.plant)
		take_update(update, &rig);
	if (update->kind == UPDATE_SAMPLE && update->sample.point == hidden)
		nr_hidden++;
	else
		(on_update ?: describe)(update);
}

const char *updates(void)
{
	static char text[4096];
	int len;

	if (is_open)
		deliver_updates();
	evbuffer_drain(seen, 1);
	len = evbuffer_remove(seen, text, sizeof(text) - 1);
	text[len] = '\0';
	return text;
}

void post_value(const struct point *point, const char *text)
{
	post_sample(&(struct sample) {
		point, wall_time_ms(), .number = strtod(text, NULL), text, "", "",
	});
}

void post_event(const struct point *point, const char *text)
{
	double number = NAN;
	const bool is_text = !instrbus_parse_real(text, &number);

	post_sample(&(struct sample) {
		point, wall_time_ms(), INSTRBUS_GOOD, is_text, true, number, text, "", "",
	});
}

const char *path_of(const char *name)
{
	static char path[128];

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return path;
}

void write_plant(const char *format, ...)
{
	FILE *file = fopen(plant_path, "w");
	va_list args;

	assert_non_null(file);
	va_start(args, format);
	vfprintf(file, format, args);
	va_end(args);
	fclose(file);
}

void load(void)
{
	struct instrbus_error err;

	rig.plant = load_plant(rig.path, &err);
	if (!rig.plant)
		fail_msg("%s", err.message);
	list_points(&rig.plant->config);
	assert_int_equal(start_outputs(rig.plant, rig.base), 0);
}

void run_loop_once(void)
{
	event_base_loop(rig.base, EVLOOP_ONCE | EVLOOP_NO_EXIT_ON_EMPTY);
}

void shut_down(void)
{
	if (!is_open)
		return;
	if (rig.plant) {
		assert_true(stop_ports(&rig.plant->config));
		deliver_updates();
		stop_outputs(rig.plant);
	}
	close_updates();
	is_open = false;
}

int set_up_rig(void **state)
{
	alarm(LONGEST_SECONDS);
	evthread_use_pthreads();
	snprintf(folder, sizeof(folder), "/tmp/daemon-XXXXXX");
	snprintf(plant_path, sizeof(plant_path), "%s/plant.yaml", mkdtemp(folder));
	rig = (struct daemon) { plant_path, .base = event_base_new() };
	seen = evbuffer_new();
	on_update = NULL;
	hidden = NULL;
	nr_hidden = 0;
	skipped = 0;
	open_updates(rig.base, &(struct update_sink) { take });
	is_open = true;
	return 0;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
	return remove(path);
}

int tear_down_rig(void **state)
{
	shut_down();
	free_plant(rig.plant);
	free_points();
	event_base_free(rig.base);
	evbuffer_free(seen);
	return nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}
