// SPDX-License-Identifier: GPL-2.0
/* What --check prints. */
#include <sys/param.h>

#include "daemon.h"
#include "poll/poll.h"

static void print_port(const struct port *port, int width)
{
	const double load = predicted_load(port);
	const struct device *device;
	size_t devices = 0, points = 0;
	char percent[32] = "-";

	for_each(device, port->devices) {
		devices++;
		points += count_polled_points(device);
	}
	if (is_serial(port->path))
		snprintf(percent, sizeof(percent), "%.0f%%", 100 * load);
	printf("%-*s  %-12s  %7zu  %6zu  %5s%s\n", width, port->name,
	       port_protocol_name(port), devices, points,
	       percent, load > 1 ? "  too much: the longest intervals will stretch" : "");
}

void print_plan(const struct config *config)
{
	const struct port *port;
	int width = strlen("PORT");

	for_each(port, config->ports)
		width = MAX(width, (int)strlen(port->name));
	printf("%-*s  PROTOCOL      DEVICES  POINTS   LOAD\n", width, "PORT");
	for_each(port, config->ports)
		print_port(port, width);
}
