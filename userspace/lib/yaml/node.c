// SPDX-License-Identifier: LGPL-2.1-or-later
/* The values in a YAML document. */
#include "document_tree.h"

const yaml_node_t *ib_node(struct ib_document *doc, int index)
{
	return &doc->nodes[index - 1];
}

const yaml_node_t *ib_node_item(struct ib_document *doc, const yaml_node_t *list, size_t n)
{
	if (!list || list->type != YAML_SEQUENCE_NODE)
		return n ? NULL : list;
	if (n >= (size_t)(list->data.sequence.items.top - list->data.sequence.items.start))
		return NULL;
	return ib_node(doc, list->data.sequence.items.start[n]);
}

int ib_node_blame(const struct ib_document *doc, const yaml_node_t *node, int ret)
{
	if (ret < 0)
		ib_prefix(doc->err, "%s:%zu", doc->path, node->start_mark.line + 1);
	return ret;
}

int ib_node_reject(const struct ib_document *doc, const yaml_node_t *node, const char *format, ...)
{
	char message[INSTRBUS_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	return ib_node_blame(doc, node, ib_reject(doc->err, "%s", message));
}

int ib_node_is_mapping(const struct ib_document *doc, const yaml_node_t *node)
{
	if (node->type != YAML_MAPPING_NODE)
		return ib_node_reject(doc, node, "expected 'key: value' pairs here");
	return 0;
}

/* @node may be NULL. */
int ib_node_has_no_fields(const struct ib_document *doc, const yaml_node_t *node)
{
	if (node && (node->type != YAML_MAPPING_NODE ||
		     node->data.mapping.pairs.start != node->data.mapping.pairs.top))
		return ib_node_reject(doc, node, "there is nothing to set here; write {}");
	return 0;
}

bool ib_node_is_null(const yaml_node_t *node)
{
	static const char *const spellings[] = { "", "~", "null", "Null", "NULL" };
	size_t i;

	if (!node || node->type != YAML_SCALAR_NODE ||
	    node->data.scalar.style != YAML_PLAIN_SCALAR_STYLE || node->tag)
		return false;
	for (i = 0; i < ARRAY_SIZE(spellings); i++)
		if (!strcmp((const char *)node->data.scalar.value, spellings[i]))
			return true;
	return false;
}

/* What follows the name in "password:sesame" must stay out of the message. */
static int check_key_is_alone(const struct ib_document *doc, const yaml_node_t *key)
{
	const char *text = key->type == YAML_SCALAR_NODE ? (char *)key->data.scalar.value : "";
	const int len = (int)strcspn(text, ":=");

	if (!text[len])
		return 0;
	return ib_node_reject(doc, key, "put a colon and a space after '%.*s'", len, text);
}

int ib_node_fields(struct ib_document *doc, const yaml_node_t *node, const char *const *keys,
		   size_t count, const yaml_node_t **values)
{
	const yaml_node_pair_t *pair;
	const yaml_node_t *key;
	int ret = node ? ib_node_is_mapping(doc, node) : 0;
	int index = 0;
	size_t i;

	for (i = 0; i < count; i++)
		values[i] = NULL;
	if (ret || !node)
		return ret;
	for (pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top; pair++) {
		key = ib_node(doc, pair->key);
		if (ib_follows_stray_comma(doc, node, pair))
			return ib_node_reject(doc, key, "a key has no value; between braces, "
					      "put quotes around a value that has a comma");
		ret = check_key_is_alone(doc, key) ?:
		      ib_node_word(doc, key, "key", keys, count, &index);
		if (ret)
			return ret;
		if (values[index])
			return ib_node_reject(doc, key, "'%s' is given twice", keys[index]);
		values[index] = ib_node(doc, pair->value);
	}
	return 0;
}

int ib_node_text(const struct ib_document *doc, const yaml_node_t *node, const char **text)
{
	if (!node)
		return 0;
	if (node->type != YAML_SCALAR_NODE)
		return ib_node_reject(doc, node, "expected a single value here; quote it if it "
				      "begins with a bracket or a brace");
	if (ib_check_swallowed(doc, node))
		return -EINVAL;
	*text = (const char *)node->data.scalar.value;
	return 0;
}

int ib_node_unsigned(const struct ib_document *doc, const yaml_node_t *node, unsigned int min,
		     unsigned int max, unsigned int *number)
{
	const char *text = NULL;
	int ret = ib_node_text(doc, node, &text);
	uint64_t parsed;

	if (!text)
		return ret;
	if (!instrbus_parse_unsigned(text, max, &parsed) || parsed < min)
		return ib_node_reject(doc, node, "'%s' is not a whole number from %u to %u", text,
				      min, max);
	*number = parsed;
	return 0;
}

int ib_node_range(const struct ib_document *doc, const yaml_node_t *node, unsigned int max,
		  unsigned int *first, unsigned int *last)
{
	const char *text = NULL;
	int ret = ib_node_text(doc, node, &text);
	uint64_t low, high;

	if (!text)
		return ret;
	if (!strstr(text, "..") || !ib_parse_range(text, max, &low, &high))
		return ib_node_reject(doc, node, "'%s' is not a rising range within 0..%u", text,
				      max);
	*first = low;
	*last = high;
	return 0;
}

/* 1,000 may be one or a thousand. */
static bool may_be_thousands(const char *text, const char *comma)
{
	text += strspn(text, "+-");
	return strlen(comma + 1) == 3 && comma > text && comma - text <= 3 && *text != '0';
}

int ib_node_real(const struct ib_document *doc, const yaml_node_t *node, double *number)
{
	const char *text = NULL;
	int ret = ib_node_text(doc, node, &text);
	char copy[64], *comma;

	if (!text)
		return ret;
	snprintf(copy, sizeof(copy), "%s", text);
	comma = strchr(copy, ',');
	if (comma && may_be_thousands(copy, comma))
		return ib_node_reject(doc, node, "'%s' is ambiguous: use a decimal point, and "
				      "no separator between thousands", text);
	if (comma)
		*comma = '.';
	if (strlen(text) >= sizeof(copy) || !instrbus_parse_real(copy, number))
		return ib_node_reject(doc, node, "'%s' is not a number", text);
	return 0;
}

int ib_node_bool(const struct ib_document *doc, const yaml_node_t *node, bool *value)
{
	const char *text = NULL;
	int ret = ib_node_text(doc, node, &text);

	if (text && !ib_parse_bool(text, value))
		return ib_node_reject(doc, node, "expected true or false, not '%s'", text);
	return ret;
}

int ib_node_word(const struct ib_document *doc, const yaml_node_t *node, const char *what,
		 const char *const *words, size_t count, int *index)
{
	const char *text = NULL;
	int ret = ib_node_text(doc, node, &text);

	if (!text)
		return ret;
	ret = ib_node_blame(doc, node, ib_choose(what, text, words, count, doc->err));
	if (ret < 0)
		return ret;
	*index = ret;
	return 0;
}
