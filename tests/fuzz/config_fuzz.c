// SPDX-License-Identifier: GPL-2.0
/*
 * Any file as the daemon's. It is refused with its name, or its points are all planned and a
 * reload would restart no port. Nothing is started, so no address in it is used.
 */
#include "daemon.h"
#include "files.h"
#include "poll/poll.h"

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	static const char map[] =
		"version: 1\n"
		"modbus: {numbering: 0}\n"
		"points:\n"
		"- {name: 't.{n}', repeat: 1..4, at: 'input:0', type: f32, unit: K}\n"
		"- {name: set, at: 'holding:0', access: read-write, repeatable: true}\n"
		"- {name: count, at: 'holding:1', access: read-clears}\n";

	write_file("m.yaml", map, strlen(map));
	write_file("secret", "sesame\n", 7);
	return 0;
}

static void check_points(const struct config *config)
{
	const struct device *device;
	const struct port *port;
	size_t planned = 0;

	for_each(port, config->ports) {
		assert(predicted_load(port) >= 0);
		for_each(device, port->devices)
			planned += count_polled_points(device);
	}
	assert(planned == config->nr_points);
	for (size_t i = 0; i < config->nr_points; i++)
		assert(find_device(config, config->polled[i].point->device));
}

static void check_reload(const char *path, const struct config *config)
{
	struct instrbus_error error;
	struct plant *again = load_plant(path, &error);
	const struct port *port;

	assert(again && again->config.nr_points == config->nr_points);
	for_each(port, config->ports)
		assert(is_same_port(port, find_port(&again->config, port->name)));
	free_plant(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	const char *path = write_file("plant.yaml", bytes, len);
	struct instrbus_error error = {};
	struct plant *plant;

	/* Under the sanitizers, polling a whole table takes as long as thousands of inputs. */
	if (memmem(bytes, len, "..65535", strlen("..65535")))
		return 0;
	plant = load_plant(path, &error);
	count_text(bytes, len, plant);
	assert(plant || (error.bad_input && strstr(error.message, path)));
	if (plant) {
		check_points(&plant->config);
		check_reload(path, &plant->config);
	}
	free_plant(plant);
	free_points();
	return 0;
}
