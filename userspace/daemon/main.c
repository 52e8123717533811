// SPDX-License-Identifier: GPL-2.0
/* instrbusd: its options, starting and stopping. */
#include <argp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <event2/thread.h>

#include "daemon.h"
#include "poll/poll.h"

#define EXIT_USAGE	2
/* From the start of a stop. */
#define PRINT_SECONDS	2
/* At the very end. */
#define LOG_SECONDS	0.3

static void on_stop(evutil_socket_t fd, short what, void *base)
{
	event_base_loopbreak(base);
}

static void on_reload(evutil_socket_t fd, short what, void *daemon)
{
	char state[96];
	bool reloaded;
	pid_t asker;

	if (!take_reload_request(fd, &asker))
		return;
	snprintf(state, sizeof(state), "RELOADING=1\nMONOTONIC_USEC=%.0f", now() * 1e6);
	notify(state);
	reloaded = reload(daemon);
	snprintf(state, sizeof(state), "READY=1\nSTATUS=%s\nERRNO=%d",
		 reloaded ? "" : "The reload failed; the old configuration stays",
		 reloaded ? 0 : EINVAL);
	notify(state);
	answer_reload_request(asker, reloaded);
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

static void serve(struct daemon *daemon, const struct signals *signals)
{
	struct event *stop = allocated(event_new(daemon->base, signals->stop_fd, EV_READ, on_stop,
						 daemon->base));
	struct event *hangup = allocated(event_new(daemon->base, signals->reload_fd,
						   EV_READ | EV_PERSIST, on_reload, daemon));
	struct event *watchdog = allocated(event_new(daemon->base, -1, EV_PERSIST, on_watchdog,
						     daemon));
	const struct timeval interval = to_timeval(watchdog_interval());

	event_add(stop, NULL);
	event_add(hangup, NULL);
	if (watchdog_interval() > 0)
		event_add(watchdog, &interval);
	start_ports(&daemon->plant->config);
	log_message(LOG_INFO, "ready, with %zu points", daemon->plant->config.nr_points);
	notify("READY=1");
	event_base_dispatch(daemon->base);
	event_free(stop);
	event_free(hangup);
	event_free(watchdog);
}

/* Returns the exit status. */
static int stop(struct daemon *daemon)
{
	const int status = event_base_got_break(daemon->base) ? EXIT_SUCCESS : EXIT_FAILURE;
	const double start = now();
	bool have_ports_ended;

	notify("STOPPING=1");
	have_ports_ended = stop_ports(&daemon->plant->config);
	deliver_updates();
	stop_outputs(daemon->plant);
	drain_printing(start + PRINT_SECONDS);
	if (have_ports_ended)
		return status;
	/* Their threads still use what would be freed. The exit withdraws their requests. */
	drain_log(now() + LOG_SECONDS);
	_exit(status);
}

static int run(struct daemon *daemon, const struct signals *signals)
{
	struct instrbus_error err;
	int status = EXIT_FAILURE;

	if (instrbus_check_version(&err))
		log_message(LOG_WARNING, "%s", err.message);
	evthread_use_pthreads();
	daemon->base = allocated(event_base_new());
	open_updates(daemon->base, &(struct update_sink) { take_update, flush_updates, daemon });
	list_points(&daemon->plant->config);
	if (!start_outputs(daemon->plant, daemon->base)) {
		serve(daemon, signals);
		status = stop(daemon);
	}
	close_updates();
	event_base_free(daemon->base);
	libevent_global_shutdown();
	return status;
}

enum { OPT_CONFIG = 'c', OPT_CHECK = 128, OPT_JSON, OPT_RELOAD, OPT_VERSION = 'V' };

static pid_t parse_pid(const char *text, const struct argp_state *state)
{
	uint64_t pid = 0;

	if (!instrbus_parse_unsigned(text, INT32_MAX, &pid) || !pid)
		argp_error(state, "--reload takes the daemon's process number, not '%s'", text);
	return (pid_t)pid;
}

static error_t take_option(int key, char *arg, struct argp_state *state)
{
	struct daemon *daemon = state->input;

	if (key == OPT_VERSION) {
		printf("instrbusd %s\n", instrbus_version());
		exit(EXIT_SUCCESS);
	}
	if (key == ARGP_KEY_END && !daemon->path && !daemon->to_reload)
		argp_error(state, "give the file with --config");
	if (key == OPT_CONFIG)
		daemon->path = arg;
	else if (key == OPT_CHECK)
		daemon->check = true;
	else if (key == OPT_JSON)
		daemon->json = true;
	else if (key == OPT_RELOAD)
		daemon->to_reload = parse_pid(arg, state);
	else
		return ARGP_ERR_UNKNOWN;
	return 0;
}

static const struct argp_option options[] = {
	{ "config", OPT_CONFIG, "FILE", 0, "The ports, devices and outputs" },
	{ "check", OPT_CHECK, NULL, 0, "Only check the file, and predict each line's load" },
	{ "json", OPT_JSON, NULL, 0, "Also print every sample" },
	{ "reload", OPT_RELOAD, "PID", 0, "Only make that daemon reload, and fail if it does not" },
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

/* The usual limit of 1,024 is only there for programs that use select(). */
static void raise_descriptor_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

static int prepare_process(const struct daemon *daemon, struct signals *signals)
{
	/* A huge page in a thread's stack takes 2 MB, of which the thread uses a few kB. */
	prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
	raise_descriptor_limit();
	block_signals();
	return open_console(daemon->json) ?: open_signals(signals);
}

static int load_and_run(struct daemon *daemon, const struct signals *signals)
{
	struct instrbus_error err;
	int status = EXIT_SUCCESS;

	daemon->plant = load_plant(daemon->path, &err);
	if (!daemon->plant) {
		log_message(LOG_ERR, "%s", err.message);
		status = EXIT_USAGE;
	} else if (daemon->check) {
		print_plan(&daemon->plant->config);
	} else {
		status = run(daemon, signals);
	}
	free_plant(daemon->plant);
	free_points();
	return status;
}

int main(int argc, char **argv)
{
	struct daemon daemon = {};
	struct signals signals = {};
	int status = EXIT_FAILURE;

	on_out_of_memory(log_out_of_memory);
	argp_err_exit_status = EXIT_USAGE;
	argp_parse(&argp, argc, argv, 0, NULL, &daemon);
	if (daemon.to_reload)
		return request_reload(daemon.to_reload);
	if (daemon.check || !prepare_process(&daemon, &signals))
		status = load_and_run(&daemon, &signals);
	drain_log(now() + LOG_SECONDS);
	return status;
}
