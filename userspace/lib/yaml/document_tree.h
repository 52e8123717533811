/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A document while its nodes are being made. */
#ifndef IB_DOCUMENT_TREE_H
#define IB_DOCUMENT_TREE_H

#include "document.h"

#define IB_MAX_DEPTH	16

struct ib_anchor {
	const struct ib_anchor *next;
	const char *name;
	int index;
};

struct ib_tree {
	struct ib_document *doc;
	yaml_char_t *free_text;
	size_t text_room;
	int *children;			/* of the open collections, each after its parent */
	size_t nr_children, most_children;
	size_t first_child[IB_MAX_DEPTH];
	unsigned int depth, documents;
	const struct ib_anchor *anchors;	/* the latest first */
	size_t nr_anchors;
};

/* It has to be ended after a failure too. */
int ib_tree_begin(struct ib_tree *tree, struct ib_document *doc, size_t file_len);
int ib_tree_take(struct ib_tree *tree, const yaml_event_t *event);
void ib_tree_end(struct ib_tree *tree);

#endif
