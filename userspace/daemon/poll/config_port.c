// SPDX-License-Identifier: GPL-2.0
/* One port of the daemon's file. */
#include <limits.h>
#include <unistd.h>

#include "internal.h"

enum { TTY, TCP, USER, PASSWORD, PASSWORD_FILE, PROTOCOL, BAUD, FORMAT };

#define DEADLINE		(ARRAY_SIZE(keys) - 1)
#define FIRST_SETTING		PROTOCOL
/* The last keys belong to each request, and not to the tty. */
#define NR_REQUEST_OPTIONS	5

static const char *const keys[] = {
	"tty", "tcp", "user", "password", "password_file",
	"protocol", "baud", "format", "flow", "rs485", "echo", "latency", "turnaround", "lateness",
	"start", "end", "silence", "timeout", "retries", "pause", "resume", "deadline",
};

static int read_place(struct instrbus_node node, const struct instrbus_node *field,
		      const struct config *config, char **path)
{
	const char *text = "";

	if (!field[TTY].index == !field[TCP].index)
		return instrbus_node_reject(node, "a port has either a 'tty', such as "
					    "/dev/ttyUSB0, or 'tcp', such as 192.0.2.7:502");
	if (read_text(field[TTY], &text) || read_text(field[TCP], &text))
		return -EINVAL;
	/* What has a connection is named by an address, and not by a file. */
	if (field[TTY].index && !(instrbus_port_traits(text) & INSTRBUS_PORT_RECONNECTS))
		return read_path(field[TTY], config, path);
	if (asprintf(path, "%s%s", field[TTY].index || is_modbus_server(text) ? "" : "tcp://",
		     text) < 0)
		out_of_memory();
	return 0;
}

static int check_tty_is_free(struct instrbus_node node, const struct port *port)
{
	const struct port *owner;
	char real[PATH_MAX];

	if (!is_serial(port->path))
		return 0;
	owner = claim_tty(realpath(port->path, real) ?: port->path, port);
	if (owner == port)
		return 0;
	return instrbus_node_reject(node, "%s is port %s already; a tty has one protocol, so put "
				    "all its devices on one port", port->path, owner->name);
}

static int read_login(const struct instrbus_node *field, const struct config *config,
		      struct port_state *port)
{
	if (read_string(field[USER], &port->user) ||
	    read_secret(field[PASSWORD], field[PASSWORD_FILE], config, &port->password))
		return -EINVAL;
	if (port->password && !port->user)
		return instrbus_node_reject(field[field[PASSWORD].index ? PASSWORD : PASSWORD_FILE],
					    "a password needs a 'user'");
	port->password = port->password ?: allocated(strdup(""));
	return 0;
}

static int read_settings(const struct instrbus_node *field, struct instrbus_line *settings,
			 struct instrbus_error *err)
{
	const char *text;
	size_t i;

	for (i = FIRST_SETTING; i < ARRAY_SIZE(keys); i++) {
		text = NULL;
		if (instrbus_node_text(field[i], &text))
			return -EINVAL;
		if (text && instrbus_line_set(settings, keys[i], text, err))
			return instrbus_node_blame(field[i]);
	}
	return 0;
}

double deadline_in(struct instrbus_node node, double usual)
{
	const char *text = NULL;
	double ms;

	return !instrbus_node_text(node, &text) && text && instrbus_parse_real(text, &ms) ?
	       ms / 1000 : usual;
}

static int make_poller(struct instrbus_node node, const struct instrbus_node *field,
		       struct port_state *port, struct instrbus_error *err)
{
	struct instrbus_line *settings = allocated(instrbus_line_new());
	const char *path = port->port.path;
	int ret = instrbus_line_set(settings, "deadline", INSTRBUS_USUAL_DEADLINE, err) ?:
		  read_settings(field, settings, err);

	if (!ret) {
		port->port.deadline = deadline_in(field[DEADLINE],
						  strtod(INSTRBUS_USUAL_DEADLINE, NULL) / 1000);
		/* How the tty happens to be attached now is no part of the file's meaning. */
		port->protocol = instrbus_line_protocol(settings,
							is_modbus_server(path) ? path : "");
		port->port.protocol = port->protocol < 0 ? INSTRBUS_PROTO_RTU : port->protocol;
		port->poller = instrbus_poller_new(path, settings, &poller_ops, port, err);
		ret = port->poller ? 0 : instrbus_node_blame(node);
	}
	instrbus_line_free(settings);
	return ret;
}

/* The protocol is left out: it is compared as it stands once the maps have had their say. */
static void note_line_options(const struct instrbus_node *field, struct port_state *port)
{
	size_t i;

	for (i = BAUD; i < ARRAY_SIZE(keys) - NR_REQUEST_OPTIONS; i++)
		if (field[i].index)
			port->options_digest = instrbus_node_digest(field[i],
								    port->options_digest + i);
	port->gives_baud_and_format = field[BAUD].index && field[FORMAT].index;
}

static struct port_state *add_port(struct config *config, const char *name)
{
	struct port_state *port = allocated(calloc(1, sizeof(*port)));
	struct port **link = &config->ports;

	pthread_mutex_init(&port->lock, NULL);
	TAILQ_INIT(&port->actions);
	port->wake_fd = -1;
	port->port.name = allocated(strdup(name));
	while (*link)
		link = &(*link)->next;
	*link = &port->port;
	return port;
}

int read_port(struct instrbus_node key, struct instrbus_node node, struct config *config)
{
	struct instrbus_node field[ARRAY_SIZE(keys)];
	struct port_state *port;
	const char *name = "";
	char *path = NULL;

	if (read_new_name(key, &name) || instrbus_node_fields(node, keys, ARRAY_SIZE(keys), field))
		return -EINVAL;
	if (find_port(config, name))
		return instrbus_node_reject(key, "there are two ports '%s'; rename one", name);
	if (read_place(node, field, config, &path) || !path)
		return -EINVAL;
	port = add_port(config, name);
	port->port.path = path;
	port->digest = instrbus_node_digest(key, config->intervals_digest);
	port->digest = instrbus_node_digest(node, port->digest);
	note_line_options(field, port);
	return check_tty_is_free(field[TTY], &port->port) ?:
	       read_login(field, config, port) ?: make_poller(node, field, port, config->err);
}

bool is_same_port(const struct port *a, const struct port *b)
{
	return port_state(a)->digest == port_state(b)->digest &&
	       !strcmp(port_state(a)->password, port_state(b)->password);
}

double predicted_load(const struct port *port)
{
	return instrbus_poller_load(port_state(port)->poller);
}

void free_port(struct port *port)
{
	struct port_state *state = port_state(port);
	struct device *device;

	instrbus_poller_free(state->poller);
	instrbus_port_close(state->attachment);
	while ((device = port->devices)) {
		port->devices = device->next;
		free_device(device);
	}
	if (state->password)
		explicit_bzero(state->password, strlen(state->password));
	free(state->password);
	free(state->user);
	free((char *)port->name);
	free((char *)port->path);
	if (state->wake_fd >= 0)
		close(state->wake_fd);
	pthread_mutex_destroy(&state->lock);
	free(state);
}
