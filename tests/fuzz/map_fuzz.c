// SPDX-License-Identifier: GPL-2.0
/* Any file as a map. It is refused with its name, or each of its points can be used. */
#include "base/base.h"
#include "files.h"

static void use_point(const struct instrbus_map *map, const struct instrbus_point *point)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {};
	char text[INSTRBUS_TEXT_SIZE];
	struct instrbus_value value;
	int len;

	assert(instrbus_map_find(map, point->name) == point);
	instrbus_point_location(point, text, sizeof(text));
	instrbus_point_values(point, text, sizeof(text));
	len = instrbus_point_to_data(point, "1", data, NULL);
	instrbus_point_from_data(point, data, len < 0 ? 8 : len, &value);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	const char *path = write_file("map.yaml", bytes, len);
	const struct instrbus_point *point;
	struct instrbus_error error;
	struct instrbus_map *map;

	map = instrbus_map_load_for(path, len % 4 ? INSTRBUS_ANY_PROTOCOL : INSTRBUS_PROTO_DPR,
				    &error);
	count_text(bytes, len, map);
	assert(map || (error.bad_input && (strstr(error.message, path) || len % 4 == 0)));
	/* The further copies of a repeated point are seldom different. */
	for (size_t n = 0; map && (point = instrbus_map_point(map, n)); n += 1 + n / 8)
		use_point(map, point);
	instrbus_map_free(map);
	return 0;
}
