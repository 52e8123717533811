/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading a map's file, which Documentation/maps.rst describes. */
#ifndef IB_MAP_FILE_H
#define IB_MAP_FILE_H

#include "document.h"
#include "map.h"

enum ib_numbering { IB_FROM_0, IB_FROM_1, IB_FROM_40001 };

struct ib_map_reader {
	struct ib_document doc;
	struct instrbus_map *map;
	enum ib_numbering numbering;
	const char *order;		/* for the points that give none, or NULL */
	const yaml_node_t **sources;	/* each point's entry */
};

/* Copies @node's text into the map, or @fallback if there is no node. */
int ib_map_keep_text(struct ib_map_reader *reader, const yaml_node_t *node, const char *fallback,
		     const char **text);

/* map_point.c: adds the points of one entry. */
int ib_map_read_entry(struct ib_map_reader *reader, const yaml_node_t *node);

/* map_special.c: @node may be NULL. */
int ib_map_read_labels(struct ib_map_reader *reader, const yaml_node_t *node,
		       struct instrbus_coding *coding);
int ib_map_read_sentinels(struct ib_map_reader *reader, const yaml_node_t *node,
			  struct instrbus_coding *coding);

#endif
