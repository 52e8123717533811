// SPDX-License-Identifier: GPL-2.0
/* What --check prints. */
#include <sys/param.h>

#include "poll/internal.h"

static size_t count_points(const struct device *device)
{
	struct instrbus_selection *const *selections = device_state(device)->selections;
	size_t i, count = 0;

	for (i = 0; i < INSTRBUS_MAX_INTERVALS && selections[i]; i++)
		count += instrbus_selection_count(selections[i]);
	return count;
}

static void print_port(const struct port *port, int width)
{
	const double load = instrbus_poller_load(port_state(port)->poller);
	const bool tcp = instrbus_is_tcp(port->path);
	const struct device *device;
	size_t devices = 0, points = 0;
	char percent[32] = "-";

	for_each(device, port->devices) {
		devices++;
		points += count_points(device);
	}
	if (!tcp)
		snprintf(percent, sizeof(percent), "%.0f%%", 100 * load);
	printf("%-*s  %-12s  %7zu  %6zu  %5s%s\n", width, port->name,
	       tcp ? "modbus-tcp" : instrbus_protocol_name(port->protocol), devices, points,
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
