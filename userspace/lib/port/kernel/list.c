// SPDX-License-Identifier: LGPL-2.1-or-later
/* What /sys and /proc know about this computer's serial ports. */
#include <dirent.h>
#include <glob.h>
#include <linux/major.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "kernel.h"

bool ib_read_line(const char *path, char *text, size_t size)
{
	FILE *file = fopen(path, "re");
	bool found = file && fgets(text, (int)size, file);

	if (found)
		text[strcspn(text, "\n")] = '\0';
	if (file)
		fclose(file);
	return found;
}

void instrbus_tty_path(const struct instrbus_info *info, char *path, size_t size)
{
	if (info->tty_major == UNIX98_PTY_SLAVE_MAJOR)
		snprintf(path, size, "/dev/pts/%u", info->tty_minor);
	else
		snprintf(path, size, "/dev/%s", info->tty_name);
}

/* Only links into /dev are followed, since a file on a dead server would hang us. */
static bool leads_to(const char *link, dev_t tty)
{
	char target[sizeof("/dev/")] = "";
	struct stat node;

	if (readlink(link, target, sizeof(target) - 1) < 0 ||
	    (strcmp(target, "/dev/") != 0 && strncmp(target, "../..", 5) != 0))
		return false;
	return !stat(link, &node) && S_ISCHR(node.st_mode) && node.st_rdev == tty;
}

static const char *find_link(const glob_t *links, dev_t tty)
{
	size_t i;

	for (i = 0; i < links->gl_pathc; i++)
		if (leads_to(links->gl_pathv[i], tty))
			return links->gl_pathv[i];
	return "";
}

/* Sees only this user's processes, unless it is root. */
static void find_descriptors(glob_t *descriptors)
{
	*descriptors = (glob_t) {};
	glob("/proc/[0-9]*/fd/*", GLOB_NOSORT, NULL, descriptors);
}

/* We may have the tty open ourselves, from trying to attach it. */
static long find_other_process(const glob_t *descriptors, dev_t tty)
{
	size_t i;
	long pid;

	for (i = 0; i < descriptors->gl_pathc; i++) {
		pid = strtol(descriptors->gl_pathv[i] + strlen("/proc/"), NULL, 10);
		if (leads_to(descriptors->gl_pathv[i], tty) && pid != getpid())
			return pid;
	}
	return 0;
}

static void name_holder(const glob_t *descriptors, dev_t tty, char *text, size_t size)
{
	const long pid = find_other_process(descriptors, tty);
	char path[64], name[32];

	*text = '\0';
	snprintf(path, sizeof(path), "/proc/%ld/comm", pid);
	if (pid && ib_read_line(path, name, sizeof(name)))
		snprintf(text, size, "%s (pid %ld)", name, pid);
}

void ib_find_tty_holder(dev_t tty, char *text, size_t size)
{
	glob_t descriptors;

	find_descriptors(&descriptors);
	name_holder(&descriptors, tty, text, size);
	globfree(&descriptors);
}

/* Rows are like "serial /dev/ttyS 4 64-95 serial". */
static bool is_serial_driver_of(char *row, const char *path, char *driver, size_t size)
{
	char *rest;
	const char *name = strtok_r(row, " ", &rest);
	const char *prefix = strtok_r(NULL, " ", &rest);
	const char *type = prefix ? strrchr(rest, ' ') : NULL;

	if (!type || strncmp(type, " serial", strlen(" serial")) != 0 ||
	    strncmp(path, prefix, strlen(prefix)) != 0 ||
	    !strchr("0123456789", path[strlen(prefix)]))
		return false;
	snprintf(driver, size, "%s", name);
	return true;
}

static bool find_serial_driver(const char *path, char *driver, size_t size)
{
	FILE *file = fopen("/proc/tty/drivers", "re");
	bool found = false;
	char row[256];

	while (file && !found && fgets(row, sizeof(row), file))
		found = is_serial_driver_of(row, path, driver, size);
	if (file)
		fclose(file);
	return found;
}

/* "usbserial" says less than "ftdi_sio". Newer kernels call every UART's driver "port". */
static void refine_driver(const char *name, char *driver, size_t size)
{
	char link[PATH_MAX], target[PATH_MAX] = "";

	snprintf(link, sizeof(link), "/sys/class/tty/%s/device/driver", name);
	if (readlink(link, target, sizeof(target) - 1) > 0 && strcmp(basename(target), "port") != 0)
		snprintf(driver, size, "%.63s", basename(target));
}

/* The 8250 driver keeps nodes for ports that are not there, with type 0. */
static bool is_fitted(const char *name)
{
	char path[PATH_MAX], type[16] = "";

	snprintf(path, sizeof(path), "/sys/class/tty/%s/type", name);
	return !ib_read_line(path, type, sizeof(type)) || strcmp(type, "0") != 0;
}

struct search {
	glob_t stable_paths;
	glob_t descriptors;
	instrbus_tty_fn *fn;
	void *data;
};

static void report_if_serial(const struct search *search, const char *name)
{
	char path[PATH_MAX], driver[64], holder[64];
	struct instrbus_tty tty = { .path = path, .driver = driver, .holder = holder };
	struct stat node;

	snprintf(path, sizeof(path), "/dev/%s", name);
	if (!find_serial_driver(path, driver, sizeof(driver)) || !is_fitted(name) ||
	    stat(path, &node))
		return;
	refine_driver(name, driver, sizeof(driver));
	name_holder(&search->descriptors, node.st_rdev, holder, sizeof(holder));
	tty.stable_path = find_link(&search->stable_paths, node.st_rdev);
	search->fn(&tty, search->data);
}

void instrbus_list_ttys(instrbus_tty_fn *fn, void *data)
{
	struct search search = { .fn = fn, .data = data };
	struct dirent **entries;
	int count = scandir("/sys/class/tty", &entries, NULL, versionsort);
	int i;

	if (count < 0)
		return;
	glob("/dev/serial/by-{id,path}/*", GLOB_BRACE, NULL, &search.stable_paths);
	find_descriptors(&search.descriptors);
	for (i = 0; i < count; i++) {
		report_if_serial(&search, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
	globfree(&search.stable_paths);
	globfree(&search.descriptors);
}
