// SPDX-License-Identifier: GPL-2.0
/* The database at the history's path: locking it, and leaving one that is damaged or has moved. */
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

/* A disk that damages every file must not be filled with them. */
#define MAX_DAMAGED_FILES	99
#define COUNT_SECONDS		2
/* Left to itself, SQLite would keep hours of a slow plant's samples in the write-ahead log. */
#define FLUSH_SECONDS		30

#define NAME_SIZE		(PATH_MAX + 32)

struct history_file {
	int lock_fd;
	struct store *store;
	int handle;			/* of the store's file, wherever that goes */
	double flush_at, count_at;
	unsigned int nr_damaged;
	bool pruning_fails;
	bool has_read_damage;
	char path[];
};

_Atomic uint64_t history_lost, history_set_aside, history_damaged_inode;

struct history_file *new_file(const char *path)
{
	struct history_file *file = allocated(calloc(1, sizeof(*file) + strlen(path) + 1));

	file->lock_fd = -1;
	file->handle = -1;
	file->flush_at = now() + FLUSH_SECONDS;
	stpcpy(file->path, path);
	return file;
}

static void close_fd(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

static bool is_file_at(int fd, const char *name)
{
	struct stat held, named;

	return fd >= 0 && !fstat(fd, &held) && !stat(name, &named) &&
	       held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}

/*
 * Two daemons would give their samples the same numbers. The lock has a file of its own,
 * because closing any descriptor of the database would drop SQLite's locks on it.
 */
static int take_lock(struct history_file *file, struct store_fault *fault)
{
	char name[NAME_SIZE];
	enum fault_kind kind;
	int error;

	snprintf(name, sizeof(name), "%s-lock", file->path);
	if (is_file_at(file->lock_fd, name))
		return 0;
	close_fd(&file->lock_fd);
	file->lock_fd = open(name, O_RDONLY | O_CREAT | O_CLOEXEC, 0644);
	if (file->lock_fd < 0) {
		error = errno;
		kind = kind_of_error(error, file->path);
		return set_fault(fault, kind, "cannot create %s: %s%s", name, strerror(error),
				 kind == FAULT_MISTAKE ? "; its folder must exist and be writable" :
							 "");
	}
	if (!flock(file->lock_fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
		return 0;
	close_fd(&file->lock_fd);
	return set_fault(fault, FAULT_MISTAKE,
			 "another instrbusd writes to %s; give each its own path", file->path);
}

static bool has_moved(const struct history_file *file)
{
	return file->handle >= 0 && !is_file_at(file->handle, file->path);
}

/* SQLite would leave the newest samples in the write-ahead log, which has kept its old name. */
static void leave_moved(struct history_file *file)
{
	int64_t lost = store_flush(file->store, true);
	struct stat status;

	if (!fstat(file->handle, &status) && !status.st_nlink) {
		lost = store_count(file->store);
		log_message(LOG_ERR, "history: %s was deleted, or moved to another filesystem, "
			    "where it lacks the newest samples; "
			    "up to %" PRId64 " samples were lost", file->path, lost);
	} else if (lost) {
		log_message(LOG_ERR, "history: %s was moved, and could not be completed; "
			    "up to %" PRId64 " samples were lost", file->path, lost);
	} else {
		log_message(LOG_NOTICE, "history: %s was moved, with all its samples", file->path);
	}
	history_lost += lost;
}

static void close_store(struct history_file *file)
{
	if (has_moved(file))
		leave_moved(file);
	store_close(file->store);
	file->store = NULL;
	file->has_read_damage = false;
	close_fd(&file->handle);
}

void free_file(struct history_file *file)
{
	close_store(file);
	close_fd(&file->lock_fd);
	free(file);
}

/* In WAL mode, SQLite would go on writing to a file that nobody can open. */
bool file_is_open(struct history_file *file)
{
	if (has_moved(file))
		close_store(file);
	return file->store;
}

static bool has_damaged_file(const struct history_file *file, unsigned int n, char name[NAME_SIZE])
{
	snprintf(name, NAME_SIZE, "%s.damaged-%u", file->path, n);
	return !access(name, F_OK);
}

/* It looks again for as long as there are any, to see the user take them away. */
static unsigned int count_set_aside(struct history_file *file)
{
	char name[NAME_SIZE];
	unsigned int n;

	if (now() < file->count_at)
		return file->nr_damaged;
	file->nr_damaged = 0;
	for (n = 1; n <= MAX_DAMAGED_FILES; n++)
		file->nr_damaged += has_damaged_file(file, n, name);
	file->count_at = file->nr_damaged ? now() + COUNT_SECONDS : INFINITY;
	return file->nr_damaged;
}

unsigned int count_damaged_files(struct history_file *file)
{
	return count_set_aside(file) + file->has_read_damage;
}

/* Setting the file aside would keep all of its good samples from the trends and from MQTT. */
static void note_read_damage(struct history_file *file)
{
	const uint64_t inode = atomic_exchange(&history_damaged_inode, 0);
	struct stat held;

	if (!inode || file->has_read_damage || fstat(file->handle, &held) || held.st_ino != inode)
		return;
	file->has_read_damage = true;
	log_message(LOG_ERR, "history: %s is damaged, so some of its samples cannot be read; "
		    "recording goes on; rename the file to begin a new one", file->path);
}

static int rename_part(const char *from, const char *to, const char *suffix)
{
	char old[NAME_SIZE + 8], new[NAME_SIZE + 8];

	snprintf(old, sizeof(old), "%s%s", from, suffix);
	snprintf(new, sizeof(new), "%s%s", to, suffix);
	return rename(old, new) && errno != ENOENT ? -errno : 0;
}

/* The log goes first, since SQLite deletes one that it finds beside a new file. */
static int rename_database(const char *from, const char *to)
{
	const int ret = rename_part(from, to, "-wal") ?: rename_part(from, to, "");

	if (ret)
		rename_part(to, from, "-wal");
	else
		rename_part(from, to, "-shm");
	return ret;
}

static int rename_damaged(struct history_file *file, char name[NAME_SIZE],
			  struct store_fault *fault)
{
	unsigned int n = 1;
	int ret;

	while (n <= MAX_DAMAGED_FILES && has_damaged_file(file, n, name))
		n++;
	if (n > MAX_DAMAGED_FILES)
		return set_fault(fault, FAULT_PASSING,
				 "it is damaged, like the %d files beside it; move those away",
				 MAX_DAMAGED_FILES);
	ret = rename_database(file->path, name);
	if (ret)
		return set_fault(fault, FAULT_PASSING, "it is damaged, and cannot be renamed: %s",
				 strerror(-ret));
	file->count_at = 0;
	return 0;
}

/* Closes the file after @fault. Returns -EAGAIN if a damaged one has made way for a new one. */
static int close_after(struct history_file *file, struct store_fault *fault)
{
	const int64_t count = file->store && fault->kind == FAULT_DAMAGE ?
			      store_count(file->store) : 0;
	char name[NAME_SIZE], amount[32] = "its";

	close_store(file);
	if (fault->kind != FAULT_DAMAGE || rename_damaged(file, name, fault))
		return -EIO;
	history_set_aside += count;
	if (count)
		snprintf(amount, sizeof(amount), "up to %" PRId64, count);
	log_message(LOG_ERR, "history: %s is damaged (%s); it is set aside as %s with %s samples, "
		    "and a new file is begun", file->path, fault->text, name, amount);
	return -EAGAIN;
}

static int open_store(struct history_file *file, struct place *place, struct store_fault *fault)
{
	file->store = store_open(file->path, fault);
	if (!file->store && fault->kind == FAULT_PASSING)
		peek_at_place(file->path, place);
	if (!file->store)
		return close_after(file, fault);
	/* Closing this kind of descriptor drops no lock. */
	file->handle = open(file->path, O_PATH | O_CLOEXEC);
	if (file->handle < 0)
		set_fault(fault, FAULT_PASSING, "%s", strerror(errno));
	else if (!store_read_place(file->store, place, fault))
		return 0;
	return close_after(file, fault);
}

int file_open(struct history_file *file, struct place *place, struct store_fault *fault)
{
	const int ret = take_lock(file, fault) ?: open_store(file, place, fault);

	return ret == -EAGAIN ? open_store(file, place, fault) : ret;
}

/* Only damage keeps the new samples from being tried. Returns whether it has met any. */
static bool prune(struct history_file *file, struct pruner *pruner, struct store_fault *fault)
{
	set_pruner_clocks(pruner, wall_time_ms(), now());
	if (!store_prune(file->store, pruner, fault)) {
		file->pruning_fails = false;
		return false;
	}
	if (fault->kind == FAULT_DAMAGE)
		return true;
	if (!file->pruning_fails)
		log_message(LOG_WARNING, "history: cannot delete old samples from %s: %s",
			    file->path, fault->text);
	file->pruning_fails = true;
	return false;
}

/*
 * Pruning comes first, since on a full disk it may make the room. A passing fault leaves the file
 * open, so that readers keep the log's index, and so that a move or a deletion is still seen.
 */
int file_write(struct history_file *file, struct pruner *pruner, const struct record *records,
	       const struct bookmark *bookmarks, int64_t shift, struct store_fault *fault)
{
	int ret = 0;

	store_shift_ids(file->store, shift);
	note_read_damage(file);
	if ((pruner && prune(file, pruner, fault)) || store_check(file->store, fault))
		return close_after(file, fault);
	if (records || bookmarks)
		ret = store_save(file->store, records, bookmarks, fault);
	if (ret && fault->kind != FAULT_PASSING)
		return close_after(file, fault);
	/* On a full disk, a flush lets the log's space be used again. */
	if (ret || now() >= file->flush_at) {
		store_flush(file->store, false);
		file->flush_at = now() + FLUSH_SECONDS;
	}
	return ret;
}
