// SPDX-License-Identifier: GPL-2.0
#include "parameter_tables.h"

static const struct instrbus_point *find(const struct instrbus_map *map, const char *name,
					 const char *at, const char *access)
{
	const struct instrbus_point *point = instrbus_map_find(map, name);
	char found[128], wanted[128];

	if (!point) {
		fail_msg("there is no %s", name);
		abort();
	}
	snprintf(found, sizeof(found), "%s %s %s%s%s", name, point->code,
		 point->access & INSTRBUS_READABLE ? "r" : "",
		 point->access & INSTRBUS_WRITABLE ? "w" : "",
		 point->access & INSTRBUS_READ_CLEARS ? "c" : "");
	snprintf(wanted, sizeof(wanted), "%s %s %s", name, at, access);
	assert_string_equal(found, wanted);
	assert_true(*point->description);
	return point;
}

static void check_decoding(const struct instrbus_point *point, const char *data, const char *shown)
{
	struct instrbus_value value;

	instrbus_point_from_data(point, (const uint8_t *)data, strlen(data), &value);
	if (strcmp(show_value(&value), shown) != 0)
		fail_msg("%s reads %s as %s, not %s", point->name, data, show_value(&value), shown);
}

/* A part is written over the whole, which has to come out the same. */
static void check_encoding(const struct instrbus_point *point, const char *text, const char *data)
{
	char found[INSTRBUS_MAX_DATA];
	int len;

	snprintf(found, sizeof(found), "%s", data);
	len = instrbus_point_to_data(point, text, (uint8_t *)found, &error);
	if (len != (int)strlen(data) || memcmp(found, data, len) != 0)
		fail_msg("%s=%s is not written as %s", point->name, text, data);
}

/* One of these steps fits the format, unless the format itself ends there. */
static void check_limit(const struct instrbus_point *point, const char *limit, int outwards)
{
	static const double steps[] = { 0.001, 0.01, 0.1, 0.5, 1, 10 };
	uint8_t data[INSTRBUS_MAX_DATA] = {};
	char beyond[32];

	if (instrbus_point_to_data(point, limit, data, &error) < 0)
		fail_msg("%s", error.message);
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		sprintf(beyond, "%.9g", strtod(limit, NULL) + outwards * steps[i]);
		if (instrbus_point_to_data(point, beyond, data, NULL) >= 0)
			fail_msg("%s takes %s", point->name, beyond);
	}
}

void check_parameter(const struct instrbus_map *map, const struct parameter_row *row)
{
	const struct instrbus_point *point = find(map, row->name, row->at, row->access);

	if (point->access & INSTRBUS_READABLE)
		check_decoding(point, row->data, row->value);
	if (point->access & INSTRBUS_WRITABLE)
		check_encoding(point, row->value, row->data);
	assert_string_equal(point->unit, row->unit ?: "");
	if (row->lowest)
		check_limit(point, row->lowest, -1);
	if (row->highest)
		check_limit(point, row->highest, 1);
}

void check_flags(const struct instrbus_map *map, const struct word_row *row)
{
	char *rest = strdupa(row->words), name[128], set[8], clear[8];
	const struct instrbus_point *point;
	const char *word;

	for (unsigned int bit = 1U << row->first_bit; (word = strsep(&rest, " ")); bit <<= 1) {
		if (*word == '-')
			continue;
		snprintf(name, sizeof(name), "%s%s", row->name, word);
		point = find(map, name, row->at, row->access);
		sprintf(set, ">%04X", (uint16_t)bit);
		sprintf(clear, ">%04X", (uint16_t)~bit);
		check_decoding(point, set, "1");
		check_decoding(point, clear, "0");
	}
}

void check_codes_in(const struct instrbus_map *map, const struct word_row *row, const char *format)
{
	const struct instrbus_point *point = find(map, row->name, row->at, row->access);
	char *rest = strdupa(row->words), data[8];
	const char *word;

	for (unsigned int code = 0; (word = strsep(&rest, " ")); code++) {
		if (*word == '-')
			continue;
		snprintf(data, sizeof(data), format, code << row->first_bit);
		check_decoding(point, data, word);
		if (point->access & INSTRBUS_WRITABLE)
			check_encoding(point, word, data);
	}
}

void check_codes(const struct instrbus_map *map, const struct word_row *row)
{
	check_codes_in(map, row, ">%04X");
}
