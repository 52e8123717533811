// SPDX-License-Identifier: GPL-2.0
/* instrbusd: its options and signals, starting and stopping. */
#include <argp.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <event2/thread.h>

#include "daemon.h"
#include "poll/poll.h"

#define EXIT_USAGE	2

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

	for_each(port, daemon->plant->config.ports)
		if (is_port_stuck(port))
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
	start_ports(&daemon->plant->config);
	log_message(LOG_INFO, "ready, with %zu points", daemon->plant->config.nr_points);
	notify("READY=1");
	event_base_dispatch(daemon->base);

	notify("STOPPING=1");
	stop_ports(&daemon->plant->config);
	deliver_updates();
	stop_outputs(daemon->plant);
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
	daemon->printed = daemon->json ? allocated(evbuffer_new()) : NULL;
	open_updates(daemon->base, &(struct update_sink) { take_update, flush_updates, daemon });
	list_points(&daemon->plant->config);
	clean = !start_outputs(daemon->plant, daemon->base) && serve(daemon, signals);
	close_updates();
	if (daemon->printed)
		evbuffer_free(daemon->printed);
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
	else if (key == OPT_CHECK)
		daemon->check = true;
	else if (key == OPT_JSON)
		daemon->json = true;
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

static void log_out_of_memory(void)
{
	log_message(LOG_CRIT, "out of memory");
}

int main(int argc, char **argv)
{
	struct daemon daemon = {};
	struct instrbus_error err;
	int signals, status = EXIT_SUCCESS;

	on_out_of_memory(log_out_of_memory);
	argp_err_exit_status = EXIT_USAGE;
	argp_parse(&argp, argc, argv, 0, NULL, &daemon);
	/* A huge page in a thread's stack takes 2 MB, of which the thread uses a few kB. */
	prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
	signals = daemon.check ? -1 : take_signals();
	daemon.plant = load_plant(daemon.path, &err);
	if (!daemon.plant) {
		log_message(LOG_ERR, "%s", err.message);
		status = EXIT_USAGE;
	} else if (daemon.check) {
		print_plan(&daemon.plant->config);
	} else {
		status = run(&daemon, signals);
	}
	free_plant(daemon.plant);
	free_points();
	return status;
}
