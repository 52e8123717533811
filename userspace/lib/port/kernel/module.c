// SPDX-License-Identifier: LGPL-2.1-or-later
/* Whether the kernel module is there, and of our version. */
#include <unistd.h>

#include "kernel.h"

#define MODULE_FOLDER	"/sys/module/n_instrbus"

int ib_ldisc_number(struct instrbus_error *err)
{
	FILE *file = fopen("/proc/tty/ldiscs", "re");
	const size_t len = strlen(INSTRBUS_LDISC_NAME " ");
	char line[64];
	long number = 0;

	if (!file)
		return ib_fail_errno(err, "cannot read /proc/tty/ldiscs");
	while (!number && fgets(line, sizeof(line), file))
		if (!strncmp(line, INSTRBUS_LDISC_NAME " ", len))
			number = strtol(line + len, NULL, 10);
	fclose(file);
	if (number)
		return (int)number;
	if (!access(MODULE_FOLDER, F_OK))
		return ib_fail(err, -ENOPROTOOPT, "another module has taken %s; %s",
			       "our line discipline's number",
			       "load n_instrbus again with an ldisc= not in /proc/tty/ldiscs");
	return ib_fail(err, -ENOPROTOOPT, "the n_instrbus module is not loaded; %s",
		       "run 'sudo modprobe n_instrbus', or in the source folder 'sudo make load'");
}

int instrbus_check_version(struct instrbus_error *err)
{
	char loaded[64];

	if (!ib_read_line(MODULE_FOLDER "/version", loaded, sizeof(loaded)) ||
	    !strcmp(loaded, INSTRBUS_VERSION))
		return 0;
	return ib_fail(err, -EPROTO, "the loaded module is version %s, and this is %s; %s", loaded,
		       INSTRBUS_VERSION,
		       strverscmp(loaded, INSTRBUS_VERSION) > 0 ?
		       "upgrade the tools and the library, and restart their programs" :
		       "reboot, or detach every port and run "
		       "'sudo rmmod n_instrbus && sudo modprobe n_instrbus'");
}
