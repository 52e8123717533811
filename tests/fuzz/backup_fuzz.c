// SPDX-License-Identifier: GPL-2.0
/* Any file as a backup. It is refused with its name, or is the same when saved and read again. */
#include <unistd.h>

#include "base/base.h"
#include "files.h"

/* The first is for a file that has none of the words. */
static struct {
	const char *word, *name;
	int protocol;
	struct instrbus_map *map;
} maps[] = {
	{ "kiln", "tests/formats/map-1.yaml", INSTRBUS_PROTO_RTU },
	{ "-390", "chessell-390", INSTRBUS_PROTO_X328 },
	{ "-4001", "chessell-4001", INSTRBUS_PROTO_X328 },
	{ "-dpr", "honeywell-dpr180", INSTRBUS_PROTO_DPR },
};

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	for (size_t i = 0; i < ARRAY_SIZE(maps); i++) {
		maps[i].map = instrbus_map_load_for(maps[i].name, maps[i].protocol, NULL);
		assert(maps[i].map);
	}
	return 0;
}

static const struct instrbus_map *choose_map(const uint8_t *bytes, size_t len)
{
	size_t i = ARRAY_SIZE(maps) - 1;

	while (i && !memmem(bytes, len, maps[i].word, strlen(maps[i].word)))
		i--;
	return maps[i].map;
}

static void check_round_trip(const struct instrbus_map *map, const struct instrbus_backup *backup)
{
	const char *path = scratch_path("saved.yaml");
	const struct instrbus_setting *before, *after;
	struct instrbus_backup *again;
	size_t n;

	unlink(path);
	again = instrbus_backup_save(backup, path, NULL) ? NULL :
							   instrbus_backup_load(map, path, NULL);
	assert(again);
	for (n = 0; (before = instrbus_backup_setting(backup, n)); n++) {
		after = instrbus_backup_setting(again, n);
		assert(after && !strcmp(before->name, after->name));
		assert(before->status == after->status);
		assert(!strcmp(before->saved ?: before->problem, after->saved ?: after->problem));
	}
	assert(!instrbus_backup_setting(again, n));
	instrbus_backup_free(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	const struct instrbus_map *map = choose_map(bytes, len);
	const char *path = write_file("backup.yaml", bytes, len);
	struct instrbus_error error = {};
	struct instrbus_backup *backup = instrbus_backup_load(map, path, &error);

	count_text(bytes, len, backup);
	assert(backup || (error.bad_input && strstr(error.message, path)));
	if (backup)
		check_round_trip(map, backup);
	instrbus_backup_free(backup);
	return 0;
}
