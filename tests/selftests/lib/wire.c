// SPDX-License-Identifier: GPL-2.0
#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "wire.h"

int64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * SECOND + time.tv_nsec;
}

static struct timespec timespec_of(int64_t ns)
{
	return (struct timespec) { ns / SECOND, ns % SECOND };
}

void sleep_for(int64_t ns)
{
	const struct timespec until = timespec_of(now() + ns);

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
		;
}

int64_t char_time(unsigned int baud)
{
	return 10 * SECOND / baud;
}

int64_t t3_5(unsigned int baud)
{
	return baud > 19200 ? 1750 * US : 35 * SECOND / baud;
}

const char *wire_path(unsigned int end)
{
	static char path[32];

	snprintf(path, sizeof(path), "/dev/ttyVB%u", end);
	return path;
}

void wire_set_format(int tty, unsigned int baud, unsigned int format)
{
	const struct termios2 termios = {
		.c_cflag = format | BOTHER | CREAD | CLOCAL,
		.c_cc[VMIN] = 1,
		.c_ispeed = baud,
		.c_ospeed = baud,
	};

	must(!ioctl(tty, TCSETS2, &termios));
}

int wire_open_path(const char *path, unsigned int baud)
{
	int tty = open(path, O_RDWR | O_NOCTTY | O_CLOEXEC);

	must(tty >= 0);
	wire_set_format(tty, baud, CS8);
	must(!ioctl(tty, TCFLSH, TCIFLUSH));
	return tty;
}

int wire_open(unsigned int end, unsigned int baud)
{
	return wire_open_path(wire_path(end), baud);
}

void wire_send(int tty, const void *bytes, size_t len)
{
	must(write(tty, bytes, len) == (ssize_t)len);
}

size_t wire_receive(int tty, void *bytes, size_t len, int64_t patience)
{
	const struct timespec timeout = timespec_of(patience);
	struct pollfd input = { .fd = tty, .events = POLLIN };
	size_t total = 0;
	ssize_t got;

	while (total < len && ppoll(&input, 1, &timeout, NULL) == 1) {
		got = read(tty, (uint8_t *)bytes + total, len - total);
		if (got <= 0)
			break;
		total += got;
	}
	return total;
}

size_t wire_add_crc(uint8_t *bytes, size_t len)
{
	unsigned int crc = 0xffff;

	for (size_t i = 0; i < len; i++) {
		crc ^= bytes[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
	}
	bytes[len] = crc;
	bytes[len + 1] = crc >> 8;
	return len + 2;
}

static void control(unsigned long command, unsigned long arg)
{
	int fd = open("/dev/vbus", O_RDWR | O_CLOEXEC);

	must(fd >= 0 && !ioctl(fd, command, arg));
	close(fd);
}

/* The module of ABI 1 keeps no records, and lacks this file. */
static void drop_records(void)
{
	int fd = open(RECORDS, O_WRONLY | O_CLOEXEC);

	if (fd < 0 && errno == ENOENT)
		return;
	must(write(fd, "0", 1) == 1);
	close(fd);
}

void wire_reset(unsigned int end)
{
	static bool settled;

	/* What the last test left to do in the background must not delay this one. */
	if (!settled)
		sleep_for(100 * MS);
	settled = true;
	control(VBUS_RESET, end);
	drop_records();
}

void wire_hang_up(unsigned int end)
{
	control(VBUS_HANGUP, end);
}

/* The new node gets the old one's group and mode, as it would from udev. */
void wire_replug(unsigned int end)
{
	struct stat node;

	must(!stat(wire_path(end), &node));
	control(VBUS_REPLUG, end);
	must(!chown(wire_path(end), node.st_uid, node.st_gid));
	must(!chmod(wire_path(end), node.st_mode & ACCESSPERMS));
}

void wire_warn(unsigned int end)
{
	control(VBUS_WARN, end);
}

void wire_set_adapter(struct vbus_adapter adapter)
{
	control(VBUS_SET_ADAPTER, (uintptr_t)&adapter);
}

void wire_set_ring(unsigned int first, unsigned int ends)
{
	const struct vbus_ring ring = { first, ends };

	control(VBUS_SET_RING, (uintptr_t)&ring);
}

void wire_set_slave(struct vbus_slave slave)
{
	control(VBUS_SET_SLAVE, (uintptr_t)&slave);
}

void wire_set_fault(struct vbus_fault fault)
{
	control(VBUS_SET_FAULT, (uintptr_t)&fault);
}

const struct wire_log *wire_log(unsigned int end)
{
	static struct wire_log log;
	struct vbus_log arg = { (uintptr_t)log.bursts, end, VBUS_MAX_BURSTS };

	control(VBUS_GET_LOG, (uintptr_t)&arg);
	must(arg.count <= VBUS_MAX_BURSTS);
	log.count = arg.count;
	log.collisions = arg.collisions;
	return &log;
}

size_t wire_bursts_from(unsigned int end)
{
	const struct wire_log *log = wire_log(end);
	size_t count = 0;

	for (size_t i = 0; i < log->count; i++)
		count += log->bursts[i].end == end;
	return count;
}

void wire_await_bursts(unsigned int end, size_t count)
{
	const int64_t give_up = now() + 60 * SECOND;

	while (wire_bursts_from(end) < count) {
		must(now() < give_up);
		sleep_for(MS);
	}
}
