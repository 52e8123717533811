// SPDX-License-Identifier: LGPL-2.1-or-later
/* A map's file, apart from its points. */
#include <strings.h>

#include "map_file.h"

#define FORMAT_VERSION	1

enum { VERSION, NAME, DESCRIPTION, LINE, MODBUS, POINTS, SECTIONS };

static const char *const sections[SECTIONS] = {
	"version", "name", "description", "line", "modbus", "points",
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

static int read_line_setting(struct ib_map_reader *reader, const yaml_node_pair_t *pair,
			     const struct instrbus_line *before)
{
	struct ib_document *doc = &reader->doc;
	const yaml_node_t *key = ib_node(doc, pair->key);
	struct instrbus_line *line = &reader->map->line;
	const char *name = "", *value = "";
	int ret;

	ret = ib_node_text(doc, key, &name) ?: ib_node_text(doc, ib_node(doc, pair->value), &value);
	if (!ret)
		ret = ib_node_blame(doc, key, instrbus_line_set(line, name, value, doc->err));
	if (!ret && !memcmp(before->given, line->given, sizeof(line->given)))
		return ib_node_reject(doc, key, "'%s' is given twice", name);
	if (!ret && line->given[IB_ROLE])
		return ib_node_reject(doc, key, "a role belongs to a port, not to a map");
	return ret;
}

static int read_line(struct ib_map_reader *reader, const yaml_node_t *node)
{
	int ret = ib_node_is_mapping(&reader->doc, node);
	const yaml_node_pair_t *pair;
	struct instrbus_line before;

	if (ret)
		return ret;
	for (pair = node->data.mapping.pairs.start; !ret && pair < node->data.mapping.pairs.top;
	     pair++) {
		before = reader->map->line;
		ret = read_line_setting(reader, pair, &before);
	}
	return ret;
}

static int read_default_order(struct ib_map_reader *reader, const yaml_node_t *node)
{
	static const char *const orders[] = { "ABCD", "CDAB", "BADC", "DCBA" };
	int index = -1;
	int ret = ib_node_word(&reader->doc, node, "order", orders, ARRAY_SIZE(orders), &index);

	reader->order = index < 0 ? NULL : orders[index];
	return ret;
}

static int reject_numbering(const struct ib_document *doc, const yaml_node_t *node)
{
	return ib_node_reject(doc, node, "say how the addresses are counted, under 'modbus:': "
			      "'numbering: 0' as on the wire, 'numbering: 1' or "
			      "'numbering: 40001'");
}

static int read_modbus(struct ib_map_reader *reader, const yaml_node_t *node)
{
	enum { NUMBERING, ORDER, MAX_READ, MAX_WRITE, MAX_GAP, ADDRESSES, MULTIPLE, KEYS };
	static const char *const keys[KEYS] = {
		"numbering", "order", "max_read", "max_write", "max_gap", "addresses",
		"always_multiple",
	};
	static const char *const numberings[] = { "0", "1", "40001" };
	struct instrbus_limits *limits = &reader->map->limits;
	struct ib_document *doc = &reader->doc;
	const yaml_node_t *field[KEYS];
	int numbering = 0;

	if (ib_node_fields(doc, node, keys, KEYS, field) ||
	    ib_node_word(doc, field[NUMBERING], "numbering", numberings, ARRAY_SIZE(numberings),
			 &numbering) ||
	    read_default_order(reader, field[ORDER]) ||
	    ib_node_unsigned(doc, field[MAX_READ], 1, IB_MAX_READ_REGISTERS, &limits->max_read) ||
	    ib_node_unsigned(doc, field[MAX_WRITE], 1, IB_MAX_WRITE_REGISTERS,
			     &limits->max_write) ||
	    ib_node_unsigned(doc, field[MAX_GAP], 0, IB_MAX_READ_REGISTERS, &limits->max_gap) ||
	    ib_node_range(doc, field[ADDRESSES], 255, &limits->first_address,
			  &limits->last_address) ||
	    ib_node_bool(doc, field[MULTIPLE], &limits->always_multiple))
		return -EINVAL;
	reader->numbering = numbering;
	return field[NUMBERING] ? 0 : reject_numbering(doc, node);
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
		if (!i || coding != map->points[i - 1].coding)
			ret = check_guard(reader, i, coding->before) ?:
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
	return ret ?: check_points(reader);
}

static int read_sections(struct ib_map_reader *reader)
{
	struct ib_document *doc = &reader->doc;
	const yaml_node_t *root = ib_document_root(doc), *field[SECTIONS];
	struct instrbus_map *map = reader->map;

	if (check_version(doc, root) || ib_node_fields(doc, root, sections, SECTIONS, field))
		return -EINVAL;
	if (!field[VERSION])
		return ib_node_reject(doc, root, "a map begins with 'version: %d'", FORMAT_VERSION);
	if (!field[MODBUS])
		return reject_numbering(doc, root);
	if (!field[POINTS])
		return ib_node_reject(doc, root, "the map has no 'points:'");

	if (ib_map_keep_text(reader, field[NAME], doc->path, &map->name) ||
	    ib_map_keep_text(reader, field[DESCRIPTION], "", &map->description) ||
	    (field[LINE] && read_line(reader, field[LINE])) || read_modbus(reader, field[MODBUS]))
		return -EINVAL;
	return read_points(reader, field[POINTS]);
}

struct instrbus_map *ib_map_read(const char *path, struct instrbus_error *err)
{
	struct ib_map_reader reader = {};
	int ret;

	if (ib_document_load(&reader.doc, path, err))
		return NULL;
	reader.map = ib_map_new();
	ret = reader.map ? read_sections(&reader) : ib_no_memory(err);
	ib_document_free(&reader.doc);
	free(reader.sources);
	if (!ret)
		return reader.map;
	instrbus_map_free(reader.map);
	return NULL;
}
