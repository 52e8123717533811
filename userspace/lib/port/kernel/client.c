// SPDX-License-Identifier: LGPL-2.1-or-later
/* Becoming a client of a tty's port: attaching the tty, or sharing another's attachment. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "kernel.h"

/* How long another program may take to finish attaching or detaching the same tty. */
#define RACE_TRIES	50
#define RACE_PAUSE_US	20000

static struct ib_tty *tty_of(const struct instrbus_port *port)
{
	return port->client->state;
}

static void identify(struct ib_client *client, const struct instrbus_info *info)
{
	client->protocol = info->config.protocol;
	client->ignores_deadlines = !ib_abi_has(info, IB_HAS_DEADLINES);
	snprintf(client->path, sizeof(client->path), "/dev/instrbus%u", info->index);
}

static int share(struct instrbus_port *port, const struct instrbus_info *found, unsigned int flags,
		 struct instrbus_error *err)
{
	int mode = flags & INSTRBUS_OPEN_READ_ONLY ? O_RDONLY : O_RDWR;
	struct ib_client *client = port->client;
	struct instrbus_info info;
	int ret;

	identify(client, found);
	if (flags & INSTRBUS_OPEN_KEEP)
		return ib_fail(err, -EEXIST, "%s is attached already, as %s", client->name,
			       client->path);
	client->fd = open(client->path, mode | O_CLOEXEC);
	if (client->fd < 0)
		return ib_open_failed(client->path, err);
	ret = instrbus_port_info(port, &info, err);
	if (ret)
		return ret;
	/* Numbers are used again, so this may by now be another tty's port. */
	if (info.tty_major != found->tty_major || info.tty_minor != found->tty_minor)
		return ib_fail(err, -ENODEV, "%s was detached", client->name);
	identify(client, &info);
	return ib_line_check_shared(&client->line, &info, client->name, err);
}

/* Whoever may use the tty may use its port, with or without a udev rule. */
static void copy_permissions(const struct ib_tty *tty, const char *port_path)
{
	struct stat node;

	if (!fstat(tty->fd, &node) && (node.st_mode & 060) == 060 &&
	    !chown(port_path, -1, node.st_gid))
		chmod(port_path, 0660);
}

/* The holder needs no leave to open the device, and so no udev rule. */
static int open_as_holder(struct instrbus_port *port, const struct ib_tty *tty,
			  struct instrbus_error *err)
{
	struct instrbus_info info;
	int ret;

	port->client->fd = ioctl(tty->fd, INSTRBUS_OPEN_CLIENT, O_CLOEXEC);
	if (port->client->fd < 0)
		return ib_port_failed(port, errno, err);
	ret = instrbus_port_info(port, &info, err);
	if (!ret)
		identify(port->client, &info);
	return ret;
}

static int attach(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err)
{
	bool fork_holder = flags & INSTRBUS_OPEN_FORK_HOLDER;
	bool transient = fork_holder && !(flags & INSTRBUS_OPEN_KEEP);
	struct ib_tty *tty = tty_of(port);
	int ret;

	ret = ib_tty_attach(tty, port->client->name, &port->client->line, transient, err) ?:
	      open_as_holder(port, tty, err);
	if (ret)
		return ret;
	copy_permissions(tty, port->client->path);
	return fork_holder ? ib_holder_fork(tty, err) : 0;
}

static int add_tty(struct instrbus_port *port, struct instrbus_error *err)
{
	struct ib_tty *tty = malloc(sizeof(*tty));

	if (!tty)
		return ib_no_memory(err);
	*tty = (struct ib_tty) { .fd = -1 };
	port->client->state = tty;
	return 0;
}

static void let_go(struct instrbus_port *port)
{
	struct ib_tty *tty = tty_of(port);

	if (port->client->fd >= 0)
		close(port->client->fd);
	port->client->fd = -1;
	if (tty && tty->fd >= 0)
		ib_tty_detach(tty);
	free(tty);
	port->client->state = NULL;
}

static int share_or_attach(struct instrbus_port *port, unsigned int flags, bool *may_be_race,
			   struct instrbus_error *err)
{
	struct instrbus_info info;
	int attached = ib_find_port(port->client->name, &info, err), ret;

	*may_be_race = false;
	if (attached < 0)
		return attached;
	ret = add_tty(port, err);
	if (!ret)
		ret = attached ? share(port, &info, flags, err) : attach(port, flags, err);
	if (ret)
		let_go(port);
	*may_be_race = ret == -EBUSY || ret == -ENODEV ||
		       (attached && (ret == -ENOENT || ret == -ENXIO || ret == -EACCES));
	return ret;
}

int ib_kernel_open(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err)
{
	bool may_be_race;
	int tries, ret;

	for (tries = 1;; tries++) {
		ret = share_or_attach(port, flags, &may_be_race, err);
		if (!may_be_race || tries == RACE_TRIES)
			return ret;
		usleep(RACE_PAUSE_US);
	}
}

int ib_kernel_open_another(struct instrbus_port *port, const struct instrbus_port *first,
			   struct instrbus_error *err)
{
	struct instrbus_info info;
	int ret = instrbus_port_info(first, &info, err) ?: add_tty(port, err);

	if (ret)
		return ret;
	if (tty_of(first)->fd < 0)
		ret = share(port, &info, 0, err);
	else
		ret = open_as_holder(port, tty_of(first), err);
	if (ret)
		let_go(port);
	return ret;
}

/* The last client waits for the holder, so that the tty is free when its program ends. */
void ib_kernel_close(struct instrbus_port *port)
{
	struct instrbus_info info;
	int watch = -1;

	if (!instrbus_port_info(port, &info, NULL) && info.clients == 1 &&
	    info.config.flags & INSTRBUS_CONFIG_TRANSIENT)
		watch = ib_holder_watch((pid_t)info.holder_pid);
	let_go(port);
	if (watch >= 0 && ib_find_port(port->client->path, &info, NULL) != 1)
		ib_holder_await(watch);
	else if (watch >= 0)
		close(watch);
}
