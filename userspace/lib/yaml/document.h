/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading the YAML files that users write. Every error names the file and the line. */
#ifndef IB_DOCUMENT_H
#define IB_DOCUMENT_H

#include <yaml.h>

#include "base/base.h"

/* What the limits apply to. In the last two, an alias counts as a copy of its anchor. */
struct ib_extent {
	size_t bytes;			/* of the file, in UTF-8 */
	size_t nodes;
	size_t text;			/* bytes in keys and values */
};

struct ib_document {
	const char *path;
	uint64_t digest;		/* of its text */
	yaml_node_t *nodes;		/* the root first; a node's index counts from 1 */
	size_t nr_nodes, node_room;
	struct ib_extent extent;	/* with that of the documents that it was loaded after */
	struct ib_pool pool;		/* of their texts and children */
	bool may_repeat_keys;		/* its reader decides where that loses a value */
	struct instrbus_error *err;
};

int ib_document_load(struct ib_document *doc, const char *path, struct instrbus_error *err);
int ib_document_load_with_repeats(struct ib_document *doc, const char *path,
				  struct instrbus_error *err);
/* For files that make up one whole, and so share the limits with those of extent @earlier. */
int ib_document_load_after(struct ib_document *doc, const char *path, struct ib_extent earlier,
			   struct instrbus_error *err);
/* Rejects @node if @extent is past a limit. */
int ib_check_extent(const struct ib_document *doc, const yaml_node_t *node,
		    const struct ib_extent *extent);
void ib_document_free(struct ib_document *doc);
/* Comes before the other keys, since a newer format may have some that we lack. */
int ib_document_check_version(struct ib_document *doc, const char *kind, unsigned int newest);
const yaml_node_t *ib_document_root(struct ib_document *doc);
const yaml_node_t *ib_node(struct ib_document *doc, int index);
/* The @n'th of a list, or NULL. A single value counts as a list of one, and NULL as empty. */
const yaml_node_t *ib_node_item(struct ib_document *doc, const yaml_node_t *list, size_t n);

__printf(3, 4) int ib_node_reject(const struct ib_document *doc, const yaml_node_t *node,
				  const char *format, ...);
/* Places the error that is in @doc->err, if @ret is one, and returns @ret. */
int ib_node_blame(const struct ib_document *doc, const yaml_node_t *node, int ret);

/* Sorts the values of a mapping, if any, by @keys. An unknown or repeated key is an error. */
int ib_node_fields(struct ib_document *doc, const yaml_node_t *node, const char *const *keys,
		   size_t count, const yaml_node_t **values);
int ib_node_has_no_fields(const struct ib_document *doc, const yaml_node_t *node);
int ib_node_is_mapping(const struct ib_document *doc, const yaml_node_t *node);
/* Whether it is nothing, ~ or null, without quotes. ib_node_text() gives those as written. */
bool ib_node_is_null(const yaml_node_t *node);
/* Whether the value is only a #word, which ib_node_text() refuses. */
bool ib_node_is_comment(const yaml_node_t *node);

/* Each leaves its result alone if @node is NULL, which stands for a key that was left out. */
int ib_node_text(const struct ib_document *doc, const yaml_node_t *node, const char **text);
int ib_node_unsigned(const struct ib_document *doc, const yaml_node_t *node, unsigned int min,
		     unsigned int max, unsigned int *number);
int ib_node_range(const struct ib_document *doc, const yaml_node_t *node, unsigned int max,
		  unsigned int *first, unsigned int *last);
int ib_node_real(const struct ib_document *doc, const yaml_node_t *node, double *number);
int ib_node_bool(const struct ib_document *doc, const yaml_node_t *node, bool *value);
int ib_node_word(const struct ib_document *doc, const yaml_node_t *node, const char *what,
		 const char *const *words, size_t count, int *index);

#endif
