// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A document's nodes, from libyaml's events. Its own loader cannot be stopped at a limit,
 * takes quadratic time over deep nesting, and makes several allocations for each node.
 */
#include <sys/mman.h>
#include <unistd.h>

#include "document_tree.h"

#define MAX_ANCHORS	4096
#define HUGE_PAGE	(2UL << 20)

static int reject_event(const struct ib_tree *tree, const yaml_event_t *event, const char *problem,
			int limit)
{
	ib_reject(tree->doc->err, "%s:%zu: %s", tree->doc->path, event->start_mark.line + 1,
		  problem);
	if (limit && tree->doc->err)
		ib_append(tree->doc->err->message, INSTRBUS_TEXT_SIZE, " the limit of %d", limit);
	return -EINVAL;
}

/* Faulting in a large map's nodes page by page takes as long as parsing it. */
static void prefer_huge_pages(void *memory, size_t size)
{
	const size_t slack = (uintptr_t)memory % getpagesize();

	if (size >= HUGE_PAGE)
		madvise((char *)memory - slack, size + slack, MADV_HUGEPAGE);
}

static int add_child(struct ib_tree *tree, int index)
{
	int *children = tree->children;

	if (tree->nr_children == tree->most_children) {
		children = ib_grow(children, tree->most_children++, sizeof(*children));
		if (!children)
			return ib_no_memory(tree->doc->err);
		tree->children = children;
	}
	children[tree->nr_children++] = index;
	return 0;
}

static int add_anchor(struct ib_tree *tree, const yaml_event_t *event, const yaml_char_t *name)
{
	struct ib_anchor *anchor;

	if (++tree->nr_anchors > MAX_ANCHORS)
		return reject_event(tree, event, "more anchors than", MAX_ANCHORS);
	anchor = ib_pool_alloc(&tree->doc->pool, sizeof(*anchor));
	if (!anchor)
		return ib_no_memory(tree->doc->err);
	*anchor = (struct ib_anchor) {
		tree->anchors, ib_pool_printf(&tree->doc->pool, "%s", name),
		(int)tree->doc->nr_nodes
	};
	tree->anchors = anchor;
	return anchor->name ? 0 : ib_no_memory(tree->doc->err);
}

static int add_node(struct ib_tree *tree, const yaml_event_t *event, const yaml_char_t *anchor,
		    yaml_node_t node)
{
	struct ib_document *doc = tree->doc;
	yaml_node_t *nodes = ib_grow(doc->nodes, doc->nr_nodes, sizeof(*nodes));

	if (!nodes)
		return ib_no_memory(doc->err);
	if (!(doc->nr_nodes & (doc->nr_nodes - 1)))
		prefer_huge_pages(nodes, 2 * doc->nr_nodes * sizeof(*nodes));
	doc->nodes = nodes;
	node.start_mark = event->start_mark;
	node.end_mark = event->end_mark;
	nodes[doc->nr_nodes++] = node;
	return (anchor ? add_anchor(tree, event, anchor) : 0) ?:
	       add_child(tree, (int)doc->nr_nodes);
}

static int add_scalar(struct ib_tree *tree, const yaml_event_t *event)
{
	const size_t len = event->data.scalar.length;
	const yaml_node_t node = {
		YAML_SCALAR_NODE,
		.data.scalar = { tree->free_text, len, event->data.scalar.style },
	};

	if (strlen((const char *)event->data.scalar.value) != len)
		return reject_event(tree, event, "a value cannot hold a NUL", 0);
	if (len >= tree->text_room)
		return ib_no_memory(tree->doc->err);
	tree->free_text = mempcpy(tree->free_text, event->data.scalar.value, len + 1);
	tree->text_room -= len + 1;
	return add_node(tree, event, event->data.scalar.anchor, node);
}

static int add_alias(struct ib_tree *tree, const yaml_event_t *event)
{
	const struct ib_anchor *anchor;

	for (anchor = tree->anchors; anchor; anchor = anchor->next)
		if (!strcmp(anchor->name, (const char *)event->data.alias.anchor))
			return add_child(tree, anchor->index);
	return reject_event(tree, event,
			    "found undefined alias; quote a value that begins with *", 0);
}

static int open_collection(struct ib_tree *tree, const yaml_event_t *event,
			   const yaml_char_t *anchor, yaml_node_t node)
{
	int ret;

	if (tree->depth == IB_MAX_DEPTH)
		return reject_event(tree, event, "nested deeper than", IB_MAX_DEPTH);
	if (!tree->depth && tree->documents++)
		return reject_event(tree, event, "a second document begins here", 0);
	ret = add_node(tree, event, anchor, node);
	tree->first_child[tree->depth++] = tree->nr_children;
	return ret;
}

/* A mapping's children are its keys and values in turn, which is how its pairs lie. */
static int close_collection(struct ib_tree *tree, const yaml_event_t *event)
{
	const size_t first = tree->first_child[--tree->depth], count = tree->nr_children - first;
	yaml_node_t *node = &tree->doc->nodes[tree->children[first - 1] - 1];
	void *copy = ib_pool_copy(&tree->doc->pool, tree->children + first, count * sizeof(int));

	if (!copy)
		return ib_no_memory(tree->doc->err);
	tree->nr_children = first;
	node->end_mark = event->end_mark;
	if (node->type == YAML_MAPPING_NODE) {
		node->data.mapping.pairs.start = copy;
		node->data.mapping.pairs.top = node->data.mapping.pairs.start + count / 2;
	} else {
		node->data.sequence.items.start = copy;
		node->data.sequence.items.top = node->data.sequence.items.start + count;
	}
	return 0;
}

int ib_tree_take(struct ib_tree *tree, const yaml_event_t *event)
{
	yaml_node_t node = {};

	switch (event->type) {
	case YAML_SCALAR_EVENT:
		return add_scalar(tree, event);
	case YAML_ALIAS_EVENT:
		return add_alias(tree, event);
	case YAML_SEQUENCE_START_EVENT:
		node.type = YAML_SEQUENCE_NODE;
		node.data.sequence.style = event->data.sequence_start.style;
		return open_collection(tree, event, event->data.sequence_start.anchor, node);
	case YAML_MAPPING_START_EVENT:
		node.type = YAML_MAPPING_NODE;
		node.data.mapping.style = event->data.mapping_start.style;
		return open_collection(tree, event, event->data.mapping_start.anchor, node);
	case YAML_SEQUENCE_END_EVENT:
	case YAML_MAPPING_END_EVENT:
		return close_collection(tree, event);
	default:
		return 0;
	}
}

/* No byte of a file makes more than three of text: "?" is two empty values. */
int ib_tree_begin(struct ib_tree *tree, struct ib_document *doc, size_t file_len)
{
	*tree = (struct ib_tree) { doc, .text_room = 3 * file_len + 1 };
	tree->free_text = ib_pool_alloc(&doc->pool, tree->text_room);
	return tree->free_text ? 0 : ib_no_memory(doc->err);
}

void ib_tree_end(struct ib_tree *tree)
{
	free(tree->children);
}
