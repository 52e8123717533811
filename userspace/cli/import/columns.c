// SPDX-License-Identifier: GPL-2.0
/* Finding a register list's separator, its header, and what each column holds. */
#include <limits.h>
#include <strings.h>

#include "cli/import/internal.h"

/* The header has to be among this many rows. */
#define MAX_PREAMBLE	200
#define MAX_NAMED_UNUSED	32

/* Where two headings fit, the one that comes first here wins. */
static const struct { const char *name, *headings; } roles[ROLES] = {
	{ "address", "address addr modbusaddress registeraddress regaddress regaddr startaddress "
	  "startingaddress decimaladdress addressdecimal addressdec decaddress pduaddress adresse "
	  "registeradresse adr register reg modbusregister registernumber registerno regno "
	  "startregister dec decimal" },
	{ "hex-address", "addresshex hexaddress addrhex hexaddr modbusaddresshex "
	  "registeraddresshex startaddresshex adressehex registerhex addressh hex" },
	{ "name", "name registername parametername pointname variablename signalname tagname "
	  "parameter variable signal tag point label bezeichnung measurement item" },
	{ "description", "description desc beschreibung meaning comment comments kommentar remark "
	  "remarks note notes details" },
	{ "table", "table registertype regtype modbustype objecttype area registertyp" },
	{ "function", "functioncode functioncodes fc modbusfunction readfunction funktionscode "
	  "function" },
	{ "type", "datatype dataformat datentyp type typ format" },
	{ "size", "size length len count quantity qty datalength datasize lange" },
	{ "registers", "words registers regs sizewords lengthwords sizeregisters lengthregisters "
	  "numberofregisters noofregisters registercount wordcount" },
	{ "bytes", "bytes sizebytes lengthbytes numberofbytes bytecount" },
	{ "bit", "bit bitnumber bitno bitposition" },
	{ "order", "byteorder wordorder" },
	{ "factor", "factor scale scaling scalefactor scalingfactor multiplier divisor divider "
	  "gain resolution faktor skalierung coefficient ratio" },
	{ "decimals", "decimals decimalplaces nachkommastellen" },
	{ "offset", "valueoffset" },
	{ "unit", "unit units engineeringunit engineeringunits engunits uom einheit" },
	{ "access", "access rw readwrite accesstype accessmode permission permissions attribute "
	  "zugriff" },
	{ "values", "values enum enumeration options states range valuerange settingrange "
	  "wertebereich" },
	{ "min", "min minimum minvalue lowerlimit" },
	{ "max", "max maximum maxvalue upperlimit" },
	{ "ignore", "" },
};

const char *cell_of(const struct import *import, const struct row *row, enum role role)
{
	const int column = import->column[role];

	return column != NO_COLUMN && (size_t)column < row->count ? row->cells[column] : "";
}

/* Splits the ROLE=COLUMN of a --column. */
static enum role parse_choice(const char *text, const char **column)
{
	const size_t len = strcspn(text, "=");
	enum role role;

	*column = text[len] ? text + len + 1 : "";
	for (role = 0; **column && role < ROLES; role++)
		if (!strncasecmp(roles[role].name, text, len) && !roles[role].name[len])
			return role;
	return ROLES;
}

/* By its heading, or by its number from 1. */
static int find_column(const struct row *row, const char *wanted)
{
	uint64_t number;
	size_t i;

	if (instrbus_parse_unsigned(wanted, row->count, &number) && number)
		return (int)number - 1;
	for (i = 0; i < row->count; i++)
		if (!strcasecmp(row->cells[i], wanted))
			return (int)i;
	return NO_COLUMN;
}

static bool may_name(const char *wanted, const struct row *row, int column)
{
	return (*wanted && strchr(DIGITS, *wanted)) || !strcasecmp(row->cells[column], wanted);
}

/* The role that the user has given a column, or ROLES. */
static enum role chosen_role(const struct import *import, const struct row *row, int column)
{
	const char *text, *wanted;
	enum role role;
	size_t n;

	for (n = 0; (text = nth_option(import->cli, OPT_COLUMN, n)); n++) {
		role = parse_choice(text, &wanted);
		if (may_name(wanted, row, column) && find_column(row, wanted) == column)
			return role;
	}
	return ROLES;
}

/* "Address (hex)" is a heading of its own, but "Scale [x]" is only "Scale". */
static enum role usual_role(const char *heading, int *rank)
{
	char stem[64];
	enum role role;
	int pass;

	if (!*heading)
		return ROLES;
	snprintf(stem, sizeof(stem), "%.*s", (int)strcspn(heading, "(["), heading);
	for (pass = 0; pass < (strpbrk(heading, "([") ? 2 : 1); pass++) {
		for (role = 0; role < ROLES; role++) {
			*rank = find_word(roles[role].headings, pass ? stem : heading);
			if (*rank < 0)
				continue;
			if (role == COL_ADDRESS && strcasestr(heading, "hex"))
				return COL_HEX_ADDRESS;
			return role;
		}
	}
	return ROLES;
}

/* Returns how many of @row's cells read as headings, or 0 if it cannot be the header. */
static size_t match_header(const struct import *import, const struct row *row, int column[ROLES])
{
	int ranks[ROLES], rank, offset = NO_COLUMN, i;
	size_t matches = 0;
	uint64_t number;
	enum role role;

	for (role = 0; role < ROLES; role++) {
		column[role] = NO_COLUMN;
		ranks[role] = INT_MAX;
	}
	for (i = 0; (size_t)i < row->count; i++) {
		rank = -1;
		role = chosen_role(import, row, i);
		role = role == ROLES ? usual_role(row->cells[i], &rank) : role;
		if (role == ROLES && !strcasecmp(row->cells[i], "offset"))
			offset = i;
		if (role == ROLES || rank >= ranks[role])
			continue;
		column[role] = i;
		ranks[role] = rank;
		matches++;
	}
	if (ranks[COL_HEX_ADDRESS] < 0 || column[COL_ADDRESS] == NO_COLUMN)
		column[COL_ADDRESS] = column[COL_HEX_ADDRESS];
	else
		column[COL_HEX_ADDRESS] = NO_COLUMN;
	if (column[COL_ADDRESS] == NO_COLUMN)
		column[COL_ADDRESS] = offset;
	if (column[COL_ADDRESS] == NO_COLUMN ||
	    (column[COL_NAME] == NO_COLUMN && column[COL_DESCRIPTION] == NO_COLUMN))
		return 0;
	return instrbus_parse_unsigned(row->cells[column[COL_ADDRESS]], UINT_MAX, &number) ?
	       1 : matches + 1;
}

/* Columns that are given by number fit any row, so this goes by the address's heading. */
bool is_header(const struct import *import, const struct row *row)
{
	int column[ROLES];

	return !strpbrk(cell_of(import, row, COL_ADDRESS), DIGITS) &&
	       match_header(import, row, column) > 1 && *row->cells[column[COL_ADDRESS]] &&
	       (!nth_option(import->cli, OPT_COLUMN, 0) ||
		!strcasecmp(row->cells[column[COL_ADDRESS]],
			    cell_of(import, import->header, COL_ADDRESS)));
}

/* Returns the score of the best row. Where that is 1 it is no header, but the first point. */
static size_t find_header(struct import *import)
{
	size_t best = 0, score, i;
	int column[ROLES];

	for (i = 0; i < import->nr_rows && i < MAX_PREAMBLE; i++) {
		score = match_header(import, &import->rows[i], column);
		/* A title may fit too, but no header comes below the first point. */
		if (best && strpbrk(cell_of(import, &import->rows[i], COL_ADDRESS), DIGITS))
			break;
		if (score <= best)
			continue;
		best = score;
		memcpy(import->column, column, sizeof(column));
		import->header = score > 1 ? &import->rows[i] : NULL;
		import->first_row = i + (score > 1);
	}
	return best;
}

static bool check_choices(struct import *import, const struct row *row)
{
	const char *text, *wanted, *names = "";
	enum role role;
	size_t n;

	for (role = 0; role < ROLES; role++)
		names = import_printf(import, "%s%s%s", names, role ? ", " : "", roles[role].name);
	for (n = 0; (text = nth_option(import->cli, OPT_COLUMN, n)); n++) {
		if (parse_choice(text, &wanted) == ROLES) {
			print_message("--column takes ROLE=HEADING or ROLE=NUMBER, not '%s'; "
				      "the roles are %s", text, names);
			return false;
		}
		if (row && find_column(row, wanted) == NO_COLUMN) {
			print_message("%s:%zu: there is no column '%s'", import->path, row->line,
				      wanted);
			return false;
		}
	}
	return true;
}

static bool is_used(const struct import *import, int column)
{
	enum role role;

	for (role = 0; role < ROLES; role++)
		if (import->column[role] == column)
			return true;
	return chosen_role(import, import->header, column) == COL_IGNORE;
}

/* A column "Type" may tell the table, and "Function" may be a description. */
static void check_by_content(struct import *import)
{
	const struct row *row = import->rows + import->first_row;
	int *column = import->column, i;
	size_t codes = 0;

	for (; row < import->rows + import->nr_rows; row++) {
		codes += strspn(cell_of(import, row, COL_FUNCTION), DIGITS "FCfc ") > 1 ||
			 strspn(cell_of(import, row, COL_FUNCTION), DIGITS);
		for (i = 0; column[COL_TABLE] == NO_COLUMN && (size_t)i < row->count &&
		     (size_t)i < import->header->count; i++)
			if (!strcasecmp(import->header->cells[i], "type") &&
			    chosen_role(import, import->header, i) == ROLES &&
			    parse_table(row->cells[i]) != NO_TABLE)
				column[COL_TABLE] = i;
	}
	if (column[COL_TYPE] == column[COL_TABLE])
		column[COL_TYPE] = NO_COLUMN;
	if (!codes)
		column[COL_FUNCTION] = NO_COLUMN;
}

static bool hints_at_scale(const char *heading)
{
	static const char *const stems[] = {
		"factor", "faktor", "scal", "skal", "multipl", "divi", "gain", "weight", "exponent",
		"conversion", "formula", "resolution", "precision",
	};
	size_t i;
	int rank;

	for (i = 0; i < ARRAY_SIZE(stems); i++)
		if (strcasestr(heading, stems[i]) && !strcasestr(heading, "factory"))
			return true;
	return usual_role(heading, &rank) == COL_FACTOR || find_word("sf lsb", heading) >= 0;
}

/* Leaving out a column that changes the values would make them wrong. */
static bool check_unused(struct import *import, struct row *header)
{
	const char *heading;
	int unused = 0, i;

	for (i = 0; (size_t)i < header->count; i++) {
		heading = header->cells[i];
		if (!*heading || is_used(import, i))
			continue;
		if (!strcasecmp(heading, "offset") || hints_at_scale(heading)) {
			print_message("%s:%zu: does the column '%s' change the values? "
				      "Give --column %s=%d or --column ignore=%d", import->path,
				      header->line, heading,
				      strcasecmp(heading, "offset") != 0 ? "factor" : "offset",
				      i + 1, i + 1);
			return false;
		}
		if (++unused <= MAX_NAMED_UNUSED)
			remark(import, header, "the column '%.64s' is not used", heading);
	}
	if (unused > MAX_NAMED_UNUSED)
		remark(import, header, "nor are %d more", unused - MAX_NAMED_UNUSED);
	return true;
}

/* One address like 01A0 puts all the others in doubt. */
static bool check_base(const struct import *import)
{
	const int column = import->column[COL_ADDRESS];
	const char *text;
	size_t i;

	if (import->column[COL_HEX_ADDRESS] != NO_COLUMN || !import->header ||
	    chosen_role(import, import->header, column) == COL_ADDRESS)
		return true;
	for (i = import->first_row; i < import->nr_rows; i++) {
		text = cell_of(import, &import->rows[i], COL_ADDRESS);
		if (!is_bare_hex(text))
			continue;
		print_message("%s:%zu: '%s': are all the addresses hexadecimal? Give --column "
			      "hex-address=%d or --column address=%d", import->path,
			      import->rows[i].line, text, column + 1, column + 1);
		return false;
	}
	return true;
}

/* Without a header, it leaves the excess, if any, that may have kept one from being found. */
static char find_separator(struct import *import, const char *text)
{
	struct excess excess = {};
	const char *separator;
	size_t best = 0, score;
	char found = '\0';
	void *trial;

	for (separator = ",;\t|"; *separator; separator++) {
		trial = obstack_alloc(&import->memory, 1);
		split_rows(import, text, *separator, MAX_PREAMBLE);
		score = find_header(import);
		obstack_free(&import->memory, trial);
		excess = excess.what ? excess : import->excess;
		if (score > best) {
			best = score;
			found = *separator;
		}
	}
	import->excess = excess;
	return found;
}

bool find_columns(struct import *import, const char *text)
{
	char separator;

	if (!check_choices(import, NULL))
		return false;
	separator = find_separator(import, text);
	if (separator)
		split_rows(import, text, separator, SIZE_MAX);
	if (import->excess.what) {
		print_message("%s:%zu: more than the limit of %zu %s", import->path,
			      import->excess.line, import->excess.limit, import->excess.what);
		return false;
	}
	if (!separator) {
		print_message("%s: no row has headings for both an address and a name; give "
			      "--column address=HEADING --column name=HEADING, or their numbers",
			      import->path);
		return false;
	}
	find_header(import);
	if (!check_choices(import, import->header ?: import->rows + import->first_row))
		return false;
	if (import->first_row > (import->header ? 1 : 0))
		remark(import, import->rows, "the lines before line %zu are taken as a title",
		       (import->header ?: import->rows + import->first_row)->line);
	if (!import->header)
		return true;
	check_by_content(import);
	return check_unused(import, &import->rows[import->first_row - 1]) && check_base(import);
}
