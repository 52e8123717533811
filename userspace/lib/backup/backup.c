// SPDX-License-Identifier: LGPL-2.1-or-later
/* Taking an instrument's configuration from it. */
#include "backup.h"
#include "device/read/read.h"

struct taking {
	struct instrbus_backup *backup;
	struct instrbus_error *err;
};

struct instrbus_backup *ib_backup_new(const struct instrbus_map *map, struct instrbus_error *err)
{
	struct instrbus_backup *backup = calloc(1, sizeof(*backup));

	if (backup)
		*backup = (struct instrbus_backup) { map, "", "", "" };
	else
		ib_no_memory(err);
	return backup;
}

void instrbus_backup_free(struct instrbus_backup *backup)
{
	if (!backup)
		return;
	ib_pool_free(&backup->pool);
	free(backup->settings);
	free(backup);
}

const char *instrbus_backup_scope(const struct instrbus_backup *backup)
{
	return backup->scope;
}

const struct instrbus_setting *instrbus_backup_setting(const struct instrbus_backup *backup,
						       size_t n)
{
	return n < backup->count ? &backup->settings[n].about : NULL;
}

int ib_backup_add(struct instrbus_backup *backup, enum ib_setting_kind kind,
		  const struct instrbus_point *point, const char *name, const char *text,
		  struct instrbus_error *err)
{
	struct ib_saved *settings = ib_grow(backup->settings, backup->count, sizeof(*settings));

	if (!settings)
		return ib_no_memory(err);
	backup->settings = settings;
	name = point ? point->name : ib_pool_printf(&backup->pool, "%s", name);
	text = ib_pool_printf(&backup->pool, "%s", text);
	if (!name || !text)
		return ib_no_memory(err);
	settings[backup->count++] = (struct ib_saved) {
		.about = {
			.name = name,
			.unit = point ? point->unit : "",
			.saved = kind == IB_MISSING ? NULL : text,
			.problem = kind == IB_MISSING ? text : NULL,
			.status = kind == IB_MISSING ? INSTRBUS_SETTING_MISSING :
						       INSTRBUS_SETTING_SAVED,
		},
		.kind = kind,
		.point = point,
	};
	return 0;
}

const struct ib_records *ib_map_records(const struct instrbus_map *map)
{
	return map->instrument ? map->instrument->records : NULL;
}

const char *ib_map_short_name(const struct instrbus_map *map)
{
	return basename(map->name);
}

int ib_add_setting(struct instrbus_change *change, const struct instrbus_point *point,
		   const char *text, struct instrbus_error *err)
{
	char *assignment;
	int ret;

	if (asprintf(&assignment, "%s=%s", point->name, text) < 0)
		return ib_no_memory(err);
	ret = ib_change_add(change, assignment, err);
	free(assignment);
	return ret;
}

int ib_check_setting(const struct instrbus_map *map, const struct instrbus_point *point,
		     const char *text, struct instrbus_error *err)
{
	struct instrbus_change *change = instrbus_change_new(map, map->limits.first_address);
	int ret = change ? ib_add_setting(change, point, text, err) : ib_no_memory(err);

	instrbus_change_free(change);
	return ret;
}

/* A label is easier to read, but one that several numbers share would not say which. */
static const char *spell(const struct instrbus_point *point, const struct instrbus_value *value)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {};

	if (value->label && instrbus_point_to_data(point, value->label, data, NULL) >= 0)
		return value->label;
	return value->text;
}

/* A busy device, or a gateway's timeout, says nothing of what the instrument has. */
static bool is_answer(const struct ib_result *result)
{
	return result->quality == INSTRBUS_GOOD || result->split_and_retry ||
	       (result->quality == INSTRBUS_REFUSED && !result->transient);
}

static int run_until_fault(struct ib_session *session, struct instrbus_query *query)
{
	struct ib_block *block;
	int ret = 0;

	ib_query_begin(query);
	while (!ret && (block = ib_query_next(query))) {
		ret = ib_query_ask(query, block, session->port, session->err);
		if (!ret && !is_answer(&block->result))
			ret = ib_fail(session->err, -EIO, "cannot read %s: %s",
				      block->read.first->name, block->result.problem);
	}
	return ret;
}

int ib_read_settings(struct ib_session *session, const struct instrbus_selection *selection,
		     ib_setting_fn *fn, void *data)
{
	const struct instrbus_sample *sample;
	struct instrbus_query *query;
	size_t n;
	int ret;

	if (ib_device_check(&session->device, session->err) ||
	    ib_device_check_port(&session->device, session->port, session->err))
		return -EINVAL;
	if (!selection->count)
		return 0;
	query = instrbus_query_new(selection, session->device.address, session->err);
	ret = query ? run_until_fault(session, query) : session->err->code;
	for (n = 0; !ret && (sample = instrbus_query_sample(query, n)); n++) {
		if (sample->value.quality == INSTRBUS_GOOD)
			ret = fn(sample->point, spell(sample->point, &sample->value), NULL, data);
		else
			ret = fn(sample->point, NULL,
				 sample->problem ?: instrbus_quality_name(sample->value.quality),
				 data);
	}
	instrbus_query_free(query);
	return ret;
}

int ib_read_records(struct ib_session *session, ib_record_fn *fn, void *data)
{
	const struct ib_records *records = ib_map_records(session->device.map);
	int ret;

	ib_result_clear(&session->result);
	ret = records ? records->save(session, fn, data) : 0;
	return ret == -EIO && session->result.quality == INSTRBUS_REFUSED ? 1 : ret;
}

static int keep_point(const struct instrbus_point *point, const char *text, const char *problem,
		      void *data)
{
	const struct taking *taking = data;
	enum ib_setting_kind kind = IB_MISSING;

	if (text)
		kind = ib_check_setting(taking->backup->map, point, text, NULL) ? IB_UNWRITABLE :
										  IB_POINT;
	return ib_backup_add(taking->backup, kind, point, NULL, text ?: problem, taking->err);
}

static int keep_record(const char *name, const char *text, void *data)
{
	const struct taking *taking = data;

	return ib_backup_add(taking->backup, IB_RECORD, NULL, name, text, taking->err);
}

static int take_all(struct instrbus_backup *backup, struct ib_session *session)
{
	const struct instrbus_map *map = backup->map;
	struct instrbus_selection *selection = instrbus_selection_new(map);
	struct taking taking = { backup, session->err };
	int ret = 0;
	size_t i;

	if (!selection)
		return ib_no_memory(session->err);
	for (i = 0; !ret && i < map->nr_points; i++)
		if (map->points[i].access & INSTRBUS_IN_BACKUP)
			ret = ib_selection_append(selection, &map->points[i], session->err);
	ret = ret ?: ib_read_settings(session, selection, keep_point, &taking);
	instrbus_selection_free(selection);
	ret = ret ?: ib_read_records(session, keep_record, &taking);
	if (ret > 0)
		return ib_backup_add(backup, IB_MISSING, NULL, "records", session->err->message,
				     session->err);
	return ret;
}

static int check_not_empty(const struct instrbus_backup *backup, struct instrbus_error *err)
{
	size_t i;

	for (i = 0; i < backup->count; i++)
		if (backup->settings[i].kind != IB_MISSING)
			return 0;
	if (!backup->count)
		return ib_reject(err, "map %s has nothing to save over %s", backup->map->name,
				 instrbus_protocol_name(instrbus_map_protocol(backup->map)));
	return ib_fail(err, -EIO, "the instrument gave none of its configuration: %s",
		       backup->settings->about.problem);
}

static const char *scope_of(const struct instrbus_map *map)
{
	if (map->instrument && map->instrument->scope)
		return map->instrument->scope(map);
	return "The points that the map marks as configuration, and nothing else.";
}

static int describe(struct instrbus_backup *backup, unsigned int address,
		    struct instrbus_error *err)
{
	const time_t now = instrbus_wall_time(0).tv_sec;
	struct tm parts;
	char text[32];

	backup->scope = scope_of(backup->map);
	instrbus_address_name(instrbus_map_protocol(backup->map), address, text, sizeof(text));
	backup->address = ib_pool_printf(&backup->pool, "%s", text);
	strftime(text, sizeof(text), "%FT%TZ", gmtime_r(&now, &parts));
	backup->time = ib_pool_printf(&backup->pool, "%s", text);
	return backup->address && backup->time ? 0 : ib_no_memory(err);
}

int instrbus_backup_check_map(const struct instrbus_map *map, struct instrbus_error *err)
{
	size_t i;

	if (!map || !map->nr_points)
		return ib_reject(err, "give the instrument's --map, which says what to save");
	for (i = 0; i < map->nr_points; i++)
		if (map->points[i].access & INSTRBUS_IN_BACKUP)
			return 0;
	if (ib_map_records(map))
		return 0;
	if (map->instrument && map->instrument->scope)
		return ib_reject(err, "map %s has nothing to save. %s", map->name, scope_of(map));
	return ib_reject(err, "map %s has nothing to save; mark its settings with 'backup: true'",
			 map->name);
}

struct instrbus_backup *instrbus_backup_take(const struct instrbus_map *map, unsigned int address,
					     struct instrbus_port *port, struct instrbus_error *err)
{
	struct instrbus_error unwanted;
	struct ib_session session = { { map, address }, port, .err = err ?: &unwanted };
	struct instrbus_backup *backup;

	if (instrbus_backup_check_map(map, err) || !map)
		return NULL;
	backup = ib_backup_new(map, err);
	if (backup && !take_all(backup, &session) && !check_not_empty(backup, err) &&
	    !describe(backup, address, err))
		return backup;
	instrbus_backup_free(backup);
	return NULL;
}
