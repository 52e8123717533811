// SPDX-License-Identifier: GPL-2.0
/* The map that comes of a list. The library itself judges each point before it is printed. */
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

#include "cli/import/internal.h"

#define BATCH	256

const char *quoted(struct import *import, const char *text)
{
	obstack_1grow(&import->memory, '"');
	for (; *text; text++) {
		if (*text == '"' || *text == '\\')
			obstack_1grow(&import->memory, '\\');
		obstack_1grow(&import->memory, *text);
	}
	obstack_grow0(&import->memory, "\"", 1);
	return obstack_finish(&import->memory);
}

/* At the top of a map, an order that swaps bytes would swap those of 16-bit points too. */
static const char *common_order(const struct import *import)
{
	const char *order = import->answer[ASK_ORDER];

	return order && !strcmp(order, "CDAB") ? order : "ABCD";
}

static void print_top(const struct import *import, FILE *out)
{
	fprintf(out, "version: 1\nmodbus: {numbering: %s, order: %s}\npoints:\n",
		import->answer[ASK_NUMBERING], common_order(import));
}

static void print_address(const struct import *import, const struct entry *entry, FILE *out)
{
	const unsigned int last = entry->address + entry->cells - 1;
	const bool is_range = !cells_of_type(entry->type);
	const int digits = last > 9999 ? 5 : 4;
	const char table = "0143"[entry->table];

	if (strcmp(import->answer[ASK_NUMBERING], "40001") != 0) {
		fprintf(out, "%s:%u", table_names[entry->table], entry->address);
		if (is_range)
			fprintf(out, "..%u", last);
		return;
	}
	fprintf(out, "%c%0*u", table, digits, entry->address);
	if (is_range)
		fprintf(out, "..%c%0*u", table, digits, last);
}

/* All but its name and description. */
static void print_keys(struct import *import, const struct entry *entry, FILE *out)
{
	fputs("at: \"", out);
	print_address(import, entry, out);
	fputc('"', out);
	if (strcmp(entry->type, "bit") != 0)
		fprintf(out, ", type: %s", entry->type);
	if (entry->bit != NO_BIT)
		fprintf(out, ", bit: %d", entry->bit);
	if (entry->order && strcmp(entry->order, common_order(import)) != 0)
		fprintf(out, ", order: %s", entry->order);
	if (entry->scale != 1)
		fprintf(out, ", scale: %.15g", entry->scale);
	if (entry->offset != 0)
		fprintf(out, ", offset: %.15g", entry->offset);
	if (entry->unit)
		fprintf(out, ", unit: %s", quoted(import, entry->unit));
	if (entry->access && strcmp(entry->access, "read") != 0)
		fprintf(out, ", access: %s", entry->access);
	if (entry->range)
		fprintf(out, ", range: %s", entry->range);
	if (entry->labels)
		fprintf(out, ",\n     enum: {%s}", entry->labels);
}

static void print_entry(struct import *import, const struct entry *entry, FILE *out)
{
	fprintf(out, "  - {name: %s, ", entry->name);
	print_keys(import, entry, out);
	if (*entry->description)
		fprintf(out, ",\n     description: %s", quoted(import, entry->description));
	fputs("}\n", out);
}

void print_map(struct import *import)
{
	size_t i;

	print_top(import, stdout);
	for (i = 0; i < import->nr_entries; i++)
		print_entry(import, &import->entries[i], stdout);
	for (i = 0; i < import->nr_rows; i++)
		if (import->rows[i].unusable)
			printf("# Line %zu of the list is left out.\n", import->rows[i].line);
	fflush(stdout);
}

static bool is_loadable(struct import *import, const struct entry *entries, size_t count,
			struct instrbus_error *err)
{
	const int fd = memfd_create("map", MFD_CLOEXEC);
	FILE *out = allocated(fd < 0 ? NULL : fdopen(fd, "w"));
	struct instrbus_map *map;
	char path[32];
	size_t i;

	print_top(import, out);
	for (i = 0; i < count; i++)
		print_entry(import, &entries[i], out);
	fflush(out);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	map = instrbus_map_load(path, err);
	instrbus_map_free(map);
	fclose(out);
	return map;
}

/* Without the name of the file that was tried. */
static const char *cause_of(const struct instrbus_error *err)
{
	const char *after_line = strstr(err->message, ": ");

	return after_line ? after_line + 2 : strstr(err->message, "the limit") ?: err->message;
}

static void check_batch(struct import *import, struct entry *entries, size_t count)
{
	struct instrbus_error err;

	if (is_loadable(import, entries, count, &err))
		return;
	for (; count--; entries++)
		if (!is_loadable(import, entries, 1, &err))
			skip_row(import, entries->row, "%s", cause_of(&err));
}

static int by_place(const void *a, const void *b)
{
	const struct entry *left = a, *right = b;

	return left->table - right->table ?: (int)left->address - (int)right->address ?:
	       left->bit - right->bit ?: strcmp(left->name, right->name);
}

static int by_name(const void *a, const void *b)
{
	const struct entry *left = a, *right = b;

	return strcmp(left->name, right->name) ?: by_place(a, b) ?:
	       (left->row > right->row) - (left->row < right->row);
}

static void drop_unusable(struct import *import)
{
	size_t kept = 0, i;

	for (i = 0; i < import->nr_entries; i++)
		if (import->entries[i].name && !import->entries[i].row->unusable)
			import->entries[kept++] = import->entries[i];
	import->nr_entries = kept;
}

static bool are_alike(struct import *import, const struct entry *a, const struct entry *b)
{
	char *texts[2];
	size_t len, i;
	bool same;
	FILE *out;

	for (i = 0; i < 2; i++) {
		out = allocated(open_memstream(&texts[i], &len));
		print_keys(import, i ? b : a, out);
		fclose(out);
	}
	same = !strcmp(allocated(texts[0]), allocated(texts[1]));
	free(texts[0]);
	free(texts[1]);
	return same;
}

/* Of two rows that disagree about one point, nobody can tell which is right. */
static void drop_repeats(struct import *import)
{
	struct entry *first = import->entries, *entry;

	qsort(first, import->nr_entries, sizeof(*first), by_name);
	for (entry = first + 1; entry < import->entries + import->nr_entries; entry++) {
		if (by_place(first, entry)) {
			first = entry;
		} else if (are_alike(import, first, entry)) {
			remark(import, entry->row, "it repeats line %zu", first->row->line);
			entry->name = NULL;
		} else {
			skip_row(import, entry->row, "it contradicts line %zu", first->row->line);
			skip_row(import, first->row, "it contradicts line %zu", entry->row->line);
		}
	}
	drop_unusable(import);
}

static void add_place_to_name(struct import *import, struct entry *entry)
{
	entry->name = import_printf(import, "%s.%s-%u", entry->name, table_names[entry->table],
				    entry->address);
	if (entry->bit != NO_BIT)
		entry->name = import_printf(import, "%s-%d", entry->name, entry->bit);
	remark(import, entry->row, "its name is used more than once, so it is %s", entry->name);
}

/* None keeps the plain name, so that nobody reads one in the belief that it is another. */
static void rename_namesakes(struct import *import)
{
	struct entry *entries = import->entries;
	size_t first, end, i;

	for (first = 0; first < import->nr_entries; first = end) {
		end = first + 1;
		while (end < import->nr_entries && !strcmp(entries[first].name, entries[end].name))
			end++;
		for (i = first; end - first > 1 && i < end; i++)
			add_place_to_name(import, &entries[i]);
	}
	qsort(entries, import->nr_entries, sizeof(*entries), by_name);
	for (i = 1; i < import->nr_entries; i++)
		if (!strcmp(entries[i - 1].name, entries[i].name))
			skip_row(import, entries[i].row, "there is already a point named %s",
				 entries[i].name);
	drop_unusable(import);
}

/* Lists do give one register two names, but a part in common usually means a wrong type. */
static void remark_overlaps(struct import *import)
{
	const struct entry *entry = import->entries + 1;

	for (; entry < import->entries + import->nr_entries; entry++)
		if (entry->table == entry[-1].table && entry->address > entry[-1].address &&
		    entry->address < entry[-1].address + entry[-1].cells)
			remark(import, entry->row, "it begins inside %s of line %zu; check the "
			       "type there", entry[-1].name, entry[-1].row->line);
}

static bool leave_out_unloadable(struct import *import)
{
	struct instrbus_error err;
	size_t done;

	for (done = 0; done < import->nr_entries; done += BATCH)
		check_batch(import, import->entries + done, MIN(import->nr_entries - done, BATCH));
	drop_unusable(import);
	if (!import->nr_entries || is_loadable(import, import->entries, import->nr_entries, &err))
		return true;
	print_message("%s: that is too much for one map (%s); import it in parts", import->path,
		      cause_of(&err));
	return false;
}

bool check_entries(struct import *import)
{
	struct instrbus_error err;

	drop_repeats(import);
	rename_namesakes(import);
	qsort(import->entries, import->nr_entries, sizeof(*import->entries), by_place);
	if (import->nr_entries && !is_loadable(import, import->entries, import->nr_entries, &err) &&
	    !leave_out_unloadable(import))
		return false;
	remark_overlaps(import);
	return true;
}
