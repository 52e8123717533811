// SPDX-License-Identifier: LGPL-2.1-or-later
/* A map's file, apart from its points. */
#include <strings.h>

#include "map_file.h"

#define FORMAT_VERSION	1
#define MAX_REFRESH_S	86400

enum {
	VERSION, NAME, DESCRIPTION, LINE, REFRESH, POINTS, PROTOCOL,
	SECTIONS = PROTOCOL + IB_SECTIONS
};

static const char *const sections[SECTIONS] = {
	"version", "name", "description", "line", "refresh", "points", IB_SECTION_NAMES,
};

int ib_map_keep_text(struct ib_map_reader *reader, const yaml_node_t *node, const char *fallback,
		     const char **text)
{
	int ret = ib_node_text(&reader->doc, node, &fallback);

	if (ret || !fallback)
		return ret;
	*text = ib_pool_printf(&reader->map->pool, "%s", fallback);
	return *text ? 0 : ib_no_memory(reader->doc.err);
}

const char *ib_map_number_name(struct ib_map_reader *reader, const char *pattern, unsigned int n)
{
	const char *mark = strstr(pattern, IB_PLACEHOLDER);

	if (!mark)
		return ib_pool_printf(&reader->map->pool, "%s", pattern);
	return ib_pool_printf(&reader->map->pool, "%.*s%u%s", (int)(mark - pattern), pattern, n,
			      mark + strlen(IB_PLACEHOLDER));
}

void *ib_map_add_settings(struct ib_map_reader *reader, size_t size)
{
	reader->map->settings = ib_pool_alloc(&reader->map->pool, size);
	if (!reader->map->settings)
		ib_no_memory(reader->doc.err);
	return reader->map->settings;
}

/* Comes before the other keys, since a newer format may have some that we lack. */
static int check_version(struct ib_document *doc, const yaml_node_t *root)
{
	const yaml_node_pair_t *pair;
	const char *key = "";
	unsigned int version = 0;
	int ret = ib_node_is_mapping(doc, root);

	if (ret)
		return ret;
	for (pair = root->data.mapping.pairs.start; pair < root->data.mapping.pairs.top; pair++) {
		ret = ib_node_text(doc, ib_node(doc, pair->key), &key);
		if (!ret && !strcasecmp(key, sections[VERSION]))
			ret = ib_node_unsigned(doc, ib_node(doc, pair->value), 1, UINT_MAX,
					       &version);
		if (ret)
			return ret;
		if (version > FORMAT_VERSION)
			return ib_node_reject(doc, ib_node(doc, pair->value),
					      "map format %u needs a newer instrbus", version);
	}
	return 0;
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

static int read_line(struct ib_document *doc, const yaml_node_t *node, struct instrbus_line *line)
{
	int ret = node ? ib_node_is_mapping(doc, node) : 0;
	const yaml_node_pair_t *pair;

	ib_line_init(line);
	if (ret || !node)
		return ret;
	for (pair = node->data.mapping.pairs.start; !ret && pair < node->data.mapping.pairs.top;
	     pair++)
		ret = read_line_setting(doc, pair, line);
	return ret;
}

static int check_guard(struct ib_map_reader *reader, size_t index, const char *assignment)
{
	struct instrbus_change *change;
	int ret;

	if (!assignment)
		return 0;
	change = instrbus_change_new(reader->map, 1);
	if (!change)
		return ib_no_memory(reader->doc.err);
	ret = ib_change_check_guard(change, assignment, reader->doc.err);
	instrbus_change_free(change);
	return ib_node_blame(&reader->doc, reader->sources[index], ret);
}

static int check_points(struct ib_map_reader *reader)
{
	struct instrbus_map *map = reader->map;
	const struct instrbus_coding *coding;
	size_t i;
	int ret = ib_map_index(map, &i);

	if (ret == -EEXIST)
		return ib_node_reject(&reader->doc, reader->sources[i],
				      "there is already a point named %s", map->points[i].name);
	if (ret)
		return ib_no_memory(reader->doc.err);
	for (i = 0; !ret && i < map->nr_points; i++) {
		coding = map->points[i].coding;
		ret = ib_map_resolve_links(reader, i);
		if (!ret && (!i || coding != map->points[i - 1].coding))
			ret = check_guard(reader, i, coding->before) ?:
			      check_guard(reader, i, coding->commit) ?:
			      check_guard(reader, i, coding->after);
	}
	return ret;
}

static int read_points(struct ib_map_reader *reader, const yaml_node_t *node)
{
	const yaml_node_item_t *item;
	int ret = 0;

	if (node->type != YAML_SEQUENCE_NODE ||
	    node->data.sequence.items.start == node->data.sequence.items.top)
		return ib_node_reject(&reader->doc, node,
				      "expected a list of points, each after '- '");
	for (item = node->data.sequence.items.start; !ret && item < node->data.sequence.items.top;
	     item++)
		ret = ib_map_read_entry(reader, ib_node(&reader->doc, *item));
	if (!ret && !reader->map->nr_points)
		return ib_node_reject(&reader->doc, node, "none of these points is for '%s'",
				      sections[PROTOCOL + reader->section]);
	return ret ?: check_points(reader);
}

static unsigned int section_of(unsigned int protocol)
{
	return ib_choose("", ib_codec_of(protocol)->syntax->section, sections + PROTOCOL,
			 IB_SECTIONS, NULL);
}

/* The line's, or else that of the first protocol that has a section. */
static unsigned int default_protocol(const struct instrbus_line *line,
				     const yaml_node_t *const *field)
{
	size_t i;

	for (i = PROTOCOL; !line->given[IB_PROTOCOL] && i < SECTIONS; i++)
		if (field[i])
			return ib_section_protocol(sections[i]);
	return line->value[IB_PROTOCOL];
}

static int start_map(struct ib_map_reader *reader, const yaml_node_t *const *field, int wanted)
{
	struct instrbus_line line;
	unsigned int usual, protocol;

	if (read_line(&reader->doc, field[LINE], &line))
		return -EINVAL;
	usual = default_protocol(&line, field);
	protocol = wanted < 0 ? usual : (unsigned int)wanted;
	reader->section = section_of(protocol);
	if (reader->section != section_of(usual) && !field[PROTOCOL + reader->section])
		return ib_reject(reader->doc.err, "the map %s is for the protocol %s, not %s",
				 basename(reader->doc.path), instrbus_protocol_name(usual),
				 instrbus_protocol_name(protocol));

	reader->map = ib_map_new(protocol);
	if (!reader->map)
		return ib_no_memory(reader->doc.err);
	line.value[IB_PROTOCOL] = protocol;
	line.given[IB_PROTOCOL] = true;
	reader->map->line = line;
	return 0;
}

static int read_sections(struct ib_map_reader *reader, int protocol)
{
	struct ib_document *doc = &reader->doc;
	const yaml_node_t *root = ib_document_root(doc), *field[SECTIONS];
	struct instrbus_map *map;

	if (check_version(doc, root) || ib_node_fields(doc, root, sections, SECTIONS, field))
		return -EINVAL;
	if (!field[VERSION])
		return ib_node_reject(doc, root, "a map begins with 'version: %d'", FORMAT_VERSION);
	if (start_map(reader, field, protocol))
		return -EINVAL;

	map = reader->map;
	if (ib_map_keep_text(reader, field[NAME], doc->path, &map->name) ||
	    ib_map_keep_text(reader, field[DESCRIPTION], "", &map->description) ||
	    ib_node_unsigned(doc, field[REFRESH], 0, MAX_REFRESH_S, &map->refresh_s) ||
	    map->codec->syntax->read_section(reader, field[PROTOCOL + reader->section]))
		return -EINVAL;
	if (!field[POINTS])
		return ib_node_reject(doc, root, "the map has no 'points:'");
	return read_points(reader, field[POINTS]);
}

struct instrbus_map *ib_map_read(const char *path, int protocol, struct instrbus_error *err)
{
	struct ib_map_reader reader = {};
	int ret;

	if (ib_document_load(&reader.doc, path, err))
		return NULL;
	ret = read_sections(&reader, protocol);
	ib_document_free(&reader.doc);
	free(reader.sources);
	if (!ret)
		return reader.map;
	instrbus_map_free(reader.map);
	return NULL;
}
