// SPDX-License-Identifier: LGPL-2.1-or-later
/* The process that keeps a tty open, and so attached, for the port's clients. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernel.h"

/* Only a process of this name is sent a signal to detach. */
#define HOLDER_NAME	"instrbus-hold"
#define HOLDER_EXIT_MS	5000

static sigset_t block_stop_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return signals;
}

/* Returns whether the tty hung up, or the port lost its last client. Safe after fork(). */
static bool hold(struct ib_tty *tty, int ready)
{
	sigset_t signals = block_stop_signals();
	struct pollfd events[] = {
		{ .fd = tty->fd },
		{ .fd = signalfd(-1, &signals, SFD_CLOEXEC), .events = POLLIN },
	};
	struct signalfd_siginfo taken;

	prctl(PR_SET_NAME, HOLDER_NAME);
	/* The same settings again change nothing but the port's record of its holder. */
	ioctl(tty->fd, INSTRBUS_SET_CONFIG, &tty->config);
	if (ready >= 0)
		close(ready);

	while (poll(events, ARRAY_SIZE(events), -1) < 0 && errno == EINTR)
		;
	if (events[1].revents && read(events[1].fd, &taken, sizeof(taken)) > 0)
		events[0].revents = 0;
	close(events[1].fd);
	ib_tty_detach(tty);
	return events[0].revents;
}

int instrbus_port_hold(struct instrbus_port *port, struct instrbus_error *err)
{
	struct ib_client *client = port->client;
	struct ib_tty *tty = client->backend == &ib_kernel_backend ? client->state : NULL;

	if (!tty || tty->fd < 0)
		return ib_reject(err, "%s is held by another process", client->name);
	close(client->fd);
	client->fd = -1;
	if (hold(tty, -1))
		return ib_fail(err, -ENODEV, "%s hung up or was unplugged", client->name);
	return 0;
}

/* Whatever else it kept open, a pipe or the port's own client, would never close. */
static _Noreturn void become_holder(struct ib_tty *tty, int ready)
{
	int high_tty = fcntl(tty->fd, F_DUPFD, 5), high_ready = fcntl(ready, F_DUPFD, 5);
	int null = open("/dev/null", O_RDWR);
	int fd;

	for (fd = 0; fd < 3; fd++)
		dup2(null, fd);
	tty->fd = dup2(high_tty, 3);
	ready = dup2(high_ready, 4);
	close_range(5, ~0U, 0);
	if (!chdir("/"))
		hold(tty, ready);
	_exit(EXIT_SUCCESS);
}

/* Forks twice, so that the caller has no child to reap. */
static _Noreturn void start_holder(struct ib_tty *tty, int ready)
{
	pid_t holder;

	block_stop_signals();
	setsid();
	holder = fork();
	if (!holder)
		become_holder(tty, ready);
	_exit(holder < 0 ? errno : 0);
}

int ib_holder_fork(struct ib_tty *tty, struct instrbus_error *err)
{
	int ready[2], status = 0;
	pid_t child;
	char byte;

	if (pipe2(ready, O_CLOEXEC))
		return ib_fail_errno(err, "cannot start a holder process");
	child = fork();
	if (!child)
		start_holder(tty, ready[1]);
	if (child < 0)
		status = W_EXITCODE(errno, 0);
	close(ready[1]);
	while (read(ready[0], &byte, 1) < 0 && errno == EINTR)
		;
	close(ready[0]);
	while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
		;
	errno = WEXITSTATUS(status);
	if (status)
		return ib_fail_errno(err, "cannot start a holder process");

	close(tty->fd);
	tty->fd = -1;
	return 0;
}

int ib_holder_watch(pid_t pid)
{
	return (int)syscall(SYS_pidfd_open, pid, 0);
}

/* Returns whether it has ended, and closes @watch. */
bool ib_holder_await(int watch)
{
	struct pollfd ended = { .fd = watch, .events = POLLIN };
	bool has_ended = poll(&ended, 1, HOLDER_EXIT_MS) == 1;

	close(watch);
	return has_ended;
}

static int stop_holder(int watch, pid_t pid, const char *path, struct instrbus_error *err)
{
	char file[64], name[32] = "another program";

	snprintf(file, sizeof(file), "/proc/%d/comm", pid);
	ib_read_line(file, name, sizeof(name));
	if (strcmp(name, HOLDER_NAME) != 0)
		return ib_fail(err, -EBUSY, "%s is held by %s (pid %d); stop that instead", path,
			       name, pid);
	if (syscall(SYS_pidfd_send_signal, watch, SIGTERM, NULL, 0))
		return ib_fail(err, -EPERM, "%s was attached by another user; try sudo", path);
	/* It may have been stopped. */
	syscall(SYS_pidfd_send_signal, watch, SIGCONT, NULL, 0);
	return 0;
}

static bool has_ended(int watch)
{
	struct pollfd ended = { .fd = watch, .events = POLLIN };

	return watch < 0 || poll(&ended, 1, 0) == 1;
}

static int reclaim(const struct instrbus_info *info, struct instrbus_error *err)
{
	char path[sizeof("/dev/pts/") + sizeof(info->tty_name)];

	instrbus_tty_path(info, path, sizeof(path));
	return ib_tty_reclaim(path, err);
}

int instrbus_detach(const char *path, struct instrbus_error *err)
{
	struct instrbus_info info;
	int ret = ib_require_port(path, &info, err);
	int watch;

	if (ret)
		return ret;
	if (!info.holder_pid)
		return ib_fail(err, -EBUSY, "%s is held from outside this container", path);

	watch = ib_holder_watch((pid_t)info.holder_pid);
	ret = has_ended(watch) ? reclaim(&info, err) :
				 stop_holder(watch, (pid_t)info.holder_pid, path, err);
	if (watch < 0)
		return ret;
	if (ret)
		close(watch);
	else if (!ib_holder_await(watch))
		ret = ib_fail(err, -ETIMEDOUT, "the holder of %s (pid %u) does not end", path,
			      info.holder_pid);
	return ret;
}
