// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "client.h"
#include "system.h"

void write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	if (write(fd, text, strlen(text)) < 0)
		err(1, "%s", path);
	close(fd);
}

static bool is_named(const char *comm_file, const char *pattern)
{
	int fd = open(comm_file, O_RDONLY | O_CLOEXEC);
	char name[32] = "";
	ssize_t len = read(fd, name, sizeof(name) - 1);

	close(fd);
	name[strcspn(name, "\n")] = '\0';
	return len > 0 && !fnmatch(pattern, name, 0);
}

pid_t find_process(const char *name)
{
	pid_t pid = 0;
	glob_t found;

	must(!glob("/proc/[0-9]*/comm", 0, NULL, &found));
	for (size_t i = 0; i < found.gl_pathc && !pid; i++)
		if (is_named(found.gl_pathv[i], name))
			pid = strtol(found.gl_pathv[i] + strlen("/proc/"), NULL, 10);
	globfree(&found);
	return pid;
}

int load_module_with(const char *parameters)
{
	char path[PATH_MAX];
	int fd, error;

	snprintf(path, sizeof(path), "%s/n_instrbus.ko", getenv("VM_MODULES"));
	fd = open(path, O_RDONLY | O_CLOEXEC);
	error = error_of(fd < 0 ? fd : syscall(SYS_finit_module, fd, parameters, 0));
	close(fd);
	return error;
}

int unload_module(void)
{
	return error_of(syscall(SYS_delete_module, "n_instrbus", O_NONBLOCK));
}

static bool exists(const char *pattern)
{
	glob_t found;
	int missing = glob(pattern, 0, NULL, &found);

	globfree(&found);
	return !missing;
}

bool nothing_is_left(void)
{
	/* A worker's task lingers for a moment after it has ended. */
	for (int tries = 0; tries < 100 && find_process("instrbus[0-9]*"); tries++)
		sleep_for(100 * MS);
	return !exists("/dev/instrbus*") && !exists("/sys/class/instrbus/*") &&
	       !find_process("instrbus[0-9]*") && !unload_module() && !load_module_with("");
}
