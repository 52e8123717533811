// SPDX-License-Identifier: GPL-2.0
/* Writes and procedures on demand. The port's thread does them before its next request. */
#include <sys/eventfd.h>

#include "internal.h"

#define MAX_ERRANDS	64
/* After this long on actions, the polling gets a part of that time, as it does in the kernel. */
#define SPELL_SECONDS	1
#define POLLING_SHARE	0.25
#define NO_PORT		"its port is not open, so it was not sent"

struct errand {
	struct errand *next;
	struct device_state *device;
	const struct point *point;	/* or NULL for a procedure */
	struct asker asker;
	char *words[MAX_WORDS + 2];	/* of a write, only its assignment */
};

static void finish(struct errand *errand, const char *problem)
{
	char **word;

	if (problem)
		log_message(LOG_WARNING, "%s: %s failed: %s", errand->device->device.name, *errand->words,
		    problem);
	if (errand->point)
		post_write_result(&errand->asker, errand->point, problem);
	for (word = errand->words; *word; word++)
		free(*word);
	free(errand);
}

static void send_off(struct errand *errand)
{
	struct port_state *port = port_state(errand->device->device.port);
	struct errand **link = &port->errands;
	size_t waiting = 0;

	if (port->stopping) {
		finish(errand, NO_PORT);
		return;
	}
	pthread_mutex_lock(&port->lock);
	for (; *link; link = &(*link)->next)
		waiting++;
	if (waiting < MAX_ERRANDS) {
		*link = errand;
		wake_port(port);
	}
	pthread_mutex_unlock(&port->lock);
	if (waiting >= MAX_ERRANDS)
		finish(errand, "too many writes are waiting for the line, so it was not sent");
}

void demand_write(const struct config *config, const struct point *point, const char *value,
		  const struct output *output)
{
	const struct asker asker = { output, config->generation };
	const struct device *device = find_device(config, point->device);
	struct errand *errand;

	if (!device) {
		post_write_result(&asker, point, "there is no such device");
		return;
	}
	errand = allocated(calloc(1, sizeof(*errand)));
	*errand = (struct errand) { .device = device_state(device), .point = point, .asker = asker };
	if (asprintf(errand->words, "%s=%s", point->name, value) < 0)
		allocated(NULL);
	send_off(errand);
}

void demand_procedure(const struct device *device, const char *const *words)
{
	struct errand *errand = allocated(calloc(1, sizeof(*errand)));
	size_t i;

	errand->device = device_state(device);
	for (i = 0; words[i]; i++)
		errand->words[i] = allocated(strdup(words[i]));
	send_off(errand);
}

static int carry_out(const struct errand *errand, struct instrbus_port *client,
		     struct instrbus_error *err)
{
	const struct device *device = &errand->device->device;
	struct instrbus_change *change;
	int ret;

	if (!errand->point)
		return instrbus_procedure_run(device->map, device->address, client,
					      (const char *const *)errand->words, NULL, NULL, err);
	change = allocated(instrbus_change_new(device->map, device->address));
	ret = instrbus_change_add(change, *errand->words, err) ?:
	      instrbus_change_run(change, client, err);
	instrbus_change_free(change);
	return ret;
}

static struct errand *take_errand(struct port_state *port)
{
	struct errand *errand;
	eventfd_t wakes;

	pthread_mutex_lock(&port->lock);
	errand = port->errands;
	if (errand)
		port->errands = errand->next;
	if (errand && !port->errands)
		eventfd_read(port->wake_fd, &wakes);
	pthread_mutex_unlock(&port->lock);
	return errand;
}

/* None is kept for a port that is away: an old command could do harm when it is back. */
double run_actions(struct port_state *port)
{
	const double start = now();
	struct instrbus_error err;
	struct instrbus_port *client;
	struct errand *errand;

	while ((errand = take_errand(port))) {
		client = port->stopping ? NULL : instrbus_station_port(errand->device->station);
		if (client)
			finish(errand, carry_out(errand, client, &err) ? err.message : NULL);
		else
			finish(errand, NO_PORT);
		if (client && now() - start >= SPELL_SECONDS)
			return now() + POLLING_SHARE * (now() - start);
	}
	return 0;
}
