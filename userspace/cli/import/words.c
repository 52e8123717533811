// SPDX-License-Identifier: GPL-2.0
/* Vendors' words for tables, types and access, and a point's name from theirs. */
#include <ctype.h>
#include <iconv.h>
#include <locale.h>

#include "cli/import/internal.h"

#define MAX_WORD	48
#define MAX_NAME	96

const char *const table_names[4] = { "coil", "discrete", "holding", "input" };

int find_word(const char *words, const char *text)
{
	char word[MAX_WORD + 1];
	const char *found;
	size_t len = 0;

	for (; *text && len < MAX_WORD; text++)
		if (isalnum((unsigned char)*text))
			word[len++] = (char)tolower((unsigned char)*text);
	word[len] = '\0';
	for (found = words; len && (found = strstr(found, word)); found++)
		if ((found == words || found[-1] == ' ') && (!found[len] || found[len] == ' '))
			return (int)(found - words);
	return -1;
}

int parse_table(const char *text)
{
	static const char *const words[] = {
		"coil coils coilstatus 0x",
		"discrete discreteinput discreteinputs inputstatus di 1x",
		"holding holdingregister holdingregisters hr 4x",
		"input inputregister inputregisters ir 3x",
	};
	int table;

	for (table = 0; (size_t)table < ARRAY_SIZE(words); table++)
		if (find_word(words[table], text) >= 0)
			return table;
	return NO_TABLE;
}

int table_in_heading(const char *text)
{
	static const char *const phrases[] = {
		"coils", "discrete input", "holding register", "input register",
	};
	int table, found = NO_TABLE, count = 0;

	for (table = 0; (size_t)table < ARRAY_SIZE(phrases); table++) {
		if (strcasestr(text, phrases[table])) {
			found = table;
			count++;
		}
	}
	return count == 1 && !strcasestr(text, " and ") ? found : NO_TABLE;
}

/* The words in @vague name a type only together with a size. */
#define UNSIGNED	"uint unsigned unsignedint unsignedinteger ulong unsignedlong"
#define SIGNED		"int integer signed signedint signedinteger long signedlong"

static const struct {
	const char *name;
	unsigned int cells;
	const char *words, *vague;
} types[] = {
	{ "u16", 1, "u16 uint16 uint16t int16u unsigned16 unsignedint16 word ushort unsignedshort "
	  "16bitunsigned unsigned16bit 16bitunsignedinteger enum16 bitfield16", UNSIGNED " enum" },
	{ "i16", 1, "i16 s16 int16 int16t sint16 signed16 signedint16 short signedshort "
	  "16bitsigned signed16bit 16bitsignedinteger", SIGNED },
	{ "u32", 2, "u32 uint32 uint32t int32u unsigned32 unsignedint32 dword udint 32bitunsigned "
	  "unsigned32bit 32bitunsignedinteger enum32 bitfield32 acc32", UNSIGNED " enum" },
	{ "i32", 2, "i32 s32 int32 int32t sint32 signed32 signedint32 dint 32bitsigned signed32bit "
	  "32bitsignedinteger", SIGNED },
	{ "u64", 4, "u64 uint64 uint64t int64u unsigned64 ulint 64bitunsigned acc64", UNSIGNED },
	{ "i64", 4, "i64 s64 int64 int64t sint64 signed64 lint 64bitsigned", SIGNED },
	{ "f32", 2, "f32 float float32 fp32 real real32 single ieee754 32bitfloat "
	  "floatingpoint", "" },
	{ "f64", 4, "f64 float64 fp64 double lreal real64 64bitfloat", "" },
	{ "string", 0, "string str ascii text char", "" },
	{ "bit", 1, "bit bool boolean", "" },
};

const char *parse_type(const char *text, unsigned int cells)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(types); i++)
		if (find_word(types[i].words, text) >= 0 ||
		    (cells == types[i].cells && find_word(types[i].vague, text) >= 0))
			return types[i].name;
	return NULL;
}

unsigned int cells_of_type(const char *type)
{
	size_t i = 0;

	while (strcmp(types[i].name, type) != 0)
		i++;
	return types[i].cells;
}

const char *parse_access(const char *text)
{
	static const char *const words[][2] = {
		{ "read", "r ro read readonly lesen" },
		{ "read-write", "rw wr readwrite readandwrite writeread lesenschreiben" },
		{ "write", "w wo write writeonly schreiben" },
		{ "read-clears",
		  "rc cor readclear readclears readtoclear clearonread readandclear" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(words); i++)
		if (find_word(words[i][1], text) >= 0)
			return words[i][0];
	return NULL;
}

/* Only a locale knows that an accented letter is near a plain one. */
static void to_ascii(const char *text, char *ascii, size_t size)
{
	static locale_t utf8;
	static iconv_t converter;
	size_t left = strlen(text), room = size - 1;
	char *from = (char *)text;
	locale_t previous;

	if (!converter) {
		utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
		converter = iconv_open("ASCII//TRANSLIT", "UTF-8");
	}
	if ((intptr_t)converter == -1) {
		snprintf(ascii, size, "%s", text);
		return;
	}
	previous = uselocale(utf8);
	iconv(converter, &from, &left, &ascii, &room);
	uselocale(previous);
	*ascii = '\0';
}

const char *make_name(struct import *import, const char *text)
{
	char name[MAX_NAME + 1], *to = name, joint = '\0';
	const char *from;

	to_ascii(text, name, sizeof(name));
	for (from = name; *from; from++) {
		if (!isalnum((unsigned char)*from)) {
			joint = !joint && strchr("._", *from) ? *from : '-';
			continue;
		}
		if (joint && to > name)
			*to++ = joint;
		*to++ = (char)tolower((unsigned char)*from);
		joint = '\0';
	}
	*to = '\0';
	return import_printf(import, "%s", name);
}
