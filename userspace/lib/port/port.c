// SPDX-License-Identifier: LGPL-2.1-or-later
/* Opening and closing a client's end of a port. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "map/protocol.h"
#include "port.h"

/* How long another program may take to finish attaching or detaching the same tty. */
#define RACE_TRIES	50
#define RACE_PAUSE_US	20000

int ib_port_failed(const struct instrbus_port *port, struct instrbus_error *err)
{
	switch (errno) {
	case ENODEV:
		return ib_fail(err, -ENODEV, "%s was detached, hung up or unplugged", port->name);
	case EBADMSG:
		return ib_reject(err, "%s", ib_codec_of(port->protocol)->notation);
	case EOPNOTSUPP:
		return ib_reject(err, "%s is attached in a role that cannot do that", port->name);
	case EADDRINUSE:
		return ib_fail(err, -EADDRINUSE, "another program answers for that address on %s",
			       port->name);
	default:
		return ib_fail_errno(err, "%s", port->name);
	}
}

static void identify(struct instrbus_port *port, const struct instrbus_info *info)
{
	port->protocol = info->config.protocol;
	snprintf(port->path, sizeof(port->path), "/dev/instrbus%u", info->index);
}

static int share(struct instrbus_port *port, const struct instrbus_info *found, unsigned int flags,
		 struct instrbus_error *err)
{
	int mode = flags & INSTRBUS_OPEN_READ_ONLY ? O_RDONLY : O_RDWR;
	struct instrbus_info info;
	int ret;

	identify(port, found);
	if (flags & INSTRBUS_OPEN_KEEP)
		return ib_fail(err, -EEXIST, "%s is attached already, as %s", port->name,
			       port->path);
	port->fd = open(port->path, mode | O_CLOEXEC);
	if (port->fd < 0)
		return ib_open_failed(port->path, err);
	ret = instrbus_port_info(port, &info, err);
	if (ret)
		return ret;
	/* Numbers are used again, so this may by now be another tty's port. */
	if (info.tty_major != found->tty_major || info.tty_minor != found->tty_minor)
		return ib_fail(err, -ENODEV, "%s was detached", port->name);
	identify(port, &info);
	return ib_line_check_shared(&port->line, &info, port->name, err);
}

/* Whoever may use the tty may use its port, with or without a udev rule. */
static void copy_permissions(const struct instrbus_port *port)
{
	struct stat tty;

	if (!fstat(port->tty.fd, &tty) && (tty.st_mode & 060) == 060 &&
	    !chown(port->path, -1, tty.st_gid))
		chmod(port->path, 0660);
}

static int attach(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err)
{
	bool fork_holder = flags & INSTRBUS_OPEN_FORK_HOLDER;
	bool transient = fork_holder && !(flags & INSTRBUS_OPEN_KEEP);
	struct instrbus_info info;
	int ret;

	ret = ib_tty_attach(&port->tty, port->name, &port->line, transient, err);
	if (ret)
		return ret;
	port->fd = ioctl(port->tty.fd, INSTRBUS_OPEN_CLIENT, O_CLOEXEC);
	if (port->fd < 0)
		return ib_port_failed(port, err);
	ret = instrbus_port_info(port, &info, err);
	if (ret)
		return ret;
	identify(port, &info);
	copy_permissions(port);
	return fork_holder ? ib_holder_fork(&port->tty, err) : 0;
}

static void let_go(struct instrbus_port *port)
{
	ib_tcp_close(port);
	if (port->fd >= 0)
		close(port->fd);
	port->fd = -1;
	if (port->tty.fd >= 0)
		ib_tty_detach(&port->tty);
}

static int share_or_attach(struct instrbus_port *port, unsigned int flags, bool *may_be_race,
			   struct instrbus_error *err)
{
	struct instrbus_info info;
	int attached, ret;

	*may_be_race = false;
	if (instrbus_is_tcp(port->name) && flags & INSTRBUS_OPEN_KEEP)
		return ib_reject(err, "%s is no tty, so it cannot be attached", port->name);
	if (instrbus_is_tcp(port->name))
		return ib_tcp_open(port, err);
	attached = ib_find_port(port->name, &info, err);
	if (attached < 0)
		return attached;
	ret = attached ? share(port, &info, flags, err) : attach(port, flags, err);
	if (ret)
		let_go(port);
	*may_be_race = ret == -EBUSY || ret == -ENODEV ||
		       (attached && (ret == -ENOENT || ret == -ENXIO || ret == -EACCES));
	return ret;
}

static struct instrbus_port *new_port(const char *path, const struct instrbus_line *line,
				      struct instrbus_error *err)
{
	struct instrbus_port *port = calloc(1, sizeof(*port));

	if (!port) {
		ib_no_memory(err);
		return NULL;
	}
	port->fd = -1;
	port->tty.fd = -1;
	snprintf(port->name, sizeof(port->name), "%s", path);
	ib_line_init(&port->line);
	if (line)
		port->line = *line;
	return port;
}

struct instrbus_port *instrbus_port_open(const char *path, const struct instrbus_line *line,
					 unsigned int flags, struct instrbus_error *err)
{
	struct instrbus_port *port = new_port(path, line, err);
	bool may_be_race;
	int tries = 0;

	while (port && share_or_attach(port, flags, &may_be_race, err)) {
		if (!may_be_race || ++tries == RACE_TRIES) {
			free(port);
			return NULL;
		}
		usleep(RACE_PAUSE_US);
	}
	return port;
}

/* The holder needs no leave to open the device, and so no udev rule. */
static int open_beside(struct instrbus_port *port, const struct instrbus_port *first,
		       struct instrbus_error *err)
{
	struct instrbus_info info;

	if (first->tcp)
		return ib_tcp_init(port, err);
	if (instrbus_port_info(first, &info, err))
		return -ENODEV;
	if (first->tty.fd < 0)
		return share(port, &info, 0, err);
	identify(port, &info);
	port->fd = ioctl(first->tty.fd, INSTRBUS_OPEN_CLIENT, O_CLOEXEC);
	return port->fd < 0 ? ib_port_failed(port, err) : 0;
}

struct instrbus_port *instrbus_port_another(const struct instrbus_port *first,
					    const struct instrbus_line *line,
					    struct instrbus_error *err)
{
	struct instrbus_port *port = new_port(first->name, line, err);

	if (!port || !open_beside(port, first, err))
		return port;
	let_go(port);
	free(port);
	return NULL;
}

/* The last client waits for the holder, so that the tty is free when its program ends. */
void instrbus_port_close(struct instrbus_port *port)
{
	struct instrbus_info info;
	int watch = -1;

	if (!port)
		return;
	if (!instrbus_port_info(port, &info, NULL) && info.clients == 1 &&
	    info.config.flags & INSTRBUS_CONFIG_TRANSIENT)
		watch = ib_holder_watch((pid_t)info.holder_pid);
	let_go(port);
	if (watch >= 0 && ib_find_port(port->path, &info, NULL) != 1)
		ib_holder_await(watch);
	else if (watch >= 0)
		close(watch);
	explicit_bzero(&port->login, sizeof(port->login));
	free(port);
}

int instrbus_port_fd(const struct instrbus_port *port)
{
	return port->fd;
}

const char *instrbus_port_path(const struct instrbus_port *port)
{
	return port->path;
}

unsigned int instrbus_port_protocol(const struct instrbus_port *port)
{
	return port->protocol;
}

bool instrbus_find_port(const char *path, struct instrbus_info *info)
{
	return ib_find_port(path, info, NULL) == 1;
}

int instrbus_line_protocol(const struct instrbus_line *line, const char *path)
{
	struct instrbus_info info;

	if (line->given[IB_PROTOCOL])
		return (int)line->value[IB_PROTOCOL];
	if (instrbus_is_tcp(path))
		return INSTRBUS_PROTO_RTU;
	return instrbus_find_port(path, &info) ? info.config.protocol : INSTRBUS_ANY_PROTOCOL;
}

int instrbus_port_info(const struct instrbus_port *port, struct instrbus_info *info,
		       struct instrbus_error *err)
{
	*info = (struct instrbus_info) {};
	if (port->tcp)
		return ib_reject(err, "%s is no serial line", port->name);
	return ioctl(port->fd, INSTRBUS_GET_INFO, info) ? ib_port_failed(port, err) : 0;
}
