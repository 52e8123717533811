// SPDX-License-Identifier: LGPL-2.1-or-later
/* An instrument's own character set, laid over the Latin-1 that characters.c speaks. */
#include "mapfile/mapfile.h"
#include "x328.h"

#define CODES		256
#define MAX_GLYPH_LEN	4

/* Each code's character, in UTF-8. */
struct ib_alphabet {
	char glyphs[CODES][MAX_GLYPH_LEN + 1];
};

static int glyph_len(const char *text)
{
	int len = 1;

	while (len < MAX_GLYPH_LEN && (text[len] & 0xc0) == 0x80)
		len++;
	return len;
}

/* A code without a character gets a private one, so that a backup still keeps it. */
static struct ib_alphabet *new_alphabet(struct ib_pool *pool)
{
	struct ib_alphabet *alphabet = ib_pool_alloc(pool, sizeof(*alphabet));
	unsigned int code;

	for (code = 0; alphabet && code < CODES; code++)
		if (code < 0x80)
			sprintf(alphabet->glyphs[code], "%c", code);
		else
			sprintf(alphabet->glyphs[code], "\xee%c%c", 0x80 | code >> 6, code & 0xbf);
	return alphabet;
}

static int read_run(struct ib_document *doc, const yaml_node_pair_t *pair,
		    struct ib_alphabet *alphabet)
{
	const yaml_node_t *node = ib_node(doc, pair->value);
	unsigned int code = 0;
	const char *run = "";

	if (ib_node_unsigned(doc, ib_node(doc, pair->key), ' ', CODES - 1, &code) ||
	    ib_node_text(doc, node, &run))
		return -EINVAL;
	for (; *run; run += glyph_len(run)) {
		if (code == CODES)
			return ib_node_reject(doc, node, "the characters run past the code FFh");
		snprintf(alphabet->glyphs[code++], MAX_GLYPH_LEN + 1, "%.*s", glyph_len(run), run);
	}
	return 0;
}

int ib_x328_read_alphabet(struct ib_map_reader *reader, const yaml_node_t *node,
			  struct ib_alphabet **alphabet)
{
	const yaml_node_pair_t *pair;

	if (!node)
		return 0;
	if (ib_node_is_mapping(reader->doc, node))
		return -EINVAL;
	*alphabet = *alphabet ?: new_alphabet(&reader->map->pool);
	if (!*alphabet)
		return ib_no_memory(reader->doc->err);
	for (pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top; pair++)
		if (read_run(reader->doc, pair, *alphabet))
			return -EINVAL;
	return 0;
}

void ib_x328_decode(const struct instrbus_point *point, const uint8_t *data, size_t len,
		    struct instrbus_value *value)
{
	const struct ib_alphabet *alphabet = point->coding->alphabet;
	char text[MAX_GLYPH_LEN * INSTRBUS_MAX_DATA + 1] = "";
	uint8_t codes[INSTRBUS_MAX_DATA];
	int count, i;

	ib_characters_decode(point, data, len, value);
	if (!alphabet || !value->is_text)
		return;
	count = ib_encode_text(point, value->text, codes, sizeof(codes), NULL);
	for (i = 0; i < count; i++)
		ib_append(text, sizeof(text), "%s", alphabet->glyphs[codes[i]]);
	if (count < 0 || strlen(text) >= sizeof(value->text))
		ib_value_clear(value, INSTRBUS_BAD_REPLY);
	else
		memcpy(value->text, text, strlen(text) + 1);
}

/* From the top, so that a substitute comes before the code that it stands in for. */
static int find_code(const struct ib_alphabet *alphabet, const char *text)
{
	const int len = glyph_len(text);
	int code = CODES;

	while (--code && (strncmp(alphabet->glyphs[code], text, len) != 0 ||
			  alphabet->glyphs[code][len]))
		;
	return code;
}

int ib_x328_encode(const struct instrbus_point *point, const char *text, uint8_t *data,
		   struct instrbus_error *err)
{
	const struct ib_alphabet *alphabet = point->coding->alphabet;
	char latin[2 * (INSTRBUS_MAX_DATA + 1)] = "";
	int code, count;

	/* A selection without data is a command, and a Chessell 4001 refuses it for a text. */
	if (point->coding->format == IB_TEXT && !*text)
		text = " ";
	if (!alphabet || point->coding->format != IB_TEXT)
		return ib_characters_encode(point, text, data, err);
	/* That many are more than any point takes, and are refused below. */
	for (count = 0; *text && count < INSTRBUS_MAX_DATA; count++, text += glyph_len(text)) {
		code = find_code(alphabet, text);
		if (!code)
			return ib_reject(err, "%s: the instrument has no character '%.*s'",
					 point->name, glyph_len(text), text);
		if (code < 0x80)
			ib_append(latin, sizeof(latin), "%c", code);
		else
			ib_append(latin, sizeof(latin), "%c%c", 0xc0 | code >> 6, code & 0xbf);
	}
	return ib_characters_encode(point, latin, data, err);
}
