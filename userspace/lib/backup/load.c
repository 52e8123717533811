// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reading a backup's file, and checking all of it against a map. */
#include <strings.h>

#include "backup.h"
#include "yaml/document.h"

#define SECTION_NAMES	"points", "records", "unwritable", "missing"

const char *const ib_backup_sections[IB_SETTING_KINDS] = { SECTION_NAMES };

enum { VERSION = IB_SETTING_KINDS, MAP, INSTRUMENT, PROTOCOL, ADDRESS, TIME, SCOPE, END, KEYS };

static const char *const keys[KEYS] = {
	SECTION_NAMES, "version", "map", "instrument", "protocol", "address", "time", "scope",
	"end",
};

struct reader {
	struct ib_document doc;
	struct instrbus_backup *backup;
	const yaml_node_t *field[KEYS];
	bool *seen;			/* for each of the map's points */
};

/* A map of the same instrument will do, such as one that includes the built-in one. */
static int check_map(struct reader *reader)
{
	const struct instrbus_map *map = reader->backup->map;
	const char *name = "", *instrument = "";
	struct ib_document *doc = &reader->doc;

	if (ib_node_text(doc, reader->field[MAP], &name) ||
	    ib_node_text(doc, reader->field[INSTRUMENT], &instrument))
		return -EINVAL;
	if (!map || !map->nr_points)
		return ib_node_reject(doc, reader->field[MAP], "give the --map of this backup, %s",
				      name);
	if (!strcasecmp(name, ib_map_short_name(map)) ||
	    (*instrument && !strcasecmp(instrument, instrbus_map_instrument(map))))
		return 0;
	return ib_node_reject(doc, reader->field[MAP], "this is a backup of map %s, not of %s",
			      name, ib_map_short_name(map));
}

/* What a point can hold differs between protocols, and so does the scope. */
static int check_protocol(struct reader *reader)
{
	const struct instrbus_map *map = reader->backup->map;
	struct instrbus_line line = {};
	const char *name = "";

	if (!reader->field[PROTOCOL])
		return 0;
	if (ib_node_text(&reader->doc, reader->field[PROTOCOL], &name) ||
	    ib_node_blame(&reader->doc, reader->field[PROTOCOL],
			  instrbus_line_set(&line, "protocol", name, reader->doc.err)))
		return -EINVAL;
	if (ib_codec_of(line.value[IB_PROTOCOL]) == map->codec)
		return 0;
	return ib_node_reject(&reader->doc, reader->field[PROTOCOL],
			      "this backup was taken over %s, not %s; give --protocol %s", name,
			      instrbus_protocol_name(instrbus_map_protocol(map)), name);
}

static int copy_text(struct reader *reader, int key, const char **copy)
{
	if (ib_node_text(&reader->doc, reader->field[key], copy))
		return -EINVAL;
	*copy = ib_pool_printf(&reader->backup->pool, "%s", *copy);
	return *copy ? 0 : ib_no_memory(reader->doc.err);
}

static int read_heading(struct reader *reader)
{
	struct instrbus_backup *backup = reader->backup;
	struct ib_document *doc = &reader->doc;
	const yaml_node_t *root = ib_document_root(doc);
	bool whole = false;

	if (ib_document_check_version(doc, "backup", IB_BACKUP_VERSION) ||
	    ib_node_fields(doc, root, keys, KEYS, reader->field) ||
	    ib_node_bool(doc, reader->field[END], &whole))
		return -EINVAL;
	if (!reader->field[MAP])
		return ib_node_reject(doc, root, "this is not a backup, since it names no 'map'");
	if (!whole)
		return ib_reject(doc->err, "%s:%zu: the file is cut short; it should end with "
				 "'end: true'", doc->path, root->end_mark.line);
	return check_map(reader) ?: check_protocol(reader) ?:
	       copy_text(reader, SCOPE, &backup->scope) ?:
	       copy_text(reader, ADDRESS, &backup->address) ?:
	       copy_text(reader, TIME, &backup->time);
}

static int reject_unknown(const struct instrbus_map *map, const char *name,
			  struct instrbus_error *err)
{
	struct ib_nearest nearest = { name };
	char names[INSTRBUS_TEXT_SIZE];
	size_t i;

	for (i = 0; strnlen(name, sizeof(names)) < sizeof(names) && i < map->nr_points; i++)
		if (map->points[i].access & INSTRBUS_IN_BACKUP)
			ib_nearest_offer(&nearest, map->points[i].name);
	if (ib_nearest_names(&nearest, names, sizeof(names)))
		return ib_reject(err, "unknown point '%s' in map %s; did you mean %s?", name,
				 map->name, names);
	return ib_reject(err, "unknown point '%s' in map %s", name, map->name);
}

static int add_point(struct reader *reader, enum ib_setting_kind kind, const char *name,
		     const char *text)
{
	const struct instrbus_map *map = reader->backup->map;
	const struct instrbus_point *point = instrbus_map_find(map, name);
	struct instrbus_error *err = reader->doc.err;

	if (!point)
		return reject_unknown(map, name, err);
	if (!(point->access & INSTRBUS_IN_BACKUP))
		return ib_reject(err, "%s is not configuration, so a backup cannot hold it",
				 point->name);
	if (reader->seen[point - map->points])
		return ib_reject(err, "'%s' is given twice", point->name);
	reader->seen[point - map->points] = true;
	if (kind == IB_POINT && ib_check_setting(map, point, text, err))
		return -EINVAL;
	return ib_backup_add(reader->backup, kind, point, NULL, text, err);
}

static int add_record(struct reader *reader, const char *name, const char *text)
{
	struct instrbus_backup *backup = reader->backup;
	const struct ib_records *records = ib_map_records(backup->map);
	struct instrbus_error *err = reader->doc.err;
	size_t i;

	if (!records)
		return ib_reject(err, "map %s has no records", backup->map->name);
	for (i = backup->count; i-- && backup->settings[i].kind == IB_RECORD;)
		if (!strcasecmp(backup->settings[i].about.name, name))
			return ib_reject(err, "'%s' is given twice", name);
	return records->check(backup->map, name, text, err) ?:
	       ib_backup_add(backup, IB_RECORD, NULL, name, text, err);
}

static int read_setting(struct reader *reader, enum ib_setting_kind kind,
			const yaml_node_pair_t *pair)
{
	struct ib_document *doc = &reader->doc;
	const yaml_node_t *key = ib_node(doc, pair->key), *value = ib_node(doc, pair->value);
	const char *name = "", *text = "";
	int ret;

	if (ib_node_text(doc, key, &name) || ib_node_text(doc, value, &text))
		return -EINVAL;
	if (!*text && value->data.scalar.style == YAML_PLAIN_SCALAR_STYLE)
		return ib_node_reject(doc, key, "%s has no value; an empty text is \"\"", name);
	if (kind == IB_MISSING)
		ret = ib_backup_add(reader->backup, kind, NULL, name, text, doc->err);
	else if (kind == IB_RECORD)
		ret = add_record(reader, name, text);
	else
		ret = add_point(reader, kind, name, text);
	return ib_node_blame(doc, key, ret);
}

static int read_section(struct reader *reader, enum ib_setting_kind kind)
{
	const yaml_node_t *node = reader->field[kind];
	const yaml_node_pair_t *pair;
	int ret = 0;

	if (!node || (node->type == YAML_SCALAR_NODE && !node->data.scalar.length))
		return 0;
	if (ib_node_is_mapping(&reader->doc, node))
		return -EINVAL;
	pair = node->data.mapping.pairs.start;
	for (; !ret && pair < node->data.mapping.pairs.top; pair++)
		ret = read_setting(reader, kind, pair);
	return ret;
}

static int by_map_order(const void *a, const void *b)
{
	const struct ib_saved *first = a, *second = b;

	return (first->point > second->point) - (first->point < second->point);
}

static int read_settings(struct reader *reader)
{
	struct instrbus_backup *backup = reader->backup;
	int ret;

	reader->seen = ib_pool_alloc(&backup->pool, backup->map->nr_points * sizeof(bool));
	if (!reader->seen)
		return ib_no_memory(reader->doc.err);
	ret = read_section(reader, IB_POINT) ?: read_section(reader, IB_UNWRITABLE);
	if (!ret && backup->count)
		qsort(backup->settings, backup->count, sizeof(*backup->settings), by_map_order);
	ret = ret ?: read_section(reader, IB_RECORD);
	if (!ret && !backup->count)
		return ib_reject(reader->doc.err, "%s:1: it has no points and no records",
				 reader->doc.path);
	return ret ?: read_section(reader, IB_MISSING);
}

struct instrbus_backup *instrbus_backup_load(const struct instrbus_map *map, const char *path,
					     struct instrbus_error *err)
{
	struct reader reader = {};

	if (ib_document_load(&reader.doc, path, err))
		return NULL;
	reader.backup = ib_backup_new(map, err);
	if (reader.backup && (read_heading(&reader) || read_settings(&reader))) {
		instrbus_backup_free(reader.backup);
		reader.backup = NULL;
	}
	ib_document_free(&reader.doc);
	return reader.backup;
}
