// SPDX-License-Identifier: LGPL-2.1-or-later
/* Running an instrument's procedure by name. */
#include <strings.h>

#include "procedure.h"

const char *instrbus_map_instrument(const struct instrbus_map *map)
{
	return map && map->instrument ? map->instrument->name : "";
}

static const struct ib_procedure *procedures_of(const struct instrbus_map *map)
{
	static const struct ib_procedure none = {};

	return (map && map->instrument ? map->instrument->procedures : NULL) ?: &none;
}

static bool is_carried(const struct instrbus_map *map, const struct ib_procedure *procedure)
{
	return !procedure->only || procedure->only == map->codec;
}

const struct instrbus_procedure *instrbus_map_procedure(const struct instrbus_map *map, size_t n)
{
	const struct ib_procedure *procedure;

	for (procedure = procedures_of(map); procedure->run; procedure++)
		if (is_carried(map, procedure) && !n--)
			return &procedure->about;
	return NULL;
}

static void reject_name(const struct instrbus_map *map, const char *name,
			struct instrbus_error *err)
{
	const struct instrbus_procedure *about;
	char names[INSTRBUS_TEXT_SIZE] = "";
	size_t n;

	for (n = 0; (about = instrbus_map_procedure(map, n)); n++)
		ib_append(names, sizeof(names), "%s%s", n ? ", " : "", about->name);
	if (n)
		ib_reject(err, "%s has no procedure '%.64s' over %s; choose from %s", map->name,
			  name, instrbus_protocol_name(instrbus_map_protocol(map)), names);
	else
		ib_reject(err, "only the map of a built-in instrument has procedures; "
			  "give its --map");
}

static const struct ib_procedure *find_procedure(const struct instrbus_map *map,
						 const char *const *words,
						 struct instrbus_error *err)
{
	const struct ib_procedure *procedure = procedures_of(map);
	unsigned int count = 0;

	while (procedure->run &&
	       (strcasecmp(procedure->about.name, *words) != 0 || !is_carried(map, procedure)))
		procedure++;
	if (!procedure->run) {
		reject_name(map, *words, err);
		return NULL;
	}
	while (words[count + 1])
		count++;
	if (count >= procedure->min_args && count <= procedure->max_args)
		return procedure;
	ib_reject(err, "%s takes %s", procedure->about.name,
		  *procedure->about.args ? procedure->about.args : "no arguments");
	return NULL;
}

int instrbus_procedure_check(const struct instrbus_map *map, const char *const *words,
			     struct instrbus_error *err)
{
	return find_procedure(map, words, err) ? 0 : -EINVAL;
}

int instrbus_procedure_run(const struct instrbus_map *map, unsigned int address,
			   struct instrbus_port *port, const char *const *words,
			   instrbus_sample_fn *fn, void *data, struct instrbus_error *err)
{
	const struct ib_procedure *procedure = find_procedure(map, words, err);
	struct instrbus_error unwanted;
	struct ib_session session = { { map, address }, port, fn, data, err ?: &unwanted };

	if (!procedure)
		return -EINVAL;
	return ib_device_check(&session.device, err) ?:
	       ib_device_check_port(&session.device, port, err) ?:
	       procedure->run(&session, words + 1);
}
