// SPDX-License-Identifier: GPL-2.0
/* Where a row's point is, and its type. */
#include <ctype.h>
#include <strings.h>

#include "cli/import/internal.h"

#define HEX_DIGITS	DIGITS "abcdefABCDEF"
#define MAX_ADDRESS	999999
#define MAX_SIZE	1000

struct address {
	uint64_t number;
	size_t digits;			/* as written, or 0 in hexadecimal */
};

bool is_bare_hex(const char *text)
{
	return !text[strspn(text, HEX_DIGITS)] && text[strspn(text, DIGITS)] &&
	       strpbrk(text, DIGITS);
}

/* 257, 0x0101 or 101h. */
static bool take_address(const char **text, bool hex, struct address *address)
{
	const bool prefix = !strncasecmp(*text, "0x", 2);
	const char *digits = *text + (prefix ? 2 : 0);
	const size_t len = strspn(digits, HEX_DIGITS);
	const bool suffix = tolower((unsigned char)digits[len]) == 'h';
	char plain[32];

	hex |= prefix || suffix;
	snprintf(plain, sizeof(plain), "%s%.*s", hex ? "0x" : "", (int)len, digits);
	address->digits = hex ? 0 : len;
	*text = digits + len + suffix;
	return len < sizeof(plain) - 2 &&
	       instrbus_parse_unsigned(plain, MAX_ADDRESS, &address->number);
}

/* An address, then perhaps the last of a range, or a dot and a bit. */
static bool parse_address(const char *text, bool hex, struct address *first, struct entry *entry)
{
	struct address last;
	uint64_t bit;

	if (!take_address(&text, hex, first))
		return false;
	if (*text == '.' && strlen(text) <= 3 && instrbus_parse_unsigned(text + 1, 15, &bit)) {
		entry->bit = (int)bit;
		return true;
	}
	if (!*text)
		return true;
	text += strspn(text, " ");
	if (*text != '-' && *text != '~' && strncmp(text, "..", 2) != 0)
		return false;
	text += strspn(text, "-~. ");
	if (!take_address(&text, hex, &last) || *text || last.number < first->number)
		return false;
	entry->cells = last.number - first->number + 1;
	return true;
}

/* Such as "03/06/16" or "0x04". Where both tables hold it, the one that can be written. */
static int table_of_functions(const char *text, struct entry *entry)
{
	static const int tables[] = { 0, 1, 2, 3, 0, 2 };
	bool reads = false, writes = false;
	int table = NO_TABLE, own;
	struct address code;

	while ((text = strpbrk(text, DIGITS))) {
		if (!take_address(&text, false, &code) || !code.number)
			return NO_TABLE;
		if (code.number <= ARRAY_SIZE(tables))
			own = tables[code.number - 1];
		else if (code.number == 15 || code.number == 16)
			own = code.number == 15 ? INSTRBUS_COILS : INSTRBUS_HOLDING_REGISTERS;
		else
			continue;
		if (table != NO_TABLE && table / 2 != own / 2)
			return NO_TABLE;
		table = table == NO_TABLE || own < table ? own : table;
		if (code.number <= 4)
			reads = true;
		else
			writes = true;
	}
	if (writes)
		entry->access = reads ? "read-write" : "write";
	return table;
}

static bool read_stated_table(struct import *import, struct entry *entry)
{
	const char *table = cell_of(import, entry->row, COL_TABLE);
	const char *function = cell_of(import, entry->row, COL_FUNCTION);

	entry->table = table_of_functions(function, entry);
	if (*table)
		entry->table = parse_table(table);
	if ((*table || *function) && entry->table == NO_TABLE)
		return skip_row(import, entry->row, "'%.64s' does not tell the table",
				*table ? table : function);
	return true;
}

/* A spreadsheet takes the zeros off coil 00017, but a bare 17 may be a slip too. */
static bool split_reference(struct import *import, struct entry *entry, const char *text,
			    const struct address *address)
{
	static const int tables[] = { 0, 1, NO_TABLE, 3, 2 };
	const unsigned int base = address->digits == 6 ? 100000 : 10000;
	const char *type = parse_type(cell_of(import, entry->row, COL_TYPE), 0);
	const bool is_coil = entry->table == INSTRBUS_COILS ||
			     import->section_table == INSTRBUS_COILS ||
			     (type && !strcmp(type, "bit"));
	const uint64_t digit = address->number / base;

	if (!address->digits || address->digits > 6 || (address->digits < 5 && !is_coil) ||
	    digit >= ARRAY_SIZE(tables) || tables[digit] == NO_TABLE || !(address->number % base))
		return skip_row(import, entry->row,
				"'%.64s' is not like 00001, 10001, 30001 or 40001", text);
	if (entry->table != NO_TABLE && entry->table != tables[digit])
		return skip_row(import, entry->row, "%s is in the %s table, but the row says %s",
				text, table_names[tables[digit]], table_names[entry->table]);
	entry->table = tables[digit];
	entry->address = address->number % base;
	return true;
}

static bool read_address(struct import *import, struct entry *entry)
{
	const char *text = cell_of(import, entry->row, COL_ADDRESS);
	struct address address;

	if (!*text)
		return skip_row(import, entry->row, "it has no address");
	if (!parse_address(text, import->column[COL_HEX_ADDRESS] != NO_COLUMN, &address, entry))
		return skip_row(import, entry->row, "'%.64s' is not an address like 257, 0x0101, "
				"101h or 40001", text);
	if (!read_stated_table(import, entry))
		return false;
	if (!strcmp(ask(import, ASK_NUMBERING, entry->row, text), "40001"))
		return split_reference(import, entry, text, &address);
	entry->address = address.number;
	if (entry->table == NO_TABLE)
		entry->table = import->section_table;
	if (entry->table == NO_TABLE)
		entry->table = parse_table(ask(import, ASK_TABLE, entry->row, text));
	return true;
}

/* "Size" may count registers or bytes. The rows whose types are certain show which. */
void find_size_unit(struct import *import)
{
	size_t in_registers = 0, in_bytes = 0, i;
	const char *type;
	uint64_t size;

	for (i = import->first_row; i < import->nr_rows; i++) {
		type = parse_type(cell_of(import, &import->rows[i], COL_TYPE), 0);
		if (!type || !cells_of_type(type) || !strcmp(type, "bit") ||
		    !instrbus_parse_unsigned(cell_of(import, &import->rows[i], COL_SIZE),
					     MAX_SIZE, &size))
			continue;
		in_registers += size == cells_of_type(type);
		in_bytes += size == 2ULL * cells_of_type(type);
	}
	if (in_registers != in_bytes)
		import->size_unit = in_registers > in_bytes ? 2 : 1;
}

static bool read_size(struct import *import, struct entry *entry, enum role role, unsigned int unit)
{
	const char *text = cell_of(import, entry->row, role);
	uint64_t size;

	if (!*text || entry->table < INSTRBUS_HOLDING_REGISTERS)
		return true;
	if (!instrbus_parse_unsigned(text, MAX_SIZE, &size) || !size)
		return skip_row(import, entry->row, "'%.64s' is not a size", text);
	if (!unit && size > 1)
		return skip_row(import, entry->row, "does the size count registers or bytes? Give "
				"--column registers=%d or --column bytes=%d",
				import->column[role] + 1, import->column[role] + 1);
	size = (size * (unit ?: 2) + 1) / 2;
	if (entry->cells && entry->cells != size)
		return skip_row(import, entry->row, "its addresses and its size disagree");
	entry->cells = size;
	return true;
}

static bool read_bit(struct import *import, struct entry *entry)
{
	const char *text = cell_of(import, entry->row, COL_BIT);
	uint64_t bit;

	if (!*text)
		return true;
	if (!instrbus_parse_unsigned(text, 15, &bit))
		return skip_row(import, entry->row, "'%.64s' is not a bit from 0 to 15", text);
	entry->bit = (int)bit;
	return true;
}

static const char *find_type(struct import *import, struct entry *entry)
{
	const char *text = cell_of(import, entry->row, COL_TYPE);

	if (*text)
		return given_type(import, text) ?: parse_type(text, entry->cells);
	if (entry->table < INSTRBUS_HOLDING_REGISTERS || *cell_of(import, entry->row, COL_BIT))
		return "bit";
	return ask(import, ASK_TYPE, entry->row, entry->description);
}

static bool read_type(struct import *import, struct entry *entry)
{
	const char *text = cell_of(import, entry->row, COL_TYPE);
	const bool is_register = entry->table >= INSTRBUS_HOLDING_REGISTERS;
	struct row *row = entry->row;
	unsigned int cells;

	entry->type = find_type(import, entry);
	if (!entry->type)
		return skip_row(import, row, "the type '%.32s' is not certain; say what it is, "
				"as in --type '%.32s=u16'", text, text);
	if (!strcmp(entry->type, "bit") && is_register && entry->bit == NO_BIT)
		return skip_row(import, row, "it does not say which bit; for the whole register "
				"give --type '%.32s=u16'", text);
	/* A spreadsheet may write address 100 as 100.0. */
	if (strcmp(entry->type, "bit") != 0 && !entry->bit && !*cell_of(import, row, COL_BIT))
		entry->bit = NO_BIT;
	if (entry->bit != NO_BIT && cells_of_type(entry->type) == 1 &&
	    *cell_of(import, row, COL_BIT))
		entry->type = "bit";
	cells = cells_of_type(entry->type);
	if (!cells && !entry->cells)
		return skip_row(import, row, "a string needs a size, or a range of addresses");
	if (cells && entry->cells && cells != entry->cells)
		return skip_row(import, row, "%s takes %u register%s, but the row has %u",
				entry->type, cells, cells > 1 ? "s" : "", entry->cells);
	entry->cells = cells ?: entry->cells;
	return true;
}

static void read_order(struct import *import, struct entry *entry)
{
	const char *text = cell_of(import, entry->row, COL_ORDER);

	if (*text)
		entry->order = quoted(import, text);
	else if (cells_of_type(entry->type) > 1)
		entry->order = ask(import, ASK_ORDER, entry->row, entry->description);
}

bool read_place(struct import *import, struct entry *entry)
{
	entry->bit = NO_BIT;
	if (!read_address(import, entry) || !read_size(import, entry, COL_REGISTERS, 2) ||
	    !read_size(import, entry, COL_BYTES, 1) ||
	    !read_size(import, entry, COL_SIZE, import->size_unit) || !read_bit(import, entry) ||
	    !read_type(import, entry))
		return false;
	read_order(import, entry);
	return true;
}
