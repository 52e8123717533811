// SPDX-License-Identifier: LGPL-2.1-or-later
/* The library's way with YAML, for the files of programs. */
#include "document_tree.h"

#define MAX_FIELDS	64

struct instrbus_settings {
	struct ib_document doc;
};

struct instrbus_settings *instrbus_settings_load(const char *path, struct instrbus_error *err)
{
	struct instrbus_settings *settings = malloc(sizeof(*settings));

	if (settings ? !ib_document_load_with_repeats(&settings->doc, path, err) :
		       !ib_no_memory(err))
		return settings;
	free(settings);
	return NULL;
}

void instrbus_settings_free(struct instrbus_settings *settings)
{
	if (settings)
		ib_document_free(&settings->doc);
	free(settings);
}

static struct ib_document *doc_of(struct instrbus_node node)
{
	return node.settings ? &node.settings->doc : NULL;
}

static const yaml_node_t *yaml_of(struct instrbus_node node)
{
	return node.index ? ib_node(&node.settings->doc, node.index) : NULL;
}

static struct instrbus_node wrap(struct instrbus_settings *settings, const yaml_node_t *yaml)
{
	return (struct instrbus_node) {
		settings, yaml ? (int)(yaml - settings->doc.nodes) + 1 : 0
	};
}

struct instrbus_node instrbus_settings_root(struct instrbus_settings *settings)
{
	return wrap(settings, ib_document_root(&settings->doc));
}

/* "http:" with nothing after it is a section with no keys. */
static bool is_empty(const yaml_node_t *yaml)
{
	return yaml && yaml->type == YAML_SCALAR_NODE && !yaml->data.scalar.length &&
	       yaml->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
}

bool instrbus_node_is_mapping(struct instrbus_node node)
{
	return node.index && yaml_of(node)->type == YAML_MAPPING_NODE;
}

int instrbus_node_fields(struct instrbus_node node, const char *const *keys, size_t count,
			 struct instrbus_node *values)
{
	const yaml_node_t *found[MAX_FIELDS] = {};
	const int ret = ib_node_fields(doc_of(node), is_empty(yaml_of(node)) ? NULL : yaml_of(node),
				       keys, MIN(count, MAX_FIELDS), found);
	size_t i;

	for (i = 0; i < count; i++)
		values[i] = wrap(node.settings, i < MAX_FIELDS ? found[i] : NULL);
	return ret;
}

bool instrbus_node_pair(struct instrbus_node node, size_t n, struct instrbus_node *key,
			struct instrbus_node *value)
{
	const yaml_node_t *yaml = yaml_of(node);

	if (!instrbus_node_is_mapping(node) ||
	    n >= (size_t)(yaml->data.mapping.pairs.top - yaml->data.mapping.pairs.start))
		return false;
	*key = (struct instrbus_node) { node.settings, yaml->data.mapping.pairs.start[n].key };
	*value = (struct instrbus_node) { node.settings, yaml->data.mapping.pairs.start[n].value };
	return true;
}

struct instrbus_node instrbus_node_item(struct instrbus_node node, size_t n)
{
	const yaml_node_t *yaml = yaml_of(node);

	if (is_empty(yaml) || ib_node_is_null(yaml))
		return wrap(node.settings, NULL);
	return wrap(node.settings, ib_node_item(doc_of(node), yaml, n));
}

int instrbus_node_text(struct instrbus_node node, const char **text)
{
	return ib_node_text(doc_of(node), yaml_of(node), text);
}

int instrbus_node_unsigned(struct instrbus_node node, unsigned int min, unsigned int max,
			   unsigned int *number)
{
	return ib_node_unsigned(doc_of(node), yaml_of(node), min, max, number);
}

int instrbus_node_real(struct instrbus_node node, double *number)
{
	return ib_node_real(doc_of(node), yaml_of(node), number);
}

int instrbus_node_bool(struct instrbus_node node, bool *value)
{
	return ib_node_bool(doc_of(node), yaml_of(node), value);
}

int instrbus_node_word(struct instrbus_node node, const char *what, const char *const *words,
		       size_t count, int *index)
{
	return ib_node_word(doc_of(node), yaml_of(node), what, words, count, index);
}

int instrbus_node_blame(struct instrbus_node node)
{
	struct ib_document *doc = doc_of(node);

	if (doc->err)
		doc->err->bad_input = true;
	return ib_node_blame(doc, yaml_of(node) ?: ib_document_root(doc), -EINVAL);
}

int instrbus_node_reject(struct instrbus_node node, const char *format, ...)
{
	char message[INSTRBUS_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	ib_reject(doc_of(node)->err, "%s", message);
	return instrbus_node_blame(node);
}

/* Aliases can nest a tree far deeper than its file, and than any that a reader would take. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static uint64_t digest_of(struct instrbus_node node, uint64_t digest, unsigned int depth)
{
	const yaml_node_t *yaml = yaml_of(node);
	struct instrbus_node key, value;
	size_t n;

	if (!yaml || !depth)
		return digest;
	if (yaml->type == YAML_SCALAR_NODE)
		return ib_digest((const char *)yaml->data.scalar.value, digest);
	for (n = 0; instrbus_node_pair(node, n, &key, &value); n++)
		digest = digest_of(value, digest_of(key, digest, depth - 1), depth - 1);
	for (n = 0; yaml->type == YAML_SEQUENCE_NODE && instrbus_node_item(node, n).index; n++)
		digest = digest_of(instrbus_node_item(node, n), digest, depth - 1);
	return ib_digest("]", digest);
}

uint64_t instrbus_node_digest(struct instrbus_node node, uint64_t digest)
{
	return digest_of(node, digest, IB_MAX_DEPTH);
}
