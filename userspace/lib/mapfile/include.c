// SPDX-License-Identifier: LGPL-2.1-or-later
/* The files that make up a map: its 'include' and its 'define'. */
#include <ctype.h>
#include <strings.h>

#include "mapfile.h"

#define FORMAT_VERSION		1
#define MAX_DEFINITIONS		64
#define MAX_DEFINITION_LEN	32
#define WORD_CHARACTERS		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

const char *const ib_top_keys[IB_TOP_KEYS] = {
	"version", "name", "description", "instrument", "include", "define", "line", "refresh",
	"response", "revision", "points", IB_SECTION_NAMES,
};

struct definitions {
	struct {
		char name[MAX_DEFINITION_LEN + 1], value[MAX_DEFINITION_LEN + 1];
	} list[MAX_DEFINITIONS];
	size_t count;
};

/* A name without a slash or a dot is a built-in map's; a path starts from the file's folder. */
static int find_included(const struct ib_map_file *from, const char *name, char *path)
{
	int folder_len = *name == '/' ? 0 : (int)(basename(from->path) - from->path);

	if (!strpbrk(name, "/."))
		return ib_map_locate(name, path, from->doc.err);
	if (snprintf(path, PATH_MAX, "%.*s%s", folder_len, from->path, name) >= PATH_MAX)
		return ib_reject(from->doc.err, "the path is too long");
	return 0;
}

static int load_file(struct ib_map_files *files, const char *path, struct instrbus_error *err)
{
	struct ib_map_file *file = calloc(1, sizeof(*file));

	if (!file)
		return ib_no_memory(err);
	snprintf(file->path, sizeof(file->path), "%s", path);
	if (ib_document_load_after(&file->doc, file->path, files->extent, err)) {
		free(file);
		return -EINVAL;
	}
	files->list[files->count++] = file;
	files->extent = file->doc.extent;
	return ib_document_check_version(&file->doc, "map", FORMAT_VERSION) ?:
	       ib_node_fields(&file->doc, ib_document_root(&file->doc), ib_top_keys, IB_TOP_KEYS,
			      file->field);
}

static int load_included(struct ib_map_files *files, struct ib_map_file *from)
{
	const yaml_node_t *node;
	char path[PATH_MAX];
	const char *name = "";
	size_t i;

	for (i = 0; (node = ib_node_item(&from->doc, from->field[IB_TOP_INCLUDE], i)); i++) {
		if (files->count == IB_MAX_MAP_FILES)
			return ib_node_reject(&from->doc, node, "more than the limit of %d files; "
					      "does one include itself?", IB_MAX_MAP_FILES);
		if (ib_node_text(&from->doc, node, &name) ||
		    ib_node_blame(&from->doc, node, find_included(from, name, path) ?:
				  load_file(files, path, from->doc.err)))
			return -EINVAL;
	}
	return 0;
}

static const char *find_definition(const struct definitions *known, const char *name, size_t len)
{
	size_t i;

	for (i = 0; i < known->count; i++)
		if (!strncasecmp(known->list[i].name, name, len) && !known->list[i].name[len])
			return known->list[i].value;
	return NULL;
}

static int define(struct definitions *known, struct ib_document *doc, const yaml_node_pair_t *pair)
{
	const yaml_node_t *key = ib_node(doc, pair->key);
	const char *name = "", *value = "";

	if (ib_node_text(doc, key, &name) || ib_node_text(doc, ib_node(doc, pair->value), &value))
		return -EINVAL;
	if (!isalpha((unsigned char)*name) || name[strspn(name, WORD_CHARACTERS)] ||
	    MAX(strlen(name), strlen(value)) > MAX_DEFINITION_LEN)
		return ib_node_reject(doc, key, "a definition is a word and a value, of up to %d "
				      "characters each", MAX_DEFINITION_LEN);
	if (find_definition(known, name, strlen(name)))
		return 0;
	if (known->count == MAX_DEFINITIONS)
		return ib_node_reject(doc, key, "more than the limit of %d definitions",
				      MAX_DEFINITIONS);
	memcpy(known->list[known->count].name, name, strlen(name) + 1);
	memcpy(known->list[known->count++].value, value, strlen(value) + 1);
	return 0;
}

static int read_definitions(struct definitions *known, struct ib_map_file *file)
{
	const yaml_node_t *node = file->field[IB_TOP_DEFINE];
	const yaml_node_pair_t *pair;

	if (!node)
		return 0;
	if (ib_node_is_mapping(&file->doc, node))
		return -EINVAL;
	for (pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top; pair++)
		if (define(known, &file->doc, pair))
			return -EINVAL;
	return 0;
}

/*
 * Returns the length of the result, which goes to @out unless that is NULL. A $ before anything
 * else stays, since it is also a character that messages begin with.
 */
static size_t substitute(const struct definitions *known, const char *text, char *out)
{
	size_t total = 0, len, piece;
	const char *value;

	for (; *text; text++) {
		len = *text == '$' ? strspn(text + 1, WORD_CHARACTERS) : 0;
		value = len ? find_definition(known, text + 1, len) : NULL;
		piece = value ? strlen(value) : 1;
		if (out)
			memcpy(out + total, value ?: text, piece);
		total += piece;
		text += value ? len : 0;
	}
	return total;
}

static int apply_to_scalar(const struct definitions *known, struct ib_document *doc,
			   yaml_node_t *scalar, struct ib_extent *extent)
{
	const char *text = (const char *)scalar->data.scalar.value;
	const size_t len = substitute(known, text, NULL);
	char *result;

	extent->text += len;
	if (ib_check_extent(doc, scalar, extent))
		return -EINVAL;
	result = ib_pool_alloc(&doc->pool, len + 1);
	if (!result)
		return ib_no_memory(doc->err);
	scalar->data.scalar.length = substitute(known, text, result);
	scalar->data.scalar.value = (yaml_char_t *)result;
	return 0;
}

static int apply_definitions(const struct definitions *known, struct ib_document *doc,
			     struct ib_extent *extent)
{
	yaml_node_t *node;
	int ret = 0;

	for (node = doc->nodes; !ret && known->count && node < doc->nodes + doc->nr_nodes; node++)
		if (node->type == YAML_SCALAR_NODE &&
		    strchr((const char *)node->data.scalar.value, '$'))
			ret = apply_to_scalar(known, doc, node, extent);
	return ret;
}

int ib_map_files_load(struct ib_map_files *files, const char *path, struct instrbus_error *err)
{
	struct definitions known = {};
	int ret = load_file(files, path, err);
	size_t i;

	for (i = 0; !ret && i < files->count; i++)
		ret = load_included(files, files->list[i]) ?:
		      read_definitions(&known, files->list[i]);
	for (i = 0; !ret && i < files->count; i++)
		ret = apply_definitions(&known, &files->list[i]->doc, &files->extent);
	return ret;
}

void ib_map_files_free(struct ib_map_files *files)
{
	while (files->count--) {
		ib_document_free(&files->list[files->count]->doc);
		free(files->list[files->count]);
	}
}
