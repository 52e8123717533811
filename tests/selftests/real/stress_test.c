// SPDX-License-Identifier: GPL-2.0
/*
 * Everything that can begin or end something, all at once, on two processors. SEED in
 * the environment fixes what each actor does, though not how they interleave, and
 * STRESS_SECONDS for how long. The kernel's own checks are the judge; the test
 * sees to it that each thing really happened and that nothing hangs or stays behind.
 */
#include <linux/tty.h>
#include <signal.h>
#include <sys/mman.h>

#include "genl.h"
#include "harness.h"
#include "random.h"

#define BAUD	19200
#define HOLDERS	3
#define CLIENTS	5

/* Ports are let go for the last part of each cycle, so that unloading can succeed. */
#define CYCLE	(3 * SECOND)
#define LULL	(700 * MS)

enum feat {
	ATTACHED, RECONFIGURED, DETACHED, HUNG_UP, ANSWERED, CUT_OFF, INTERRUPTED, KILLED, HEARD,
	UNLOADED, FEATS
};

static const char *const feat_names[FEATS] = {
	"attached", "reconfigured", "detached", "hung up", "answered", "cut off", "interrupted",
	"killed", "heard by netlink", "unloaded",
};

static volatile struct {
	unsigned long feats[FEATS];
	pid_t clients[CLIENTS];
	bool over;
} *shared;

static void note(enum feat feat, bool happened)
{
	__atomic_fetch_add(&shared->feats[feat], happened, __ATOMIC_RELAXED);
}

static bool in_lull(void)
{
	return shared->over || now() % CYCLE > CYCLE - LULL;
}

static void dawdle(unsigned int most_ms)
{
	sleep_for(below(most_ms * 1000) * US);
}

static void meddle_with(int tty)
{
	const struct instrbus_config config = one_in(2) ? CONFIG() : random_config();
	const int ldisc = one_in(2) ? N_TTY : N_DEVELOPMENT;
	struct termios2 termios;

	switch (below(6)) {
	case 0:
		note(DETACHED, !ioctl(tty, TIOCSETD, &ldisc) && ldisc == N_TTY);
		break;
	case 1:
		ioctl(tty, TCFLSH, below(3));
		break;
	case 2:
		if (ioctl(tty, TCGETS2, &termios))
			break;
		termios.c_cflag ^= CSTOPB;
		ioctl(tty, TCSETS2, &termios);
		break;
	case 3:
		close(ioctl(tty, INSTRBUS_OPEN_CLIENT, 0));
		break;
	default:
		note(RECONFIGURED, !ioctl(tty, INSTRBUS_SET_CONFIG, &config));
	}
}

/* Holder 0 has a pty. Each of the others has the first end of a line. */
static unsigned int end_of(unsigned int holder)
{
	return holder * VBUS_ENDS_PER_LINE;
}

static void hold(unsigned int n)
{
	const struct termios2 raw = { .c_cflag = B19200 | CS8 | CREAD | CLOCAL };
	const int ldisc = N_DEVELOPMENT;
	int far = n ? -1 : posix_openpt(O_RDWR | O_NOCTTY);
	int tty = open(n || unlockpt(far) ? wire_path(end_of(n)) : ptsname(far), O_RDWR | O_NOCTTY);

	if (!ioctl(tty, TCSETS2, &raw) && !ioctl(tty, TIOCSETD, &ldisc))
		note(ATTACHED, !ioctl(tty, INSTRBUS_SET_CONFIG, &CONFIG()));
	for (dawdle(1000); !in_lull() && !one_in(4); dawdle(60))
		meddle_with(tty);
	/* On the pty this is a hangup. */
	close(far);
	close(tty);
}

/* A second descriptor of a held tty, so that two processes race on it. */
static void meddle(unsigned int n)
{
	const unsigned int end = end_of(1 + below(HOLDERS - 1));
	int tty = open(wire_path(end), O_RDWR | O_NOCTTY);

	if (one_in(3))
		note(HUNG_UP, !ioctl(tty, TIOCVHANGUP));
	meddle_with(tty);
	close(tty);
	dawdle(800);
}

static void run_batch(int port)
{
	const struct payload *payload = random_payload();
	struct instrbus_transaction entries[3];
	const struct instrbus_batch batch = { (uintptr_t)entries, 1 + below(3), below(2) };
	struct message reply;
	int error;

	for (size_t i = 0; i < ARRAY_SIZE(entries); i++) {
		entries[i] = entry_for(random_request(), payload, &reply);
		/* On a debug kernel, few replies come within the usual ones. */
		if (payload->data[0] == SLAVE_ADDRESS)
			entries[i].request.timeout_ms *= 10;
	}
	error = error_of(ioctl(port, INSTRBUS_TRANSACT, &batch));
	note(ANSWERED, !error && entries[0].result.outcome == INSTRBUS_OUTCOME_ANSWERED);
	note(CUT_OFF, error == ENODEV);
	note(INTERRUPTED, error == EINTR);
}

static void use_port(int port)
{
	const struct instrbus_listen listen = random_listen();
	struct pollfd events = { port, POLLIN };
	struct message message;

	switch (below(8)) {
	case 0:
		ioctl(port, INSTRBUS_LISTEN, &listen);
		break;
	case 1:
		submit(port, random_request(), random_payload());
		break;
	case 2:
		while (poll(&events, 1, 0) == 1 && !receive(port, &message) && !in_lull())
			;
		break;
	case 3:
		ioctl(port, INSTRBUS_RELEASE, 0);
		break;
	default:
		run_batch(port);
	}
}

/* Two processes share the file, as two threads would. */
static void be_client(unsigned int n)
{
	char path[32];
	pid_t twin;
	int port;

	snprintf(path, sizeof(path), "/dev/instrbus%u", below(HOLDERS));
	port = open(path, O_RDWR | O_NONBLOCK);
	dawdle(port < 0 ? 200 : 10);
	if (port < 0)
		return;
	twin = fork();
	if (!twin)
		random_seed(below(INT32_MAX) + 1);
	else
		shared->clients[n] = twin;
	for (int calls = below(12); calls && !in_lull(); calls--)
		use_port(port);
	if (!twin)
		_exit(0);

	close(port);
	note(KILLED, one_in(2) && !kill(twin, SIGKILL));
	kill(twin, SIGCONT);
	shared->clients[n] = 0;
	while (waitpid(twin, NULL, 0) < 0 && errno == EINTR)
		;
}

static void send_signals(unsigned int n)
{
	const pid_t victim = shared->clients[below(CLIENTS)];

	if (victim && one_in(3)) {
		kill(victim, SIGSTOP);
		dawdle(20);
		kill(victim, SIGCONT);
	} else if (victim) {
		kill(victim, one_in(2) ? SIGUSR1 : SIGUSR2);
	}
	dawdle(60);
}

static void listen_to_netlink(unsigned int n)
{
	const int command = one_in(2) ? INSTRBUS_CMD_PORT_GET : INSTRBUS_CMD_DEVICE_GET;
	struct nl_sock *socket = genl_open();
	int family = genl_ctrl_resolve(socket, INSTRBUS_FAMILY_NAME);

	genl_join(socket, one_in(2) ? INSTRBUS_MCGRP_TRAFFIC : INSTRBUS_MCGRP_PORTS);
	dawdle(300);
	note(HEARD, genl_drain(socket));
	genl_send_simple(socket, family, command, INSTRBUS_FAMILY_VERSION, NLM_F_DUMP);
	if (one_in(2))
		genl_drain(socket);
	nl_socket_free(socket);
}

static void reload_module(unsigned int n)
{
	if (!unload_module()) {
		note(UNLOADED, true);
		must(!load_module_with(""));
		dawdle(500);
	}
	dawdle(100);
}

static pid_t start_actor(void (*act)(unsigned int n), unsigned int n)
{
	static unsigned int actors;
	pid_t pid = fork();

	actors++;
	if (pid)
		return pid;
	random_seed(setting("SEED", 1) * 100 + actors);
	while (!shared->over) {
		if (act == reload_module || !in_lull())
			act(n);
		else
			sleep_for(CYCLE - now() % CYCLE);
	}
	_exit(0);
}

static bool all_feats_done(void)
{
	for (int feat = 0; feat < FEATS; feat++)
		if (!shared->feats[feat])
			return false;
	return true;
}

static void ignore(int signal)
{
}

TEST(everything_at_once)
{
	const int64_t end = now() + setting("STRESS_SECONDS", 10) * SECOND;
	struct slave slaves[HOLDERS] = {};
	int status;

	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		      -1, 0);
	sigaction(SIGUSR1, &(struct sigaction) { .sa_handler = ignore }, NULL);
	sigaction(SIGUSR2, &(struct sigaction) { .sa_handler = ignore, .sa_flags = SA_RESTART },
		  NULL);
	for (unsigned int n = 0; n < HOLDERS; n++)
		start_actor(hold, n);
	for (unsigned int n = 0; n < CLIENTS; n++)
		start_actor(be_client, n);
	start_actor(meddle, 0);
	start_actor(send_signals, 0);
	start_actor(listen_to_netlink, 0);
	start_actor(reload_module, 0);
	for (unsigned int n = 1; n < HOLDERS; n++) {
		slaves[n] = (struct slave) { .tty = wire_open(end_of(n) + 1, BAUD), .baud = BAUD };
		slave_start(&slaves[n]);
	}

	/* A slow host gets the time that it needs. */
	while (now() < end || (!all_feats_done() && now() < end + 300 * SECOND))
		sleep_for(100 * MS);
	shared->over = true;
	while (wait(&status) > 0)
		EXPECT_EQ(0, status);

	for (int feat = 0; feat < FEATS; feat++)
		TH_LOG("%s: %lu", feat_names[feat], shared->feats[feat]);
	EXPECT_TRUE(all_feats_done());
	EXPECT_TRUE(nothing_is_left());
}

TEST_HARNESS_MAIN
