/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading a map's file, which Documentation/maps.rst describes. */
#ifndef IB_MAP_FILE_H
#define IB_MAP_FILE_H

#include "document.h"
#include "map.h"

#define IB_PLACEHOLDER		"{n}"
#define IB_SECTION_NAMES	"modbus", "x328", "dpr", "druck", "text"
#define IB_SECTIONS		5

struct ib_map_reader {
	struct ib_document doc;
	struct instrbus_map *map;
	unsigned int section;		/* of the protocol in use */
	const yaml_node_t **sources;	/* each point's entry */
};

/* A point's keys. Only some protocols have those before KEY_NAME. */
enum ib_key {
	KEY_TYPE, KEY_ORDER, KEY_BIT, KEY_BITS, KEY_WRITE_AT, KEY_BLOCK, KEY_VARIABLE_LENGTH,
	KEY_FORMAT, KEY_SIZE, KEY_PART, KEY_NAME, KEY_AT, KEY_SCALE, KEY_OFFSET, KEY_UNIT,
	KEY_ACCESS, KEY_REPEATABLE, KEY_RANGE, KEY_ENUM, KEY_SENTINELS, KEY_REPEAT, KEY_STRIDE,
	KEY_BEFORE, KEY_COMMIT, KEY_AFTER, KEY_TIMEOUT, KEY_SPAN, KEY_LIMITS, KEY_OTHERWISE,
	KEY_DESCRIPTION, KEY_UNCONFIRMED, KEY_SECTION, IB_KEYS = KEY_SECTION + IB_SECTIONS
};

#define IB_KEY(name)	(1ULL << KEY_##name)

/* One entry under "points". */
struct ib_entry {
	struct ib_map_reader *reader;
	struct ib_document *doc;
	const yaml_node_t *node;
	const yaml_node_t *field[IB_KEYS];
	struct instrbus_point point;	/* the first, and the pattern of its name */
	struct instrbus_coding *coding;
	const char *links[IB_LINKS];	/* the patterns of their names */
};

/* Gives the map zeroed room for its codec's settings. */
void *ib_map_add_settings(struct ib_map_reader *reader, size_t size);
/* Copies @pattern into the map, with @n for its placeholder. */
const char *ib_map_number_name(struct ib_map_reader *reader, const char *pattern, unsigned int n);
/* Copies @node's text into the map, or @fallback if there is no node. */
int ib_map_keep_text(struct ib_map_reader *reader, const yaml_node_t *node, const char *fallback,
		     const char **text);

/* map_point.c: adds the points of one entry. */
int ib_map_read_entry(struct ib_map_reader *reader, const yaml_node_t *node);
int ib_forbid(const struct ib_entry *entry, enum ib_key key, bool condition, const char *reason);
int ib_entry_read_bits(struct ib_entry *entry, unsigned int width);
int ib_entry_read_part(struct ib_entry *entry);
int ib_entry_read_format(struct ib_entry *entry, const char *fallback);

/* links.c */
int ib_entry_read_links(struct ib_entry *entry);
int ib_entry_name_links(const struct ib_entry *entry, struct instrbus_point *point, unsigned int n);
int ib_map_resolve_links(struct ib_map_reader *reader, size_t index);

/* map_special.c: @node may be NULL. */
int ib_map_read_labels(struct ib_map_reader *reader, const yaml_node_t *node,
		       struct instrbus_coding *coding);
int ib_map_read_sentinels(struct ib_map_reader *reader, const yaml_node_t *node,
			  struct instrbus_coding *coding);

#endif
