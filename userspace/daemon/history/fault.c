// SPDX-License-Identifier: GPL-2.0
/* What a failure means: whether to wait, to begin a new file, or to refuse the configuration. */
#include <endian.h>
#include <stdarg.h>
#include <sys/param.h>
#include <unistd.h>

#include "internal.h"

/* In SQLite's file format. */
#define WRITE_VERSION_OFFSET	18
#define WAL_WRITE_VERSION	2
#define APPLICATION_ID_OFFSET	68
#define SECOND_PAGE_OFFSET	4096

/* That page is a pointer map, which begins with an entry for each of our tables and indexes. */
static const char root_pages[6][5] = { { 1 }, { 1 }, { 1 }, { 1 }, { 1 }, { 1 } };

int set_fault(struct store_fault *fault, enum fault_kind kind, const char *format, ...)
{
	va_list args;

	fault->kind = kind;
	va_start(args, format);
	vsnprintf(fault->text, sizeof(fault->text), format, args);
	va_end(args);
	return -EIO;
}

enum fault_kind kind_of_error(int error, const char *path)
{
	switch (error) {
	case EROFS:
		/* A history that is there was once writable, as before its disk had errors. */
		return access(path, F_OK) ? FAULT_MISTAKE : FAULT_PASSING;
	case EACCES:
	case EISDIR:
	case ELOOP:
	case ENAMETOOLONG:
	case ENOENT:
	case ENOTDIR:
	case EPERM:
		return FAULT_MISTAKE;
	default:
		return FAULT_PASSING;
	}
}

/* We go through SQLite, because closing another descriptor would drop SQLite's locks. */
static sqlite3_file *main_file(sqlite3 *db)
{
	sqlite3_file *file = NULL;

	sqlite3_file_control(db, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file);
	return file && file->pMethods ? file : NULL;
}

/* Beyond the file's end there are zeros. */
static bool read_bytes(sqlite3 *db, int offset, void *bytes, size_t size)
{
	sqlite3_file *file = main_file(db);
	int status;

	if (!file)
		return false;
	status = file->pMethods->xRead(file, bytes, (int)size, offset);
	return !status || status == SQLITE_IOERR_SHORT_READ;
}

static bool has_bytes(sqlite3 *db, int offset, const void *wanted, size_t size)
{
	char found[sizeof(root_pages)];

	return read_bytes(db, offset, found, size) && !memcmp(found, wanted, size);
}

/* No program can take a file out of WAL mode while we have it open, and a backup is not in it. */
static bool has_other_header(sqlite3 *db, struct file_shape *last)
{
	static const char magic[] = "SQLite format 3";
	const bool was_wal = last->is_wal;
	char found[WRITE_VERSION_OFFSET + 1];

	if (!read_bytes(db, 0, found, sizeof(found)))
		return false;
	last->is_wal = found[WRITE_VERSION_OFFSET] == WAL_WRITE_VERSION;
	return memcmp(found, magic, sizeof(magic)) != 0 || (was_wal && !last->is_wal);
}

/*
 * Any program's checkpoint may cut the file, but only to the database's size. That size is not
 * known for the time between two looks if another program has committed, so its version is read
 * last.
 */
static bool was_cut_short(sqlite3 *db, struct file_shape *last)
{
	const struct file_shape before = *last;
	sqlite3_file *file = main_file(db);
	int64_t pages = 0, page_size = 0;
	sqlite3_int64 size;

	last->least_size = 0;
	if (!file || file->pMethods->xFileSize(file, &size) ||
	    ask_for_number(db, "PRAGMA page_count", &pages) ||
	    ask_for_number(db, "PRAGMA page_size", &page_size) ||
	    ask_for_number(db, "PRAGMA data_version", &last->data_version))
		return false;
	last->least_size = MIN(size, pages * page_size);
	return last->data_version == before.data_version &&
	       size < MIN(before.least_size, pages * page_size);
}

int check_not_overwritten(sqlite3 *db, struct file_shape *last, struct store_fault *fault)
{
	if (has_other_header(db, last) || was_cut_short(db, last))
		return set_fault(fault, FAULT_DAMAGE, "it was emptied or overwritten");
	return 0;
}

/*
 * A mistyped path must not get a stranger's file renamed. If the header is gone, the second page
 * tells, or in a young file the write-ahead log, which the daemon always leaves.
 */
static bool was_a_history(sqlite3 *db)
{
	const uint32_t id = htobe32(HISTORY_APPLICATION_ID);
	int64_t application = 0;

	if (!ask_for_number(db, "PRAGMA application_id", &application))
		return application == HISTORY_APPLICATION_ID;
	return has_bytes(db, APPLICATION_ID_OFFSET, &id, sizeof(id)) ||
	       has_bytes(db, SECOND_PAGE_OFFSET, root_pages, sizeof(root_pages)) ||
	       !access(sqlite3_filename_wal(sqlite3_db_filename(db, "main")), F_OK);
}

static enum fault_kind kind_of_code(sqlite3 *db, int code, int error)
{
	switch (code) {
	case SQLITE_CORRUPT:
	case SQLITE_NOTADB:
		return was_a_history(db) ? FAULT_DAMAGE : FAULT_MISTAKE;
	case SQLITE_CANTOPEN:
		/* Failing to create a file, SQLite tries to read it, and tells only of that. */
		if (error == ENOENT)
			return FAULT_PASSING;
		return kind_of_error(error, sqlite3_db_filename(db, "main") ?: "");
	case SQLITE_OK:
	case SQLITE_CONSTRAINT:
	case SQLITE_ERROR:
	case SQLITE_PERM:
	case SQLITE_READONLY:
		return FAULT_MISTAKE;
	default:
		return FAULT_PASSING;
	}
}

int set_sqlite_fault(struct store_fault *fault, sqlite3 *db, int code, const char *problem)
{
	const int error = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ?
			  sqlite3_system_errno(db) : 0;

	/* The text comes first, since @problem may be @db's own. */
	set_fault(fault, FAULT_PASSING, "%s%s%s", problem ?: sqlite3_errstr(code),
		  error ? ": " : "", error ? strerror(error) : "");
	fault->kind = kind_of_code(db, code, error);
	return -EIO;
}
