// SPDX-License-Identifier: GPL-2.0
/* Reloading: the new file takes over, and whatever it leaves unchanged goes on running. */
#include "daemon.h"
#include "poll/poll.h"

static void swap_ports(struct port **a, struct port **b)
{
	struct port *first = *a, *second = *b, *after_first = first->next;

	first->next = second->next;
	second->next = after_first;
	*a = second;
	*b = first;
}

/* A port that the file describes as before goes on running, in the new configuration. */
static void take_over_ports(struct config *new, struct config *old)
{
	struct port **wanted, **running;

	for (wanted = &new->ports; *wanted; wanted = &(*wanted)->next) {
		for (running = &old->ports; *running; running = &(*running)->next) {
			if (is_same_port(*running, *wanted)) {
				swap_ports(wanted, running);
				break;
			}
		}
	}
}

static bool is_same_instrument(const struct device *a, const struct device *b)
{
	return !strcmp(a->name, b->name) && !strcmp(a->port->path, b->port->path) &&
	       a->port->protocol == b->port->protocol && a->address == b->address;
}

/* Until its first sample, a name that now means another instrument would show the old one's. */
static void invalidate_replaced(const struct config *new, const struct config *old)
{
	const struct device *device, *successor;
	const struct port *port;

	for_each(port, old->ports) {
		for_each(device, port->devices) {
			successor = find_device(new, device->name);
			if (successor && !is_same_instrument(device, successor))
				invalidate_points(device->name);
		}
	}
}

static void switch_over(struct daemon *daemon, struct plant *new)
{
	struct plant *old = daemon->plant;
	const struct port *port;

	take_over_ports(&new->config, &old->config);
	stop_ports(&old->config);
	for_each(port, old->config.ports)
		pass_on_attachment(port, new->config.ports);
	invalidate_replaced(&new->config, &old->config);
	daemon->plant = new;
	/* What the stopped ports have left comes first, or it could pass for fresh. */
	deliver_updates();
	list_points(&new->config);
	free_plant(old);
	start_ports(&new->config);
	log_message(LOG_NOTICE, "reloaded %s", daemon->path);
}

void reload(struct daemon *daemon)
{
	struct instrbus_error err;
	struct plant *new = load_plant(daemon->path, &err);

	if (!new) {
		log_message(LOG_ERR, "%s", err.message);
		log_message(LOG_ERR, "not reloaded; the old configuration stays");
		return;
	}
	deliver_updates();
	stop_outputs(daemon->plant);
	if (!start_outputs(new, daemon->base)) {
		switch_over(daemon, new);
		return;
	}
	free_plant(new);
	if (start_outputs(daemon->plant, daemon->base))
		event_base_loopexit(daemon->base, NULL);
	else
		log_message(LOG_ERR, "not reloaded; the old configuration stays");
}
