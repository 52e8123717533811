// SPDX-License-Identifier: GPL-2.0
/* Reloading: the new file takes over, and whatever it leaves unchanged goes on running. */
#include "daemon.h"
#include "poll/poll.h"

#define RESUME_SECONDS	5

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
	struct port *port;

	take_over_ports(&new->config, &old->config);
	replace_ports(&old->config, &new->config);
	invalidate_replaced(&new->config, &old->config);
	daemon->plant = new;
	/* What the stopped ports have left comes first, or it could pass for fresh. */
	deliver_updates();
	list_points(&new->config);
	while ((port = old->config.ports)) {
		old->config.ports = port->next;
		free_or_keep_port(port);
	}
	free_plant(old);
	start_ports(&new->config);
	log_message(LOG_NOTICE, "reloaded %s", daemon->path);
}

static void on_resume_time(evutil_socket_t unused, short what, void *data);

/* What was running a moment ago can still fail, as when another program takes its address. */
static void resume(struct daemon *daemon)
{
	const struct timeval pause = { RESUME_SECONDS };

	if (!resume_outputs(daemon->plant, daemon->base) && !daemon->will_resume)
		daemon->will_resume = !event_base_once(daemon->base, -1, EV_TIMEOUT, on_resume_time,
						       daemon, &pause);
}

static void on_resume_time(evutil_socket_t unused, short what, void *data)
{
	struct daemon *daemon = data;

	daemon->will_resume = false;
	resume(daemon);
}

static bool take_over(struct daemon *daemon, struct plant *new)
{
	deliver_updates();
	stop_outputs(daemon->plant);
	if (!start_outputs(new, daemon->base)) {
		switch_over(daemon, new);
		return true;
	}
	free_plant(new);
	resume(daemon);
	return false;
}

bool reload(struct daemon *daemon)
{
	struct instrbus_error err;
	struct plant *new = load_plant(daemon->path, &err);

	if (!new)
		log_message(LOG_ERR, "%s", err.message);
	if (new && take_over(daemon, new))
		return true;
	log_message(LOG_ERR, "not reloaded; the old configuration stays");
	return false;
}
