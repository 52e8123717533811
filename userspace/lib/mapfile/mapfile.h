/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading a map's file, which Documentation/maps.rst describes. */
#ifndef IB_MAPFILE_H
#define IB_MAPFILE_H

#include "map/map.h"
#include "yaml/document.h"

#define IB_PLACEHOLDER		"{n}"
#define IB_SECTION_NAMES	"modbus", "x328", "dpr", "druck", "text"
#define IB_SECTIONS		5
#define IB_MAX_MAP_FILES	16
#define IB_MAX_STRIDE		0x10000

enum ib_top_key {
	IB_TOP_VERSION, IB_TOP_NAME, IB_TOP_DESCRIPTION, IB_TOP_INSTRUMENT, IB_TOP_INCLUDE,
	IB_TOP_DEFINE, IB_TOP_LINE, IB_TOP_REFRESH, IB_TOP_RESPONSE, IB_TOP_REVISION, IB_TOP_POINTS,
	IB_TOP_SECTION, IB_TOP_KEYS = IB_TOP_SECTION + IB_SECTIONS
};

struct ib_map_file {
	char path[PATH_MAX];
	struct ib_document doc;
	const yaml_node_t *field[IB_TOP_KEYS];
};

/* The map's own file, then those that it includes, then theirs. */
struct ib_map_files {
	struct ib_map_file *list[IB_MAX_MAP_FILES];
	size_t count;
	struct ib_extent extent;	/* of them all */
};

/* Where a point was written down. */
struct ib_source {
	const struct ib_document *doc;
	const yaml_node_t *node;
};

struct ib_map_reader {
	struct ib_map_files files;
	struct ib_document *doc;	/* the one being read */
	struct instrbus_map *map;
	unsigned int section;		/* of the protocol in use */
	struct ib_source *sources;	/* one for each point */
	size_t spent;			/* bytes, as room.c counts them */
};

/* A point's keys. Only some protocols have those before KEY_NAME. */
enum ib_key {
	KEY_TYPE, KEY_ORDER, KEY_BIT, KEY_BITS, KEY_WRITE_AT, KEY_BLOCK, KEY_VARIABLE_LENGTH,
	KEY_TERMINATED, KEY_FORMAT, KEY_SIZE, KEY_PART, KEY_NAME, KEY_AT, KEY_SCALE, KEY_OFFSET,
	KEY_UNIT, KEY_ACCESS, KEY_REPEATABLE, KEY_READ_BACK, KEY_RANGE, KEY_ENUM, KEY_SENTINELS,
	KEY_REPEAT, KEY_STRIDE, KEY_BEFORE, KEY_COMMIT, KEY_AFTER, KEY_TIMEOUT, KEY_SPAN,
	KEY_LIMITS, KEY_OTHERWISE, KEY_DECIMALS, KEY_STATUS, KEY_BACKUP, KEY_DESCRIPTION,
	KEY_UNCONFIRMED, KEY_GROUP, KEY_POINTS, KEY_SHIFT, KEY_SECTION,
	IB_KEYS = KEY_SECTION + IB_SECTIONS
};

#define IB_KEY(name)	(1ULL << KEY_##name)

/* One entry under "points": a point or a group. */
struct ib_entry {
	struct ib_map_reader *reader;
	struct ib_document *doc;
	const yaml_node_t *node;
	const yaml_node_t *field[IB_KEYS];
	struct instrbus_point point;	/* the first, and the pattern of its name */
	struct instrbus_coding *coding;
	const char *links[IB_LINKS];	/* the patterns of their names */
	unsigned int depth;		/* of the groups around it */
};

struct ib_repeat {
	unsigned int first, last, stride;
};

/* include.c: @files starts zeroed, and has to be freed after a failure too. */
extern const char *const ib_top_keys[IB_TOP_KEYS];
int ib_map_files_load(struct ib_map_files *files, const char *path, struct instrbus_error *err);
void ib_map_files_free(struct ib_map_files *files);

/* load.c: finds the file of a map's @name. @path has PATH_MAX bytes. */
int ib_map_locate(const char *name, char *path, struct instrbus_error *err);

/* file.c */
struct instrbus_map *ib_map_read(const char *path, int protocol, struct instrbus_error *err);
/* Gives the map zeroed room for its codec's settings. */
void *ib_map_add_settings(struct ib_map_reader *reader, size_t size);

/* room.c: the map's memory. Those that give a pointer give NULL if there is no room. */
bool ib_map_spend(struct ib_map_reader *reader, size_t size);
void *ib_map_alloc(struct ib_map_reader *reader, size_t size);
const char *ib_map_count_text(struct ib_map_reader *reader, const char *text);
#define ib_map_printf(reader, ...) \
	ib_map_count_text(reader, ib_pool_printf(&(reader)->map->pool, __VA_ARGS__))
/* Says why there was no room for @node. */
int ib_map_no_room(const struct ib_map_reader *reader, const yaml_node_t *node);
/* Rejects @node unless the map can have @count more points. */
int ib_map_check_count(const struct ib_map_reader *reader, const yaml_node_t *node, uint64_t count);
/* Copies @pattern into the map, with @n for its placeholder. */
const char *ib_map_number_name(struct ib_map_reader *reader, const char *pattern, unsigned int n);
/* Copies @node's text into the map, or @fallback if there is no node. */
int ib_map_keep_text(struct ib_map_reader *reader, const yaml_node_t *node, const char *fallback,
		     const char **text);
/* For a text that may be left out. It is then empty, and so it is for YAML's null. */
int ib_map_keep_optional(struct ib_map_reader *reader, const yaml_node_t *node, const char **text);

/* entry.c: @group, which may be NULL, is the one that the list is in. */
int ib_map_read_points(struct ib_map_reader *reader, const yaml_node_t *list,
		       const struct ib_entry *group);
int ib_map_add_point(struct ib_map_reader *reader, const yaml_node_t *node,
		     struct instrbus_point *point);
int ib_entry_read_repeat(const struct ib_entry *entry, const char *name, struct ib_repeat *repeat);
int ib_forbid(const struct ib_entry *entry, enum ib_key key, bool condition, const char *reason);

/* group.c */
int ib_map_read_group(const struct ib_entry *group);
int ib_entry_inherit(struct ib_entry *entry, const struct ib_entry *group);

/* point.c */
int ib_entry_read_fields(struct ib_entry *entry);
int ib_entry_read_bits(struct ib_entry *entry, unsigned int width);
int ib_entry_read_part(struct ib_entry *entry);
int ib_entry_read_format(struct ib_entry *entry, const char *fallback);

/* dependencies.c */
int ib_entry_read_links(struct ib_entry *entry);
int ib_entry_name_links(const struct ib_entry *entry, struct instrbus_point *point, unsigned int n);
int ib_prefix_links(struct ib_map_reader *reader, struct instrbus_point *point, const char *prefix);
int ib_map_resolve_links(struct ib_map_reader *reader, size_t index);
int ib_map_read_revision(struct ib_map_reader *reader, const yaml_node_t *node);

/* special.c: @node may be NULL. */
int ib_map_read_labels(struct ib_map_reader *reader, const yaml_node_t *node,
		       struct instrbus_coding *coding);
int ib_map_read_sentinels(struct ib_map_reader *reader, const yaml_node_t *node,
			  struct instrbus_coding *coding);

#endif
