// SPDX-License-Identifier: LGPL-2.1-or-later
/* The services that take serial ports for themselves, and how to be rid of each. */
#include <glob.h>

#include "kernel.h"

#define MODEM_CURE	"run 'sudo systemctl disable --now ModemManager', or have udev set " \
			"ID_MM_DEVICE_IGNORE=1 for the adapter"

struct process {
	long pid;
	char name[32];
	dev_t terminal;
};

/* A row is "PID (NAME) STATE PARENT GROUP SESSION TERMINAL ...", and anybody may read it. */
static bool read_process(const char *path, struct process *process)
{
	char row[256], *name, *field;
	int i;

	if (!ib_read_line(path, row, sizeof(row)))
		return false;
	name = strchr(row, '(');
	field = strrchr(row, ')');
	if (!name || !field)
		return false;
	process->pid = strtol(row, NULL, 10);
	snprintf(process->name, sizeof(process->name), "%.*s", (int)(field - name - 1), name + 1);
	for (i = 0; i < 5 && field; i++)
		field = strchr(field + 1, ' ');
	process->terminal = field ? (uint32_t)strtol(field, NULL, 10) : 0;
	return true;
}

static bool is_getty(const struct process *process, dev_t tty)
{
	return process->terminal == tty &&
	       (strstr(process->name, "getty") || !strcmp(process->name, "login"));
}

static bool is_modem_manager(const struct process *process, dev_t tty)
{
	return !strcmp(process->name, "ModemManager");
}

static bool find_process(bool (*wanted)(const struct process *, dev_t), dev_t tty,
			 struct process *process)
{
	glob_t rows = {};
	bool found = false;
	size_t i;

	glob("/proc/[0-9]*/stat", GLOB_NOSORT, NULL, &rows);
	for (i = 0; i < rows.gl_pathc && !found; i++)
		found = read_process(rows.gl_pathv[i], process) && wanted(process, tty);
	globfree(&rows);
	return found;
}

/* A getty is root's, so the kernel would let us attach, and the getty would then hang us up. */
int ib_check_no_getty(const char *path, struct instrbus_error *err)
{
	char real[PATH_MAX];
	struct process getty;
	struct stat node;

	if (stat(path, &node) || !node.st_rdev || !find_process(is_getty, node.st_rdev, &getty))
		return 0;
	return ib_fail(err, -EBUSY, "%s offers a login, through %s (pid %ld); run 'sudo "
		       "systemctl mask --now serial-getty@%s', and remove any console= for it "
		       "from the kernel's command line", path, getty.name, getty.pid,
		       basename(realpath(path, real) ?: path));
}

/* Only root sees which files ModemManager has open. */
int ib_report_busy(const char *path, struct instrbus_error *err)
{
	struct process manager;
	char holder[64] = "";
	struct stat node;

	if (!stat(path, &node))
		ib_find_tty_holder(node.st_rdev, holder, sizeof(holder));
	if (!strncmp(holder, "ModemManager ", strlen("ModemManager ")))
		return ib_fail(err, -EBUSY, "%s is in use by %s; " MODEM_CURE, path, holder);
	if (*holder)
		return ib_fail(err, -EBUSY, "%s is in use by %s; stop that first", path, holder);
	if (find_process(is_modem_manager, 0, &manager))
		return ib_fail(err, -EBUSY, "%s is in use by another program, probably %s; %s",
			       path, "ModemManager, which probes each new port",
			       "wait a minute, "
			       MODEM_CURE);
	return ib_fail(err, -EBUSY, "%s is in use by another program; %s", path,
		       "'sudo instrbus status' names it");
}
