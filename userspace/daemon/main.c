// SPDX-License-Identifier: GPL-2.0
/* instrbusd: starting, reloading and stopping. */
#include <argp.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <event2/thread.h>

#include "poll/internal.h"

#define EXIT_USAGE	2

struct daemon {
	const char *path;
	bool check, json;
	struct config *config;
	struct event_base *base;
};

static void stop_ports(const struct config *config)
{
	struct port *port;

	for_each(port, config->ports)
		ask_port_to_stop(port_state(port));
	for_each(port, config->ports)
		await_port(port_state(port));
}

static void start_ports(const struct config *config)
{
	struct port *port;

	for_each(port, config->ports)
		if (!port_state(port)->running)
			start_port(port_state(port));
}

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
			if (is_same_port(port_state(*running), port_state(*wanted))) {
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

static void switch_over(struct daemon *daemon, struct config *new)
{
	struct config *old = daemon->config;
	struct port *port;

	take_over_ports(new, old);
	stop_ports(old);
	for_each(port, old->ports)
		pass_on_attachment(port_state(port), new->ports);
	invalidate_replaced(new, old);
	daemon->config = new;
	/* What the stopped ports have left comes first, or it could pass for fresh. */
	drain_queue();
	list_points(new);
	free_config(old);
	start_ports(new);
	log_message(LOG_NOTICE, "reloaded %s", daemon->path);
}

static void reload(struct daemon *daemon)
{
	struct instrbus_error err;
	struct config *new = load_config(daemon->path, &err);

	if (!new) {
		log_message(LOG_ERR, "%s", err.message);
		log_message(LOG_ERR, "not reloaded; the old configuration stays");
		return;
	}
	drain_queue();
	stop_outputs(daemon->config);
	if (!start_outputs(new, daemon->base)) {
		switch_over(daemon, new);
		return;
	}
	free_config(new);
	if (start_outputs(daemon->config, daemon->base))
		event_base_loopexit(daemon->base, NULL);
	else
		log_message(LOG_ERR, "not reloaded; the old configuration stays");
}

static void on_signal(evutil_socket_t fd, short what, void *data)
{
	struct daemon *daemon = data;
	struct signalfd_siginfo taken;
	char state[64];

	if (read(fd, &taken, sizeof(taken)) != sizeof(taken))
		return;
	if (taken.ssi_signo != SIGHUP) {
		event_base_loopbreak(daemon->base);
		return;
	}
	snprintf(state, sizeof(state), "RELOADING=1\nMONOTONIC_USEC=%.0f", now() * 1e6);
	notify(state);
	reload(daemon);
	notify("READY=1");
}

static void on_watchdog(evutil_socket_t fd, short what, void *data)
{
	const struct daemon *daemon = data;
	struct port *port;

	for_each(port, daemon->config->ports)
		if (is_port_stuck(port_state(port)))
			return;
	notify("WATCHDOG=1");
}

/* Every thread inherits the mask, so that these come only through the descriptor. */
static int take_signals(void)
{
	sigset_t signals;

	signal(SIGPIPE, SIG_IGN);
	/* A limit on the size of files is then just a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);
	return signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
}

/* Returns whether it was asked to stop. */
static bool serve(struct daemon *daemon, int signals)
{
	struct event *stop = allocated(event_new(daemon->base, signals, EV_READ | EV_PERSIST,
						 on_signal, daemon));
	struct event *watchdog = allocated(event_new(daemon->base, -1, EV_PERSIST, on_watchdog,
						     daemon));
	const struct timeval interval = to_timeval(watchdog_interval());

	event_add(stop, NULL);
	if (watchdog_interval() > 0)
		event_add(watchdog, &interval);
	start_ports(daemon->config);
	log_message(LOG_INFO, "ready, with %zu points", daemon->config->nr_points);
	notify("READY=1");
	event_base_dispatch(daemon->base);

	notify("STOPPING=1");
	stop_ports(daemon->config);
	drain_queue();
	stop_outputs(daemon->config);
	event_free(stop);
	event_free(watchdog);
	return event_base_got_break(daemon->base);
}

static int run(struct daemon *daemon, int signals)
{
	struct instrbus_error err;
	bool clean;

	if (instrbus_check_version(&err))
		log_message(LOG_WARNING, "%s", err.message);
	evthread_use_pthreads();
	daemon->base = allocated(event_base_new());
	open_queue(daemon->base, &daemon->config, daemon->json);
	list_points(daemon->config);
	clean = !start_outputs(daemon->config, daemon->base) && serve(daemon, signals);
	close_queue();
	event_base_free(daemon->base);
	libevent_global_shutdown();
	return clean ? EXIT_SUCCESS : EXIT_FAILURE;
}

enum { OPT_CONFIG = 'c', OPT_CHECK = 128, OPT_JSON, OPT_VERSION = 'V' };

static error_t take_option(int key, char *arg, struct argp_state *state)
{
	struct daemon *daemon = state->input;

	if (key == OPT_VERSION) {
		printf("instrbusd %s\n", instrbus_version());
		exit(EXIT_SUCCESS);
	}
	if (key == ARGP_KEY_END && !daemon->path)
		argp_error(state, "give the file with --config");
	if (key == OPT_CONFIG)
		daemon->path = arg;
	else if (key == OPT_CHECK || key == OPT_JSON)
		*(key == OPT_CHECK ? &daemon->check : &daemon->json) = true;
	else
		return ARGP_ERR_UNKNOWN;
	return 0;
}

static const struct argp_option options[] = {
	{ "config", OPT_CONFIG, "FILE", 0, "The ports, devices and outputs" },
	{ "check", OPT_CHECK, NULL, 0, "Only check the file, and predict each line's load" },
	{ "json", OPT_JSON, NULL, 0, "Also print every sample" },
	{ "version", OPT_VERSION, NULL, 0, "Print the version", -1 },
	{}
};

static const struct argp argp = {
	options, take_option, NULL,
	"Keep every point of a plant fresh.\vSIGHUP reloads the file. SIGTERM stops cleanly.",
};

int main(int argc, char **argv)
{
	struct daemon daemon = {};
	struct instrbus_error err;
	int signals, status = EXIT_SUCCESS;

	argp_err_exit_status = EXIT_USAGE;
	argp_parse(&argp, argc, argv, 0, NULL, &daemon);
	/* A huge page in a thread's stack takes 2 MB, of which the thread uses a few kB. */
	prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
	signals = daemon.check ? -1 : take_signals();
	daemon.config = load_config(daemon.path, &err);
	if (!daemon.config) {
		log_message(LOG_ERR, "%s", err.message);
		status = EXIT_USAGE;
	} else if (daemon.check) {
		print_plan(daemon.config);
	} else {
		status = run(&daemon, signals);
	}
	free_config(daemon.config);
	free_points();
	return status;
}
