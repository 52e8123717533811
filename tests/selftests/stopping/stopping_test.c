// SPDX-License-Identifier: GPL-2.0
/*
 * However a poll or the daemon is stopped or reloaded, no register gets another's value.
 * The device is healthy: it answers in 20 to 500 ms, well within the timeout.
 */
#include <signal.h>
#include <spawn.h>

#include "harness.h"
#include "random.h"

#define BAUD		115200
#define ROUNDS		200
#define RESTART_EVERY	10
#define PATIENCE	(3600 * SECOND)
#define SAMPLES		"samples"

#define RUN(...)	run((const char *[]) { __VA_ARGS__, NULL })
#define LINE		"/dev/ttyVB0", "--baud", "115200", "--address", "1", "--json"

struct tally {
	unsigned int good, wrong, bad;
};

static int64_t any_delay(struct slave *slave)
{
	return (20 + below(481)) * MS - t3_5(BAUD);
}

/* Its output is added to SAMPLES, and its messages to a log. */
static pid_t run(const char *const *argv)
{
	const int append = O_WRONLY | O_CREAT | O_APPEND;
	posix_spawn_file_actions_t files;
	pid_t pid;

	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, SAMPLES, append, 0644);
	posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "log", append, 0644);
	must(!posix_spawnp(&pid, argv[0], &files, NULL, (char *const *)argv, environ));
	posix_spawn_file_actions_destroy(&files);
	return pid;
}

static int status_of(pid_t pid)
{
	int status;

	must(waitpid(pid, &status, 0) == pid);
	return status;
}

static void judge(const char *sample, struct tally *tally)
{
	const char *point = strstr(sample, "\"point\":\"holding:");
	const char *value = strstr(sample, "\"value\":");

	must(point && value);
	if (!strstr(sample, "\"quality\":\"good\""))
		tally->bad++;
	else if (strtol(strchr(value, ':') + 1, NULL, 10) ==
		 slave_value(strtol(strstr(point, "g:") + 2, NULL, 10)))
		tally->good++;
	else
		tally->wrong++;
}

static struct tally count_samples(void)
{
	FILE *file = fopen(SAMPLES, "re");
	struct tally tally = {};
	char sample[512];

	must(file);
	while (fgets(sample, sizeof(sample), file))
		judge(sample, &tally);
	fclose(file);
	return tally;
}

/* Returns at any moment of an exchange, once the device has had @count more requests. */
static void let_it_poll(const struct slave *slave, unsigned int count)
{
	const unsigned int wanted = slave->requests + count;
	const int64_t give_up = now() + PATIENCE;

	while (slave->requests < wanted) {
		must(now() < give_up);
		sleep_for(20 * MS);
	}
	sleep_for(below(300000) * US);
}

FIXTURE(device) { struct slave slave; };

FIXTURE_SETUP(device)
{
	char folder[] = "/tmp/stopping-XXXXXX";

	must(mkdtemp(folder) && !chdir(folder));
	wire_reset(OURS);
	self->slave = (struct slave) {
		.tty = wire_open(THEIRS, BAUD), .baud = BAUD, .before_reply = any_delay,
	};
	slave_start(&self->slave);
}

FIXTURE_TEARDOWN(device) {}

/* A second SIGINT kills a poll, and timeout(1) sends its SIGTERM twice. */
static void stop_poll(pid_t pid, unsigned int round)
{
	static const int signals[][2] = {
		{ SIGKILL }, { SIGTERM }, { SIGTERM, SIGTERM },
		{ SIGKILL }, { SIGINT }, { SIGINT, SIGINT },
	};
	const int *sent = signals[round % ARRAY_SIZE(signals)];

	kill(pid, sent[0]);
	sleep_for(MS);
	kill(pid, sent[1]);
	status_of(pid);
}

TEST_F(device, a_stopped_poll_gives_the_next_read_no_wrong_value)
{
	unsigned int failed_reads = 0;
	struct tally tally;
	pid_t pid;

	for (unsigned int round = 0; round < ROUNDS; round++) {
		self->slave.deaf_while_busy = below(2);
		pid = RUN("instrbus", "poll", LINE, "--every", "0", "holding:100");
		let_it_poll(&self->slave, 1);
		stop_poll(pid, round);
		failed_reads += !!status_of(RUN("instrbus", "read", LINE, "holding:200"));
	}
	tally = count_samples();
	TH_LOG("%u good, %u wrong, %u marked bad", tally.good, tally.wrong, tally.bad);
	EXPECT_EQ(0, tally.wrong);
	EXPECT_EQ(0, failed_reads);
	EXPECT_GE(tally.good, ROUNDS);
}

/* Each round changes a point. Some change the timeout too, or a setting of the line itself. */
static void write_plant(unsigned int round)
{
	FILE *file = fopen("plant.yaml", "we");

	must(file);
	fprintf(file, "ports: {line: {tty: /dev/ttyVB0, baud: %u, timeout: %u, lateness: %u}}\n",
		BAUD, 1000 + round / 2, 10000 + round / 4);
	fprintf(file, "devices: {meter: {port: line, address: 1, poll: {0: [%s, holding:%u]}}}\n",
		"holding:100, holding:300", 1000 + round);
	fclose(file);
}

static pid_t start_daemon(void)
{
	return RUN("instrbusd", "--config", "plant.yaml", "--json");
}

/* The device's answer to a round's own point shows that the daemon has taken its file. */
static void await_round(unsigned int round)
{
	const int64_t give_up = now() + PATIENCE;
	static FILE *file;
	char sample[512], wanted[32];

	file = file ?: fopen(SAMPLES, "re");
	snprintf(wanted, sizeof(wanted), "\"holding:%u\"", 1000 + round);
	while (now() < give_up) {
		clearerr(file);
		if (!fgets(sample, sizeof(sample), file))
			sleep_for(100 * MS);
		else if (strstr(sample, wanted) && strstr(sample, "\"good\""))
			return;
	}
	errx(1, "%s was never good", wanted);
}

TEST_F(device, reloads_and_restarts_give_no_wrong_value)
{
	struct tally tally;
	pid_t pid;

	write_plant(0);
	pid = start_daemon();
	await_round(0);
	for (unsigned int round = 1; round <= ROUNDS; round++) {
		self->slave.deaf_while_busy = below(2);
		write_plant(round);
		sleep_for(below(300000) * US);
		kill(pid, SIGHUP);
		await_round(round);
		if (round % RESTART_EVERY)
			continue;
		sleep_for(below(300000) * US);
		kill(pid, round / RESTART_EVERY % 2 ? SIGKILL : SIGTERM);
		status_of(pid);
		pid = start_daemon();
		let_it_poll(&self->slave, 3);
	}
	kill(pid, SIGTERM);
	EXPECT_EQ(0, status_of(pid));
	tally = count_samples();
	TH_LOG("%u good, %u wrong, %u marked bad", tally.good, tally.wrong, tally.bad);
	EXPECT_EQ(0, tally.wrong);
	EXPECT_GE(tally.good, ROUNDS);
}

TEST_HARNESS_MAIN
