// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Valid YAML that does not mean what its author thinks. No message here shows a value, which
 * may be a password.
 */
#include "document_tree.h"

#define STANDARD_TAG	"tag:yaml.org,2002:"

static const char *text_of(const yaml_node_t *node)
{
	return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : "";
}

/* These say no more than the key does. Programs write a lone ! before a quoted number. */
static bool is_harmless(const yaml_node_t *node, const char *tag)
{
	static const char *const types[] = {
		"str", "int", "float", "bool", "null", "timestamp", "seq", "map",
	};
	size_t i;

	if (!strcmp(tag, "!"))
		return node->type != YAML_SCALAR_NODE ||
		       node->data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
	if (strncmp(tag, STANDARD_TAG, strlen(STANDARD_TAG)) != 0)
		return false;
	for (i = 0; i < ARRAY_SIZE(types); i++)
		if (!strcmp(tag + strlen(STANDARD_TAG), types[i]))
			return true;
	return false;
}

int ib_check_tag(const struct ib_document *doc, const yaml_node_t *node, const yaml_char_t *tag)
{
	if (!tag || is_harmless(node, (const char *)tag))
		return 0;
	return ib_node_reject(doc, node, "! begins a YAML tag, and tags are not supported; "
			      "quote a value that begins with !");
}

static const char *text_at(struct ib_cursor *cursor, const yaml_mark_t *mark)
{
	for (; cursor->index < mark->index && *cursor->text; cursor->index++) {
		cursor->text++;
		while ((*cursor->text & 0xc0) == 0x80)
			cursor->text++;
	}
	return cursor->text;
}

static bool ends_word(char character)
{
	return strchr(" \t\r\n", character);
}

/* libyaml takes &a?b for the anchor a and the value ?b. */
static bool runs_on(const char *text, const char *anchor)
{
	const size_t len = strlen(anchor);

	return *text == '&' && !strncmp(text + 1, anchor, len) && !ends_word(text[1 + len]);
}

/*
 * The mark is the character to blame, in the place of the tag. It only counts against a node
 * that is read as a value, since "http: #ours" is a good section.
 */
void ib_mark_swallowed(yaml_node_t *scalar, const yaml_char_t *anchor, struct ib_cursor *cursor)
{
	const bool is_empty = !scalar->data.scalar.length;
	const char *text;

	if (scalar->data.scalar.style != YAML_PLAIN_SCALAR_STYLE || (!anchor && !is_empty))
		return;
	text = text_at(cursor, &scalar->start_mark);
	if (anchor) {
		if (is_empty || runs_on(text, (const char *)anchor))
			scalar->tag = (yaml_char_t *)"&";
		return;
	}
	text += strspn(text, " \t");
	if (*text == '#' && !ends_word(text[1]))
		scalar->tag = (yaml_char_t *)"#";
}

/* An alias shows that the anchor was meant as one. */
void ib_unmark_swallowed(yaml_node_t *node)
{
	node->tag = NULL;
}

bool ib_node_is_comment(const yaml_node_t *node)
{
	return node && node->tag && *node->tag == '#';
}

int ib_check_swallowed(const struct ib_document *doc, const yaml_node_t *node)
{
	if (!node->tag)
		return 0;
	return ib_node_reject(doc, node, "%s begins a YAML %s, so the value is lost; quote a value "
			      "that begins with %s", node->tag,
			      ib_node_is_comment(node) ? "comment" : "anchor", node->tag);
}

bool ib_follows_stray_comma(struct ib_document *doc, const yaml_node_t *mapping,
			    const yaml_node_pair_t *pair)
{
	const yaml_node_t *value = ib_node(doc, pair->value);

	return mapping->data.mapping.style == YAML_FLOW_MAPPING_STYLE &&
	       value->start_mark.index == value->end_mark.index;
}

static int compare_keys(const void *a, const void *b, void *doc)
{
	const yaml_node_pair_t *left = a, *right = b;

	return strcmp(text_of(ib_node(doc, left->key)), text_of(ib_node(doc, right->key))) ?:
	       left->key - right->key;
}

/* A reader has a better message for an empty key, and for one that a comma has cut off. */
int ib_check_keys(struct ib_document *doc, const yaml_node_t *mapping, yaml_node_pair_t *pairs)
{
	const size_t count = mapping->data.mapping.pairs.top - mapping->data.mapping.pairs.start;
	const yaml_node_t *key;
	const char *last = "";
	size_t i;

	qsort_r(pairs, count, sizeof(*pairs), compare_keys, doc);
	for (i = 0; i < count; i++) {
		key = ib_node(doc, pairs[i].key);
		if (!*text_of(key) || ib_follows_stray_comma(doc, mapping, &pairs[i]))
			continue;
		if (!strcmp(text_of(key), "<<"))
			return ib_node_reject(doc, key, "YAML's merge key << is not supported; "
					      "give each key, with an alias for its value");
		if (!doc->may_repeat_keys && !strcmp(text_of(key), last))
			return ib_node_reject(doc, key, "'%.128s' is given twice", last);
		last = text_of(key);
	}
	return 0;
}
