/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's harness, and the line that most tests start from. */
#ifndef HARNESS_H
#define HARNESS_H

#include <asm/termbits.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/ioctl.h>

#include "kselftest_harness.h"
#include "slave.h"
#include "system.h"

/* In the guest's seconds, which a virtual clock spends fast. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT	36000

#define EXPECT_WITHIN(value, least, most) do { \
	const long long seen = (value); \
	EXPECT_GE(seen, (long long)(least)); \
	EXPECT_LE(seen, (long long)(most)); \
} while (0)

/* The debug kernel's checks stop a task for many milliseconds now and then. */
#define DEBUG_SLACK	(getenv("DEBUG_KERNEL") ? 25 * MS : 0)
/* From a timer to the process that it wakes. */
#define WAKING		(500 * US + DEBUG_SLACK)

#define CONFIG(...)	((struct instrbus_config) { __VA_ARGS__ })
#define REQUEST(...)	((struct instrbus_request) { __VA_ARGS__ })
#define ADAPTER(...)	((struct vbus_adapter) { __VA_ARGS__ })
#define FAULT(...)	((struct vbus_fault) { __VA_ARGS__ })

static __attribute__((constructor)) void leave_the_runners_idle_priority(void)
{
	must(!sched_setscheduler(0, SCHED_OTHER, &(struct sched_param) {}));
}

/* The ends of the first line. */
enum { OURS, THEIRS, THIRD };

struct bench {
	int tty;
	int port;
	struct slave slave;
};

/* Our master on one end and the slave on another. Each test has a process of its own. */
static inline struct bench *bench_start(unsigned int baud, struct instrbus_config config)
{
	static struct bench bench;

	wire_reset(OURS);
	bench.tty = wire_open(OURS, baud);
	bench.port = attach(bench.tty, config);
	bench.slave.tty = wire_open(THEIRS, baud);
	bench.slave.baud = baud;
	slave_start(&bench.slave);
	return &bench;
}

#endif
