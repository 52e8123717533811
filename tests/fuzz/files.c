// SPDX-License-Identifier: GPL-2.0
/* A folder of the fuzzer's own, so that a relative path in an input finds nothing of note. */
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "files.h"

/* A replay of a few inputs may well have none that is accepted. */
#define LEAST_FOR_A_VERDICT	1000

static char folder[32] = "/tmp/instrbus-fuzz-XXXXXX";
static size_t inputs, accepted;

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	return remove(path);
}

static void finish(void)
{
	nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
	dprintf(STDERR_FILENO, "accepted: %zu of %zu\n", accepted, inputs);
	if (inputs >= LEAST_FOR_A_VERDICT && accepted < inputs / 100)
		_exit(EXIT_FAILURE);
}

const char *scratch_path(const char *name)
{
	static char path[PATH_MAX];

	if (!*path && (!mkdtemp(folder) || atexit(finish)))
		abort();
	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return path;
}

/* Some filesystems write a file to the disk if it is truncated, but not if it is new. */
const char *write_file(const char *name, const void *bytes, size_t len)
{
	const char *path = scratch_path(name);
	FILE *file;

	unlink(path);
	file = fopen(path, "we");
	if (!file || fwrite(bytes, 1, len, file) != len || fclose(file))
		abort();
	return path;
}

void count_input(bool is_accepted)
{
	inputs++;
	accepted += is_accepted;
}
