// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A document's nodes, from libyaml's events. Its own loader cannot be stopped at a limit,
 * takes quadratic time over deep nesting, and makes several allocations for each node.
 */
#include <search.h>
#include <sys/mman.h>

#include "document_tree.h"

#define MAX_ANCHORS	4096
#define LARGE_FILE	(1 << 20)

static int reject_event(const struct ib_tree *tree, const yaml_event_t *event, const char *problem,
			int limit)
{
	ib_reject(tree->doc->err, "%s:%zu: %s", tree->doc->path, event->start_mark.line + 1,
		  problem);
	if (limit && tree->doc->err)
		ib_append(tree->doc->err->message, INSTRBUS_TEXT_SIZE, " the limit of %d", limit);
	return -EINVAL;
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

int ib_check_extent(const struct ib_document *doc, const yaml_node_t *node,
		    const struct ib_extent *extent)
{
	if (extent->nodes > IB_MAX_NODES)
		return ib_node_reject(doc, node, "more than the limit of %d keys and values, with "
				      "aliases written out", IB_MAX_NODES);
	if (extent->text > IB_MAX_TEXT)
		return ib_node_reject(doc, node, "more than the limit of %d MiB in keys and "
				      "values, with aliases written out", IB_MAX_TEXT >> 20);
	return 0;
}

static int extend(struct ib_tree *tree, const yaml_event_t *event, size_t nodes, size_t text)
{
	struct ib_document *doc = tree->doc;

	doc->extent.nodes += nodes;
	doc->extent.text += text;
	return ib_check_extent(doc, &(yaml_node_t) { .start_mark = event->start_mark },
			       &doc->extent);
}

static int compare_anchors(const void *a, const void *b)
{
	const struct ib_anchor *left = a, *right = b;

	return strcmp(left->name, right->name);
}

/* Names the last node, and opens the anchor. Returns NULL after filling in the error. */
static struct ib_anchor *add_anchor(struct ib_tree *tree, const yaml_event_t *event,
				    const yaml_char_t *name)
{
	struct ib_document *doc = tree->doc;
	struct ib_anchor anchor = { NULL, (int)doc->nr_nodes, true, doc->extent }, *copy, **slot;

	if (++tree->nr_anchors > MAX_ANCHORS) {
		reject_event(tree, event, "more anchors than", MAX_ANCHORS);
		return NULL;
	}
	anchor.name = ib_pool_printf(&doc->pool, "%s", name);
	copy = anchor.name ? ib_pool_copy(&doc->pool, &anchor, sizeof(anchor)) : NULL;
	slot = copy ? tsearch(copy, &tree->anchors, compare_anchors) : NULL;
	if (!slot) {
		ib_no_memory(doc->err);
		return NULL;
	}
	*slot = copy;
	return copy;
}

static void close_anchor(const struct ib_tree *tree, struct ib_anchor *anchor)
{
	if (!anchor)
		return;
	anchor->is_open = false;
	anchor->extent.nodes = tree->doc->extent.nodes - anchor->extent.nodes;
	anchor->extent.text = tree->doc->extent.text - anchor->extent.text;
}

/* Gives @anchor only if there is a @name. */
static int add_node(struct ib_tree *tree, const yaml_event_t *event, const yaml_node_t *node,
		    const yaml_char_t *name, struct ib_anchor **anchor)
{
	const size_t len = node->type == YAML_SCALAR_NODE ? node->data.scalar.length : 0;
	struct ib_document *doc = tree->doc;

	if (doc->nr_nodes == doc->node_room)
		return ib_no_memory(doc->err);
	doc->nodes[doc->nr_nodes++] = *node;
	*anchor = name ? add_anchor(tree, event, name) : NULL;
	if (name && !*anchor)
		return -EINVAL;
	return extend(tree, event, 1, len) ?: add_child(tree, (int)doc->nr_nodes);
}

/* The tag !!str does what quotes do. */
static yaml_scalar_style_t style_of(const yaml_event_t *event)
{
	const char *tag = (const char *)event->data.scalar.tag;

	return tag && !strcmp(tag, YAML_STR_TAG) ? YAML_SINGLE_QUOTED_SCALAR_STYLE :
						   event->data.scalar.style;
}

static int add_scalar(struct ib_tree *tree, const yaml_event_t *event)
{
	const size_t len = event->data.scalar.length;
	yaml_node_t node = {
		YAML_SCALAR_NODE, .data.scalar = { tree->free_text, len, style_of(event) },
		.start_mark = event->start_mark, .end_mark = event->end_mark,
	};
	struct ib_anchor *anchor = NULL;
	int ret;

	if (strlen((const char *)event->data.scalar.value) != len)
		return reject_event(tree, event, "a value cannot hold a NUL", 0);
	ib_mark_swallowed(&node, event->data.scalar.anchor, &tree->cursor);
	ret = ib_check_tag(tree->doc, &node, event->data.scalar.tag) ?:
	      add_node(tree, event, &node, event->data.scalar.anchor, &anchor);
	if (ret || len >= tree->text_room)
		return ret ?: ib_no_memory(tree->doc->err);
	tree->free_text = mempcpy(tree->free_text, event->data.scalar.value, len + 1);
	tree->text_room -= len + 1;
	close_anchor(tree, anchor);
	return 0;
}

static int add_alias(struct ib_tree *tree, const yaml_event_t *event)
{
	const struct ib_anchor wanted = { (const char *)event->data.alias.anchor }, *anchor;
	const struct ib_anchor *const *found = tfind(&wanted, &tree->anchors, compare_anchors);

	if (!found)
		return reject_event(tree, event,
				    "found undefined alias; quote a value that begins with *", 0);
	anchor = *found;
	if (anchor->is_open)
		return reject_event(tree, event, "an alias cannot be inside its own anchor; give a "
				    "value, a list or 'key: value' pairs in its place", 0);
	ib_unmark_swallowed(&tree->doc->nodes[anchor->index - 1]);
	return extend(tree, event, anchor->extent.nodes, anchor->extent.text) ?:
	       add_child(tree, anchor->index);
}

static int open_collection(struct ib_tree *tree, const yaml_event_t *event, const yaml_node_t *node,
			   const yaml_char_t *anchor, const yaml_char_t *tag)
{
	int ret;

	if (tree->depth == IB_MAX_DEPTH)
		return reject_event(tree, event, "nested deeper than", IB_MAX_DEPTH);
	if (!tree->depth && tree->documents++)
		return reject_event(tree, event, "a second document begins here", 0);
	ret = ib_check_tag(tree->doc, node, tag) ?:
	      add_node(tree, event, node, anchor, &tree->open[tree->depth].anchor);
	tree->open[tree->depth++].first_child = tree->nr_children;
	return ret;
}

/* A mapping's children are its keys and values in turn, which is how its pairs lie. */
static int close_collection(struct ib_tree *tree, const yaml_event_t *event)
{
	const size_t first = tree->open[--tree->depth].first_child;
	const size_t count = tree->nr_children - first;
	yaml_node_t *node = &tree->doc->nodes[tree->children[first - 1] - 1];
	void *copy = ib_pool_copy(&tree->doc->pool, tree->children + first, count * sizeof(int));

	if (!copy)
		return ib_no_memory(tree->doc->err);
	tree->nr_children = first;
	node->end_mark = event->end_mark;
	close_anchor(tree, tree->open[tree->depth].anchor);
	if (node->type == YAML_SEQUENCE_NODE) {
		node->data.sequence.items.start = copy;
		node->data.sequence.items.top = node->data.sequence.items.start + count;
		return 0;
	}
	node->data.mapping.pairs.start = copy;
	node->data.mapping.pairs.top = node->data.mapping.pairs.start + count / 2;
	return ib_check_keys(tree->doc, node, (yaml_node_pair_t *)(tree->children + first));
}

int ib_tree_take(struct ib_tree *tree, const yaml_event_t *event)
{
	yaml_node_t node = { .start_mark = event->start_mark };

	switch (event->type) {
	case YAML_SCALAR_EVENT:
		return add_scalar(tree, event);
	case YAML_ALIAS_EVENT:
		return add_alias(tree, event);
	case YAML_SEQUENCE_START_EVENT:
		node.type = YAML_SEQUENCE_NODE;
		node.data.sequence.style = event->data.sequence_start.style;
		return open_collection(tree, event, &node, event->data.sequence_start.anchor,
				       event->data.sequence_start.tag);
	case YAML_MAPPING_START_EVENT:
		node.type = YAML_MAPPING_NODE;
		node.data.mapping.style = event->data.mapping_start.style;
		return open_collection(tree, event, &node, event->data.mapping_start.anchor,
				       event->data.mapping_start.tag);
	case YAML_SEQUENCE_END_EVENT:
	case YAML_MAPPING_END_EVENT:
		return close_collection(tree, event);
	default:
		return 0;
	}
}

/* Only the pages that are used take memory, whereas an array that grows leaves copies behind. */
static int reserve_nodes(struct ib_document *doc, size_t count, bool is_large)
{
	const size_t size = count * sizeof(*doc->nodes);
	void *nodes = mmap(NULL, size, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (nodes == MAP_FAILED)
		return ib_no_memory(doc->err);
	/* Faulting in a large map's nodes page by page takes as long as parsing it. */
	madvise(nodes, size, is_large ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
	doc->nodes = nodes;
	doc->node_room = count;
	return 0;
}

/* No byte of a file makes more than three nodes or bytes of text: "?" is a pair of empty values. */
int ib_tree_begin(struct ib_tree *tree, struct ib_document *doc, const char *text)
{
	const size_t len = strlen(text);

	*tree = (struct ib_tree) {
		doc, { text }, .text_room = MIN(3 * len, IB_MAX_TEXT + IB_MAX_NODES) + 1
	};
	tree->free_text = ib_pool_alloc(&doc->pool, tree->text_room);
	if (!tree->free_text)
		return ib_no_memory(doc->err);
	return reserve_nodes(doc, MIN(3 * len, IB_MAX_NODES) + 1, len >= LARGE_FILE);
}

/* The anchors themselves are in the document's pool. */
static void keep_anchor(void *anchor)
{
}

void ib_tree_end(struct ib_tree *tree)
{
	struct ib_document *doc = tree->doc;

	/* A map may have many files, and a 32-bit computer has few addresses. */
	if (doc->nr_nodes && mremap(doc->nodes, doc->node_room * sizeof(*doc->nodes),
				    doc->nr_nodes * sizeof(*doc->nodes), 0) != MAP_FAILED)
		doc->node_room = doc->nr_nodes;
	tdestroy(tree->anchors, keep_anchor);
	free(tree->children);
}
