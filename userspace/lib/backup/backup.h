/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An instrument's configuration, inside the library. */
#ifndef IB_BACKUP_H
#define IB_BACKUP_H

#include "device/procedure/procedure.h"

#define IB_BACKUP_VERSION	1

/* The sections of a file. */
enum ib_setting_kind { IB_POINT, IB_RECORD, IB_UNWRITABLE, IB_MISSING, IB_SETTING_KINDS };

struct ib_saved {
	struct instrbus_setting about;
	enum ib_setting_kind kind;
	const struct instrbus_point *point;	/* NULL for a record */
	bool differs;			/* from the instrument's, when that was last read */
	bool touched;			/* the restore has written it */
};

struct instrbus_backup {
	const struct instrbus_map *map;
	const char *scope, *address, *time;
	struct ib_saved *settings;	/* points in the map's order, then records */
	size_t count;
	bool compared;			/* with the instrument, and nothing was written since */
	struct ib_pool pool;
};

/* @text is NULL if the instrument would not give it, and @problem then says why. */
typedef int ib_setting_fn(const struct instrbus_point *point, const char *text, const char *problem,
			  void *data);

/* backup.c */
struct instrbus_backup *ib_backup_new(const struct instrbus_map *map, struct instrbus_error *err);
/* Copies the texts. For what is missing, @text is the reason. */
int ib_backup_add(struct instrbus_backup *backup, enum ib_setting_kind kind,
		  const struct instrbus_point *point, const char *name, const char *text,
		  struct instrbus_error *err);
const struct ib_records *ib_map_records(const struct instrbus_map *map);
/* Without the folder, for a map that is named after its file. */
const char *ib_map_short_name(const struct instrbus_map *map);
/* Whether a restore could write it. */
int ib_check_setting(const struct instrbus_map *map, const struct instrbus_point *point,
		     const char *text, struct instrbus_error *err);
int ib_add_setting(struct instrbus_change *change, const struct instrbus_point *point,
		   const char *text, struct instrbus_error *err);
/* Gives each to @fn in order. It stops at once when the line fails, unlike a query. */
int ib_read_settings(struct ib_session *session, const struct instrbus_selection *selection,
		     ib_setting_fn *fn, void *data);
/* Returns 1 if the instrument refuses, with the reason in the session's error. */
int ib_read_records(struct ib_session *session, ib_record_fn *fn, void *data);

/* restore_compare.c: reads them all, and notes what it found and whether that differs. */
int ib_compare_settings(struct instrbus_backup *backup, struct ib_session *session);

/* backup_read.c */
extern const char *const ib_backup_sections[IB_SETTING_KINDS];

#endif
