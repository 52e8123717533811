// SPDX-License-Identifier: LGPL-2.1-or-later
/* A map's top level. A key that its own file lacks comes from the first included one with it. */
#include "mapfile.h"

#define MAX_REFRESH_S	86400

void *ib_map_add_settings(struct ib_map_reader *reader, size_t size)
{
	reader->map->settings = ib_pool_alloc(&reader->map->pool, size);
	if (!reader->map->settings)
		ib_no_memory(reader->doc->err);
	return reader->map->settings;
}

/* Also makes the file that has it the reader's. */
static const yaml_node_t *find_top(struct ib_map_reader *reader, unsigned int key)
{
	size_t i = 0;

	while (i < reader->files.count && !reader->files.list[i]->field[key])
		i++;
	if (i == reader->files.count)
		i = 0;
	reader->doc = &reader->files.list[i]->doc;
	return reader->files.list[i]->field[key];
}

static int read_line_setting(struct ib_document *doc, const yaml_node_pair_t *pair,
			     struct instrbus_line *line)
{
	const yaml_node_t *key = ib_node(doc, pair->key);
	const struct instrbus_line before = *line;
	const char *name = "", *value = "";
	int ret;

	ret = ib_node_text(doc, key, &name) ?: ib_node_text(doc, ib_node(doc, pair->value), &value);
	if (!ret)
		ret = ib_node_blame(doc, key, instrbus_line_set(line, name, value, doc->err));
	if (!ret && !memcmp(before.given, line->given, sizeof(line->given)))
		return ib_node_reject(doc, key, "'%s' is given twice", name);
	if (!ret && line->given[IB_ROLE])
		return ib_node_reject(doc, key, "a role belongs to a port, not to a map");
	return ret;
}

static int inherit_line(struct ib_map_file *file, struct instrbus_line *line)
{
	const yaml_node_t *node = file->field[IB_TOP_LINE];
	int ret = node ? ib_node_is_mapping(&file->doc, node) : 0;
	const yaml_node_pair_t *pair;
	struct instrbus_line own;
	size_t i;

	if (ret || !node)
		return ret;
	ib_line_init(&own);
	for (pair = node->data.mapping.pairs.start; !ret && pair < node->data.mapping.pairs.top;
	     pair++)
		ret = read_line_setting(&file->doc, pair, &own);
	instrbus_line_inherit(line, &own);
	for (i = 0; i < IB_SETTINGS; i++)
		line->given[i] |= own.given[i];
	return ret;
}

/* Thousands of points in a row may have the same guard, so @last remembers it. */
static int check_guard(struct ib_map_reader *reader, size_t index, const char *assignment,
		       const char **last)
{
	const struct ib_source *source = &reader->sources[index];
	struct instrbus_change *change;
	int ret;

	if (!assignment || (**last && !strcmp(assignment, *last)))
		return 0;
	*last = assignment;
	change = instrbus_change_new(reader->map, 1);
	if (!change)
		return ib_no_memory(source->doc->err);
	ret = ib_change_check_guard(change, assignment, source->doc->err);
	instrbus_change_free(change);
	return ib_node_blame(source->doc, source->node, ret);
}

/* Only the whole map shows which points share a request with one that clears. */
static int check_backup(struct ib_map_reader *reader, size_t index)
{
	const struct instrbus_point *point = &reader->map->points[index];

	if (point->access & INSTRBUS_IN_BACKUP && point->access & INSTRBUS_READ_CLEARS)
		return ib_node_reject(reader->sources[index].doc, reader->sources[index].node,
				      "%s cannot be in a backup, since reading it clears "
				      "another point", point->name);
	return 0;
}

static int check_points(struct ib_map_reader *reader)
{
	struct instrbus_map *map = reader->map;
	const char *checked[3] = { "", "", "" };
	size_t i;
	int ret = ib_map_index(map, &i);

	if (ret == -EEXIST)
		return ib_node_reject(reader->sources[i].doc, reader->sources[i].node,
				      "there is already a point named %s", map->points[i].name);
	if (ret)
		return ib_no_memory(reader->doc->err);
	for (i = 0; !ret && i < map->nr_points; i++)
		ret = ib_map_resolve_links(reader, i) ?: check_backup(reader, i);
	for (i = 0; !ret && i < map->nr_points; i++)
		ret = check_guard(reader, i, map->points[i].coding->before, &checked[0]) ?:
		      check_guard(reader, i, map->points[i].coding->commit, &checked[1]) ?:
		      check_guard(reader, i, map->points[i].coding->after, &checked[2]);
	return ret;
}

static int read_points(struct ib_map_reader *reader)
{
	const yaml_node_t *first = find_top(reader, IB_TOP_POINTS);
	const struct ib_document *doc = reader->doc;
	struct ib_map_file *file;
	int ret = 0;
	size_t i;

	if (!first)
		return ib_node_reject(doc, ib_document_root(reader->doc),
				      "the map has no 'points:'");
	for (i = 0; !ret && i < reader->files.count; i++) {
		file = reader->files.list[i];
		reader->doc = &file->doc;
		if (file->field[IB_TOP_POINTS])
			ret = ib_map_read_points(reader, file->field[IB_TOP_POINTS], NULL);
	}
	if (!ret && !reader->map->nr_points)
		return ib_node_reject(doc, first, "none of these points is for '%s'",
				      ib_top_keys[IB_TOP_SECTION + reader->section]);
	return ret ?: check_points(reader);
}

static unsigned int section_of(unsigned int protocol)
{
	return ib_choose("", ib_codec_of(protocol)->syntax->section, ib_top_keys + IB_TOP_SECTION,
			 IB_SECTIONS, NULL);
}

/* The line's, or else that of the first protocol that has a section. */
static unsigned int default_protocol(struct ib_map_reader *reader, const struct instrbus_line *line)
{
	unsigned int key;

	for (key = IB_TOP_SECTION; !line->given[IB_PROTOCOL] && key < IB_TOP_KEYS; key++)
		if (find_top(reader, key))
			return ib_section_protocol(ib_top_keys[key]);
	return line->value[IB_PROTOCOL];
}

static int start_map(struct ib_map_reader *reader, int wanted)
{
	const struct ib_document *own = &reader->files.list[0]->doc;
	struct instrbus_line line;
	unsigned int usual, protocol;
	size_t i;

	ib_line_init(&line);
	for (i = 0; i < reader->files.count; i++)
		if (inherit_line(reader->files.list[i], &line))
			return -EINVAL;
	usual = default_protocol(reader, &line);
	protocol = wanted < 0 ? usual : (unsigned int)wanted;
	reader->section = section_of(protocol);
	if (reader->section != section_of(usual) &&
	    !find_top(reader, IB_TOP_SECTION + reader->section))
		return ib_reject(own->err, "the map %s is for the protocol %s, not %s",
				 basename(own->path), instrbus_protocol_name(usual),
				 instrbus_protocol_name(protocol));

	reader->map = ib_map_new(protocol);
	if (!reader->map)
		return ib_no_memory(own->err);
	line.value[IB_PROTOCOL] = protocol;
	line.given[IB_PROTOCOL] = true;
	reader->map->line = line;
	return 0;
}

static int read_names(struct ib_map_reader *reader)
{
	struct ib_map_file *own = reader->files.list[0];
	struct instrbus_map *map = reader->map;
	const char *instrument = NULL;
	const yaml_node_t *node;

	reader->doc = &own->doc;
	if (ib_map_keep_text(reader, own->field[IB_TOP_NAME], own->path, &map->name) ||
	    ib_map_keep_optional(reader, find_top(reader, IB_TOP_DESCRIPTION), &map->description))
		return -EINVAL;
	node = find_top(reader, IB_TOP_INSTRUMENT);
	if (ib_node_text(reader->doc, node, &instrument))
		return -EINVAL;
	if (instrument)
		map->instrument = ib_instrument_find(instrument, map, reader->doc->err);
	return instrument && !map->instrument ? ib_node_blame(reader->doc, node, -EINVAL) : 0;
}

static int read_time(struct ib_map_reader *reader, unsigned int key, unsigned int max,
		     unsigned int *time)
{
	const yaml_node_t *node = find_top(reader, key);

	return ib_node_unsigned(reader->doc, node, 0, max, time);
}

static int read_times(struct ib_map_reader *reader)
{
	struct instrbus_map *map = reader->map;

	return read_time(reader, IB_TOP_REFRESH, MAX_REFRESH_S, &map->refresh_s) ?:
	       read_time(reader, IB_TOP_RESPONSE, INSTRBUS_MAX_TIMEOUT_MS, &map->response_ms);
}

static int read_section(struct ib_map_reader *reader)
{
	const yaml_node_t *node = find_top(reader, IB_TOP_SECTION + reader->section);

	return reader->map->codec->syntax->read_section(reader, node);
}

struct instrbus_map *ib_map_read(const char *path, int protocol, struct instrbus_error *err)
{
	struct ib_map_reader reader = {};
	size_t i;
	int ret;

	ret = ib_map_files_load(&reader.files, path, err) ?: start_map(&reader, protocol) ?:
	      read_names(&reader) ?: read_times(&reader) ?: read_section(&reader) ?:
	      read_points(&reader) ?:
	      ib_map_read_revision(&reader, find_top(&reader, IB_TOP_REVISION));
	for (i = 0; !ret && i < reader.files.count; i++)
		reader.map->digest = reader.map->digest * 31 + reader.files.list[i]->doc.digest;
	ib_map_files_free(&reader.files);
	free(reader.sources);
	if (!ret)
		return reader.map;
	instrbus_map_free(reader.map);
	return NULL;
}
