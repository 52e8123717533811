// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support.h"

struct instrbus_error error;

void assert_contains(const char *text, const char *part)
{
	if (!strstr(text, part))
		fail_msg("\"%s\" lacks \"%s\"", text, part);
}

void assert_rejected(const char *part)
{
	assert_contains(error.message, part);
	assert_int_equal(error.code, -EINVAL);
	assert_true(error.bad_input);
	memset(&error, 0, sizeof(error));
}

size_t from_hex(const char *hex, uint8_t *bytes)
{
	size_t len = 0;
	char *end;

	for (; *hex; hex = end) {
		bytes[len++] = strtoul(hex, &end, 16);
		assert_true(end > hex);
	}
	return len;
}

const char *to_hex(const uint8_t *bytes, size_t len)
{
	static char hex[LOG_SIZE];
	size_t i;

	*hex = '\0';
	for (i = 0; i < len; i++)
		ib_append(hex, sizeof(hex), "%s%02X", i ? " " : "", bytes[i]);
	return hex;
}

void log_payload(const uint8_t *payload, size_t len, void *log)
{
	ib_append(log, LOG_SIZE, "%s%s", *(char *)log ? " | " : "", to_hex(payload, len));
}

/* In memory, so that a test that crashes leaves no file behind. */
const char *save_file(const void *bytes, size_t len)
{
	static char path[32];
	static int fd = -1;

	if (fd >= 0)
		close(fd);
	fd = memfd_create("map", MFD_CLOEXEC);
	assert_int_equal(write(fd, bytes, len), len);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return path;
}

static const struct instrbus_map *try_map_for(const char *path, int protocol)
{
	static struct instrbus_map *map;

	instrbus_map_free(map);
	map = instrbus_map_load_for(path, protocol, &error);
	return map;
}

const struct instrbus_map *try_map_file(const char *path)
{
	return try_map_for(path, INSTRBUS_ANY_PROTOCOL);
}

const struct instrbus_map *try_map(const char *text)
{
	return try_map_file(save_file(text, strlen(text)));
}

const struct instrbus_map *load_map_for(const char *path, int protocol)
{
	const struct instrbus_map *map = try_map_for(path, protocol);

	if (!map)
		fail_msg("%s", error.message);
	return map;
}

const struct instrbus_map *load_map_file(const char *path)
{
	return load_map_for(path, INSTRBUS_ANY_PROTOCOL);
}

const struct instrbus_map *load_map(const char *text)
{
	return load_map_file(save_file(text, strlen(text)));
}

const struct instrbus_selection *try_selection(const struct instrbus_map *map, const char *names)
{
	static struct instrbus_selection *selection;
	char *rest = strdupa(names);

	instrbus_selection_free(selection);
	selection = instrbus_selection_new(map);
	while (rest)
		if (instrbus_selection_add(selection, strsep(&rest, " "), &error))
			return NULL;
	return selection;
}

struct instrbus_query *try_query(const struct instrbus_map *map, unsigned int address,
				 const char *names)
{
	const struct instrbus_selection *selection = try_selection(map, names);
	static struct instrbus_query *query;

	instrbus_query_free(query);
	query = selection ? instrbus_query_new(selection, address, &error) : NULL;
	return query;
}

struct instrbus_change *try_change(const struct instrbus_map *map, unsigned int address,
				   const char *assignments)
{
	static struct instrbus_change *change;
	char *rest = strdupa(assignments);

	instrbus_change_free(change);
	change = instrbus_change_new(map, address);
	while (rest)
		if (instrbus_change_add(change, strsep(&rest, ";"), &error))
			return NULL;
	return change;
}

const char *preview(const struct instrbus_map *map, unsigned int address, const char *assignments)
{
	const struct instrbus_change *change = try_change(map, address, assignments);
	static char log[LOG_SIZE];

	if (!change)
		fail_msg("%s", error.message);
	*log = '\0';
	instrbus_change_preview(change, log_payload, log);
	return log;
}

const char *show_value(const struct instrbus_value *value)
{
	static char text[INSTRBUS_TEXT_SIZE];

	if (value->quality == INSTRBUS_GOOD) {
		assert_true(value->is_text || value->number == strtod(value->text, NULL));
		return value->label ?: value->text;
	}
	assert_true(isnan(value->number));
	assert_string_equal(value->text, "");
	assert_null(value->label);
	snprintf(text, sizeof(text), "(%s)", instrbus_quality_name(value->quality));
	return text;
}

const char *show_samples(struct instrbus_query *query)
{
	const struct instrbus_sample *sample;
	static char text[LOG_SIZE];
	size_t i;

	*text = '\0';
	for (i = 0; (sample = instrbus_query_sample(query, i)); i++)
		ib_append(text, sizeof(text), "%s%s", i ? " " : "", show_value(&sample->value));
	return text;
}
