/* SPDX-License-Identifier: GPL-2.0 */
/* One backup of the first player, in a file of the test's own. */
#ifndef BACKUP_SUPPORT_H
#define BACKUP_SUPPORT_H

#include <unistd.h>

#include "plant.h"

static struct instrbus_backup *backup;

static inline const char *backup_path(void)
{
	static char path[64];

	snprintf(path, sizeof(path), "build/backup-%d.yaml", getpid());
	return path;
}

static inline const char *backup_text(void)
{
	static char *text;

	free(text);
	text = instrbus_read_text(backup_path(), &error);
	assert_done(!text);
	return text;
}

static inline void take_backup(void)
{
	instrbus_backup_free(backup);
	backup = instrbus_backup_take(player->map, player->address, plant_port, &error);
	assert_done(!backup || instrbus_backup_save(backup, backup_path(), &error));
}

/* Loads the file, and returns how many settings a restore would write. */
static inline int compare_backup(void)
{
	int count;

	instrbus_backup_free(backup);
	backup = instrbus_backup_load(player->map, backup_path(), &error);
	assert_done(!backup);
	count = instrbus_backup_compare(backup, player->address, plant_port, &error);
	assert_done(count < 0);
	return count;
}

static inline int restore_backup(void)
{
	return instrbus_backup_restore(backup, player->address, plant_port, &error);
}

static inline int count_status(enum instrbus_setting_status status)
{
	const struct instrbus_setting *setting;
	int count = 0;

	for (size_t n = 0; (setting = instrbus_backup_setting(backup, n)); n++)
		count += setting->status == status;
	return count;
}

static inline int end_backups(void **state)
{
	instrbus_backup_free(backup);
	backup = NULL;
	unlink(backup_path());
	return plant_end(state);
}

#endif
