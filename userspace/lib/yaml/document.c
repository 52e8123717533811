// SPDX-License-Identifier: LGPL-2.1-or-later
/* YAML through libyaml, with limits and with errors that point at a line. */
#include <strings.h>
#include <sys/mman.h>

#include "document_tree.h"

#define MAX_BYTES	(32 << 20)

/* Whether the line's value begins with a character that means something to YAML. */
static bool begins_with_sign(const char *line)
{
	const char *value = line + strcspn(line, ":\r\n");

	if (*value++ != ':')
		return false;
	value += strspn(value, " ");
	return *value && strchr("!&*@%`|>,?", *value);
}

/* What often comes with a password, or with text that was pasted from a page. */
static const char *find_cure(const char *text, const char *line)
{
	if (memchr(line, '\t', strspn(line, " \t")))
		return "; indent with spaces, not tabs";
	if (!strncmp(line, "```", 3))
		return "; remove the ``` lines";
	if (strstr(text, ":\u00a0"))
		return "; a colon is followed by a no-break space, where a plain one is needed";
	if (begins_with_sign(line))
		return "; quote a value that begins with a punctuation mark";
	if (memchr(line, ';', strcspn(line, "\r\n#")))
		return "; separate items with commas, not semicolons";
	return "";
}

static char *next_line(char *line)
{
	line += strcspn(line, "\r\n");
	return line + strspn(line, "\r\n");
}

static bool has_syntax(const char *line)
{
	return line[strspn(line, " \t")] != '#' &&
	       strcspn(line, ":{[`\r\n") < strcspn(line, "\r\n");
}

/* Plain lines of words above "version:" are a title. Spaces keep the lines' numbers right. */
static void blank_title(char *text)
{
	char *version = text, *line;

	while (*version && !has_syntax(version))
		version = next_line(version);
	if (strncasecmp(version, "version:", strlen("version:")) != 0)
		return;
	for (line = text; line < version; line = next_line(line))
		if (*line != '%' && strncmp(line, "---", 3) != 0)
			memset(line, ' ', strcspn(line, "\r\n"));
}

static int reject_syntax(const struct ib_document *doc, const yaml_parser_t *parser,
			 const char *text)
{
	size_t line = parser->problem_mark.line + 1, i;
	const char *start = text;

	if (parser->error == YAML_MEMORY_ERROR)
		return ib_no_memory(doc->err);
	if (parser->error == YAML_READER_ERROR)
		for (line = 1, i = 0; i < parser->problem_offset && text[i]; i++)
			line += text[i] == '\n';
	for (i = 1; i < line && strchr(start, '\n'); i++)
		start = strchr(start, '\n') + 1;
	return ib_reject(doc->err, "%s:%zu: %s%s%s%s", doc->path, line, parser->problem,
			 parser->context ? " " : "", parser->context ?: "", find_cure(text, start));
}

static int take_events(struct ib_tree *tree, yaml_parser_t *parser, const char *text)
{
	yaml_event_t event;
	bool ended = false;
	int ret = 0;

	while (!ret && !ended) {
		if (!yaml_parser_parse(parser, &event))
			return reject_syntax(tree->doc, parser, text);
		ended = event.type == YAML_STREAM_END_EVENT;
		ret = ib_tree_take(tree, &event);
		yaml_event_delete(&event);
	}
	return ret;
}

/* libyaml takes quadratic time over these, and before it gives any event. */
static bool defines_tags(const char *text)
{
	const char *found;

	for (found = text; (found = strstr(found, "%TAG")); found++)
		if (found == text || strchr("\r\n\x85\xa8\xa9", found[-1]))
			return true;
	return false;
}

static int parse(struct ib_document *doc, const char *text)
{
	const size_t len = strlen(text);
	yaml_parser_t parser;
	struct ib_tree tree;
	int ret;

	doc->extent.bytes += len;
	if (doc->extent.bytes > MAX_BYTES)
		return ib_reject(doc->err, "%s brings the text past the limit of %d MiB", doc->path,
				 MAX_BYTES >> 20);
	if (defines_tags(text))
		return ib_reject(doc->err, "%s:1: tags are not supported; remove the %%TAG lines",
				 doc->path);
	if (!yaml_parser_initialize(&parser))
		return ib_no_memory(doc->err);
	yaml_parser_set_input_string(&parser, (const unsigned char *)text, len);
	ret = ib_tree_begin(&tree, doc, text) ?: take_events(&tree, &parser, text);
	ib_tree_end(&tree);
	yaml_parser_delete(&parser);
	return ret;
}

/* libyaml's marks would not count a further byte order mark, which joining files can leave. */
static const char *skip_marks(const char *text)
{
	while (!strncmp(text, "\ufeff", strlen("\ufeff")))
		text += strlen("\ufeff");
	return text;
}

static int load(struct ib_document *doc)
{
	char *text = instrbus_read_text(doc->path, doc->err);
	int ret;

	if (!text)
		return -EINVAL;
	doc->digest = ib_digest(text, 1);
	blank_title(text);
	ret = parse(doc, skip_marks(text));
	free(text);
	if (!ret && !doc->nr_nodes)
		ret = ib_reject(doc->err, "%s:1: the file is empty", doc->path);
	if (ret)
		ib_document_free(doc);
	return ret;
}

int ib_document_load(struct ib_document *doc, const char *path, struct instrbus_error *err)
{
	return ib_document_load_after(doc, path, (struct ib_extent) {}, err);
}

int ib_document_load_with_repeats(struct ib_document *doc, const char *path,
				  struct instrbus_error *err)
{
	*doc = (struct ib_document) { .path = path, .may_repeat_keys = true, .err = err };
	return load(doc);
}

int ib_document_load_after(struct ib_document *doc, const char *path, struct ib_extent earlier,
			   struct instrbus_error *err)
{
	*doc = (struct ib_document) { .path = path, .extent = earlier, .err = err };
	return load(doc);
}

void ib_document_free(struct ib_document *doc)
{
	ib_pool_free(&doc->pool);
	if (doc->nodes)
		munmap(doc->nodes, doc->node_room * sizeof(*doc->nodes));
	doc->nodes = NULL;
	doc->nr_nodes = 0;
}

const yaml_node_t *ib_document_root(struct ib_document *doc)
{
	return doc->nodes;
}

int ib_document_check_version(struct ib_document *doc, const char *kind, unsigned int newest)
{
	const yaml_node_t *root = ib_document_root(doc), *value;
	const yaml_node_pair_t *pair;
	unsigned int version = 0;
	const char *key = "";

	if (ib_node_is_mapping(doc, root))
		return -EINVAL;
	for (pair = root->data.mapping.pairs.start; pair < root->data.mapping.pairs.top; pair++) {
		value = ib_node(doc, pair->value);
		if (ib_node_text(doc, ib_node(doc, pair->key), &key) ||
		    (!strcasecmp(key, "version") &&
		     ib_node_unsigned(doc, value, 1, UINT_MAX, &version)))
			return -EINVAL;
		if (version > newest)
			return ib_node_reject(doc, value, "%s format %u needs a newer instrbus",
					      kind, version);
	}
	if (!version)
		return ib_node_reject(doc, root, "a %s begins with 'version: %u'", kind, newest);
	return 0;
}
