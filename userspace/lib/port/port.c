// SPDX-License-Identifier: LGPL-2.1-or-later
/* Opening and closing a port, and what is known about one. */
#include <strings.h>

#include "backend.h"
#include "registry.h"

static const struct ib_backend *backend_for(const char *path)
{
	const struct ib_backend *const *each = ib_backends;

	while ((*each)->scheme && strncasecmp(path, (*each)->scheme, strlen((*each)->scheme)) != 0)
		each++;
	return *each;
}

unsigned int instrbus_port_traits(const char *path)
{
	return backend_for(path)->traits;
}

int ib_port_check(const char *path, const struct instrbus_line *line, struct instrbus_error *err)
{
	const struct ib_backend *backend = backend_for(path);

	return backend->check ? backend->check(path, line, err) : 0;
}

bool instrbus_find_port(const char *path, struct instrbus_info *info)
{
	const struct ib_backend *backend = backend_for(path);

	return backend->find && backend->find(path, info);
}

int instrbus_line_protocol(const struct instrbus_line *line, const char *path)
{
	struct instrbus_info info;

	if (line->given[IB_PROTOCOL])
		return (int)line->value[IB_PROTOCOL];
	if (instrbus_port_traits(path) & INSTRBUS_PORT_MODBUS_SERVER)
		return INSTRBUS_PROTO_RTU;
	return instrbus_find_port(path, &info) ? info.config.protocol : INSTRBUS_ANY_PROTOCOL;
}

static struct instrbus_port *new_port(const char *path, const struct instrbus_line *line,
				      struct instrbus_error *err)
{
	static atomic_uint clients;
	struct ib_client *client = calloc(1, sizeof(*client));

	if (!client) {
		ib_no_memory(err);
		return NULL;
	}
	client->backend = backend_for(path);
	client->fd = -1;
	client->interrupts = &client->own_interrupts;
	client->last_tag = (uint64_t)atomic_fetch_add(&clients, 1) << 32;
	snprintf(client->name, sizeof(client->name), "%s", path);
	ib_line_init(&client->line);
	if (line)
		client->line = *line;
	client->port = (struct instrbus_port) { client, ib_line_options(&client->line) };
	return &client->port;
}

struct instrbus_port *instrbus_port_open(const char *path, const struct instrbus_line *line,
					 unsigned int flags, struct instrbus_error *err)
{
	struct instrbus_port *port = new_port(path, line, err);

	if (!port || !port->client->backend->open(port, flags, err))
		return port;
	free(port->client);
	return NULL;
}

struct instrbus_port *instrbus_port_another(const struct instrbus_port *first,
					    const struct instrbus_line *line,
					    struct instrbus_error *err)
{
	struct instrbus_port *port = new_port(first->client->name, line, err);

	if (!port || !port->client->backend->open_another(port, first, err))
		return port;
	free(port->client);
	return NULL;
}

void instrbus_port_close(struct instrbus_port *port)
{
	if (!port)
		return;
	port->client->backend->close(port);
	explicit_bzero(&port->client->login, sizeof(port->client->login));
	free(port->client);
}

int ib_port_failed(const struct instrbus_port *port, int cause, struct instrbus_error *err)
{
	const char *name = port->client->name;

	switch (cause) {
	case ENODEV:
		return ib_fail(err, -ENODEV, "%s was detached, hung up or unplugged", name);
	case EBADMSG:
		return ib_reject(err, "%s", ib_protocol_notation(port->client->protocol));
	case EOPNOTSUPP:
		return ib_reject(err, "%s is attached in a role that cannot do that", name);
	case EADDRINUSE:
		return ib_fail(err, -EADDRINUSE, "another program answers for that address on %s",
			       name);
	default:
		errno = cause;
		return ib_fail_errno(err, "%s", name);
	}
}

int instrbus_port_fd(const struct instrbus_port *port)
{
	return port->client->fd;
}

const char *instrbus_port_path(const struct instrbus_port *port)
{
	return port->client->path;
}

unsigned int instrbus_port_protocol(const struct instrbus_port *port)
{
	return port->client->protocol;
}

int instrbus_port_info(const struct instrbus_port *port, struct instrbus_info *info,
		       struct instrbus_error *err)
{
	*info = (struct instrbus_info) {};
	if (!port->client->backend->info)
		return ib_port_not_serial(port, err);
	return port->client->backend->info(port, info, err);
}

int ib_port_not_serial(const struct instrbus_port *port, struct instrbus_error *err)
{
	return ib_reject(err, "%s is no serial line", port->client->name);
}

bool ib_port_has(const struct instrbus_port *port, unsigned int trait)
{
	return port->client->backend->traits & trait;
}

const char *ib_port_name(const struct instrbus_port *port)
{
	return port->client->name;
}

const struct instrbus_line *ib_port_line(const struct instrbus_port *port)
{
	return &port->client->line;
}

struct ib_login *ib_port_login(const struct instrbus_port *port)
{
	return &port->client->login;
}

int ib_port_connect(struct instrbus_port *port, struct instrbus_error *err)
{
	const struct ib_backend *backend = port->client->backend;

	return backend->connect ? backend->connect(port, err) : 0;
}

unsigned int ib_port_generation(const struct instrbus_port *port)
{
	return port->client->generation;
}

bool ib_port_peer(const struct instrbus_port *port, struct in_addr *address)
{
	const struct ib_backend *backend = port->client->backend;

	return backend->peer && backend->peer(port, address);
}
