// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding a map by its name, among the built-in ones or as a file. */
#include <dirent.h>
#include <unistd.h>

#include "mapfile.h"

#define SUFFIX	".yaml"

/* Beside the program first, so that a checkout uses its own maps and not installed ones. */
static void find_folder(char *folder, size_t size)
{
	const char *chosen = secure_getenv("INSTRBUS_MAPS");
	char program[PATH_MAX] = "";

	if (chosen && *chosen) {
		snprintf(folder, size, "%s", chosen);
		return;
	}
	if (readlink("/proc/self/exe", program, sizeof(program) - 1) > 0) {
		snprintf(folder, size, "%.*s../share/instrbus/maps",
			 (int)(basename(program) - program), program);
		if (!access(folder, F_OK))
			return;
	}
	snprintf(folder, size, "%s", INSTRBUS_MAP_FOLDER);
}

int instrbus_list_maps(instrbus_name_fn *fn, void *data, struct instrbus_error *err)
{
	char folder[PATH_MAX];
	struct dirent **entries;
	char *suffix;
	int count, i;

	find_folder(folder, sizeof(folder));
	count = scandir(folder, &entries, NULL, alphasort);
	if (count < 0)
		return ib_fail_errno(err, "cannot list the built-in maps in %s", folder);
	for (i = 0; i < count; i++) {
		suffix = strrchr(entries[i]->d_name, '.');
		if (suffix && !strcmp(suffix, SUFFIX)) {
			*suffix = '\0';
			fn(entries[i]->d_name, data);
		}
		free(entries[i]);
	}
	free(entries);
	return 0;
}

static void append_name(const char *name, void *data)
{
	char *names = data;

	ib_append(names, INSTRBUS_TEXT_SIZE, "%s%s", *names ? ", " : "", name);
}

static struct instrbus_map *make_blank(int protocol, struct instrbus_error *err)
{
	struct instrbus_map *map = ib_map_new(MAX(protocol, INSTRBUS_PROTO_RTU));

	if (!map)
		ib_no_memory(err);
	return map;
}

int ib_map_locate(const char *name, char *path, struct instrbus_error *err)
{
	char names[INSTRBUS_TEXT_SIZE] = "";
	bool is_path = strpbrk(name, "/.");

	find_folder(path, PATH_MAX);
	ib_append(path, PATH_MAX, "/%s" SUFFIX, name);
	if (!is_path && !access(path, F_OK))
		return 0;
	snprintf(path, PATH_MAX, "%s", name);
	if (is_path || !access(name, F_OK))
		return 0;

	instrbus_list_maps(append_name, names, NULL);
	return ib_reject(err, "unknown map '%s': it is no file, and the built-in ones are %s", name,
			 *names ? names : "not installed");
}

struct instrbus_map *instrbus_map_load_for(const char *name, int protocol,
					   struct instrbus_error *err)
{
	char path[PATH_MAX];

	if (!name)
		return make_blank(protocol, err);
	return ib_map_locate(name, path, err) ? NULL : ib_map_read(path, protocol, err);
}

struct instrbus_map *instrbus_map_load(const char *name, struct instrbus_error *err)
{
	return instrbus_map_load_for(name, INSTRBUS_ANY_PROTOCOL, err);
}
