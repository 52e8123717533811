// SPDX-License-Identifier: GPL-2.0
/* Quick ways to find things while the file is being read. The running daemon keeps none of it. */
#include <search.h>
#include <strings.h>

#include "config.h"

struct claim {
	const char *tty;
	const struct port *port;
	char room[];
};

static void *claims;
static const struct device **devices;
static const struct point **points;
static size_t nr_devices, nr_points;

static int compare_claims(const void *a, const void *b)
{
	const struct claim *left = a, *right = b;

	return strcmp(left->tty, right->tty);
}

const struct port *claim_tty(const char *tty, const struct port *port)
{
	struct claim *claim = allocated(malloc(sizeof(*claim) + strlen(tty) + 1));
	const struct claim *const *first;

	claim->tty = memcpy(claim->room, tty, strlen(tty) + 1);
	claim->port = port;
	first = allocated(tsearch(claim, &claims, compare_claims));
	if (*first != claim)
		free(claim);
	return (*first)->port;
}

static int compare_devices(const void *a, const void *b)
{
	const struct device *const *left = a, *const *right = b;

	return strcasecmp((*left)->name, (*right)->name);
}

static int compare_points(const void *a, const void *b)
{
	const struct point *const *left = a, *const *right = b;

	return strcmp((*left)->name, (*right)->name) ?: strcmp((*left)->device, (*right)->device);
}

void index_devices(const struct config *config)
{
	const struct device *device;
	const struct port *port;
	size_t count = 0;

	for_each(port, config->ports)
		for_each(device, port->devices)
			count++;
	devices = allocated(calloc(count + 1, sizeof(const struct device *)));
	for_each(port, config->ports)
		for_each(device, port->devices)
			devices[nr_devices++] = device;
	qsort(devices, nr_devices, sizeof(const struct device *), compare_devices);

	points = allocated(calloc(config->nr_points + 1, sizeof(const struct point *)));
	for (; nr_points < config->nr_points; nr_points++)
		points[nr_points] = config->polled[nr_points].point;
	qsort(points, nr_points, sizeof(const struct point *), compare_points);
}

const struct device *look_up_device(const char *name)
{
	const struct device wanted = { .name = name }, *key = &wanted, *const *found;

	found = bsearch(&key, devices, nr_devices, sizeof(const struct device *), compare_devices);
	return found ? *found : NULL;
}

const struct point *look_up_polled(const char *device, const char *name)
{
	const struct point wanted = { device, name }, *key = &wanted, *const *found;

	found = bsearch(&key, points, nr_points, sizeof(const struct point *), compare_points);
	return found ? *found : NULL;
}

void free_index(void)
{
	tdestroy(claims, free);
	free(devices);
	free(points);
	claims = NULL;
	devices = NULL;
	points = NULL;
	nr_devices = 0;
	nr_points = 0;
}
