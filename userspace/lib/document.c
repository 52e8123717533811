// SPDX-License-Identifier: LGPL-2.1-or-later
/* YAML through libyaml, with limits and with errors that point at a line. */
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
	char *text = ib_read_text_file(path, err);
	int ret;

	*doc = (struct ib_document) { .path = path, .err = err };
	if (!text)
		return -EINVAL;
	ret = parse(doc, text, true) ?: parse(doc, text, false);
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

const yaml_node_t *ib_node(struct ib_document *doc, int index)
{
	return yaml_document_get_node(&doc->yaml, index);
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

/* Between braces, "scale: 0,1" is a scale of 0 and a key "1" with no value. */
static bool follows_stray_comma(struct ib_document *doc, const yaml_node_t *mapping,
				const yaml_node_pair_t *pair)
{
	const yaml_node_t *value = ib_node(doc, pair->value);

	return mapping->data.mapping.style == YAML_FLOW_MAPPING_STYLE &&
	       value->start_mark.index == value->end_mark.index;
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
		if (follows_stray_comma(doc, node, pair))
			return ib_node_reject(doc, key, "a key has no value; between braces, "
					      "put quotes around a value that has a comma");
		ret = ib_node_word(doc, key, "key", keys, count, &index);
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
