// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The memory that a map takes. Repeats, runs of labels and what points take from their groups
 * multiply, so the limits of its files do not bound it.
 */
#include "mapfile.h"

#define MAX_SPENT	(64 << 20)
/* What the pool and malloc() add to each piece. */
#define OVERHEAD	32

bool ib_map_spend(struct ib_map_reader *reader, size_t size)
{
	reader->spent += size + OVERHEAD;
	return reader->spent <= MAX_SPENT;
}

void *ib_map_alloc(struct ib_map_reader *reader, size_t size)
{
	return ib_map_spend(reader, size) ? ib_pool_alloc(&reader->map->pool, size) : NULL;
}

const char *ib_map_count_text(struct ib_map_reader *reader, const char *text)
{
	return text && ib_map_spend(reader, strlen(text) + 1) ? text : NULL;
}

int ib_map_no_room(const struct ib_map_reader *reader, const yaml_node_t *node)
{
	if (reader->spent <= MAX_SPENT)
		return ib_no_memory(reader->doc->err);
	return ib_node_reject(reader->doc, node, "the points' names, texts and labels take more "
			      "than the limit of %d MiB", MAX_SPENT >> 20);
}

int ib_map_check_count(const struct ib_map_reader *reader, const yaml_node_t *node, uint64_t count)
{
	if (reader->map->nr_points + count <= IB_MAX_POINTS)
		return 0;
	return ib_node_reject(reader->doc, node, "more than %d points, the limit for a map",
			      IB_MAX_POINTS);
}

const char *ib_map_number_name(struct ib_map_reader *reader, const char *pattern, unsigned int n)
{
	const char *mark = strcasestr(pattern, IB_PLACEHOLDER);

	if (!mark)
		return ib_map_printf(reader, "%s", pattern);
	return ib_map_printf(reader, "%.*s%u%s", (int)(mark - pattern), pattern, n,
			     mark + strlen(IB_PLACEHOLDER));
}

int ib_map_keep_text(struct ib_map_reader *reader, const yaml_node_t *node, const char *fallback,
		     const char **text)
{
	int ret = ib_node_text(reader->doc, node, &fallback);

	if (ret || !fallback)
		return ret;
	*text = *fallback ? ib_map_printf(reader, "%s", fallback) : "";
	return *text ? 0 : ib_map_no_room(reader, node ?: ib_document_root(reader->doc));
}

int ib_map_keep_optional(struct ib_map_reader *reader, const yaml_node_t *node, const char **text)
{
	const bool is_none = ib_node_is_null(node) || ib_node_is_comment(node);

	return ib_map_keep_text(reader, is_none ? NULL : node, "", text);
}
