// SPDX-License-Identifier: LGPL-2.1-or-later
/* YAML through libyaml, with limits and with errors that point at a line. */
#include <strings.h>

#include "document.h"

#define MAX_DEPTH	16

/* What often comes with text that was pasted from a page. */
static const char *find_cure(const char *text, const char *line)
{
	if (memchr(line, '\t', strspn(line, " \t")))
		return "; indent with spaces, not tabs";
	if (!strncmp(line, "```", 3))
		return "; remove the ``` lines";
	if (strstr(text, ":\u00a0"))
		return "; a colon is followed by a no-break space, where a plain one is needed";
	return "";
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

/* libyaml takes quadratic time over deep nesting, and reads only the first document. */
static int check_outline(const struct ib_document *doc, yaml_parser_t *parser, const char *text)
{
	int depth = 0, documents = 0;
	yaml_event_type_t type;
	yaml_event_t event;
	size_t line;

	do {
		if (!yaml_parser_parse(parser, &event))
			return reject_syntax(doc, parser, text);
		type = event.type;
		line = event.start_mark.line + 1;
		yaml_event_delete(&event);

		if (type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT)
			documents += !depth++;
		else if (type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT)
			depth--;
		if (depth > MAX_DEPTH)
			return ib_reject(doc->err, "%s:%zu: nested deeper than the limit of %d",
					 doc->path, line, MAX_DEPTH);
		if (documents > 1)
			return ib_reject(doc->err, "%s:%zu: a second document begins here",
					 doc->path, line);
	} while (type != YAML_STREAM_END_EVENT);
	return 0;
}

static int parse(struct ib_document *doc, const char *text, bool outline_only)
{
	yaml_parser_t parser;
	int ret;

	if (!yaml_parser_initialize(&parser))
		return ib_no_memory(doc->err);
	yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
	if (outline_only)
		ret = check_outline(doc, &parser, text);
	else
		ret = yaml_parser_load(&parser, &doc->yaml) ? 0 : reject_syntax(doc, &parser, text);
	yaml_parser_delete(&parser);
	return ret;
}

int ib_document_load(struct ib_document *doc, const char *path, struct instrbus_error *err)
{
	char *text = instrbus_read_text(path, err);
	int ret;

	*doc = (struct ib_document) { .path = path, .err = err };
	if (!text)
		return -EINVAL;
	ret = parse(doc, text, true) ?: parse(doc, text, false);
	doc->digest = ib_digest(text, 1);
	free(text);
	if (!ret && !ib_document_root(doc)) {
		ib_document_free(doc);
		return ib_reject(err, "%s:1: the file is empty", path);
	}
	return ret;
}

void ib_document_free(struct ib_document *doc)
{
	yaml_document_delete(&doc->yaml);
}

const yaml_node_t *ib_document_root(struct ib_document *doc)
{
	return yaml_document_get_root_node(&doc->yaml);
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
