/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A document while its nodes are being made. */
#ifndef IB_DOCUMENT_TREE_H
#define IB_DOCUMENT_TREE_H

#include "document.h"

#define IB_MAX_DEPTH	16
#define IB_MAX_NODES	1600000
#define IB_MAX_TEXT	(16 << 20)

struct ib_anchor {
	const char *name;
	int index;
	bool is_open;			/* its collection has not ended yet */
	struct ib_extent extent;	/* its own; while it is open, the document's before it */
};

/* A place in the file's text, which only moves on. libyaml's marks count characters. */
struct ib_cursor {
	const char *text;
	size_t index;
};

struct ib_tree {
	struct ib_document *doc;
	struct ib_cursor cursor;
	yaml_char_t *free_text;
	size_t text_room;
	int *children;			/* of the open collections, each after its parent */
	size_t nr_children, most_children;
	struct { size_t first_child; struct ib_anchor *anchor; } open[IB_MAX_DEPTH];
	unsigned int depth, documents;
	void *anchors;			/* a tree for tsearch(), with the latest of each name */
	size_t nr_anchors;
};

/* document_tree.c: it has to be ended after a failure too. */
int ib_tree_begin(struct ib_tree *tree, struct ib_document *doc, const char *text);
int ib_tree_take(struct ib_tree *tree, const yaml_event_t *event);
void ib_tree_end(struct ib_tree *tree);

/* traps.c */
int ib_check_tag(const struct ib_document *doc, const yaml_node_t *node, const yaml_char_t *tag);
/* Sorts @pairs, which are a copy of those of @mapping. */
int ib_check_keys(struct ib_document *doc, const yaml_node_t *mapping, yaml_node_pair_t *pairs);
/* Marks @scalar if YAML has taken the beginning of a value for an anchor or a comment. */
void ib_mark_swallowed(yaml_node_t *scalar, const yaml_char_t *anchor, struct ib_cursor *cursor);
void ib_unmark_swallowed(yaml_node_t *node);
/* Rejects a node that has the mark. */
int ib_check_swallowed(const struct ib_document *doc, const yaml_node_t *node);
/* Whether it is like the "1" of {scale: 0,1}. */
bool ib_follows_stray_comma(struct ib_document *doc, const yaml_node_t *mapping,
			    const yaml_node_pair_t *pair);

#endif
