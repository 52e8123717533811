// SPDX-License-Identifier: GPL-2.0
/* The library's tap on every port's traffic. */
#include <sys/socket.h>

#include <instrbus.h>

#include "harness.h"

/* The kernel doubles what is asked for, as socket(7) says. */
TEST(its_buffer_is_not_cut_down_to_rmem_max)
{
	socklen_t size = sizeof(int);
	struct instrbus_tap *tap;
	int bytes = 0;

	write_file("/proc/sys/net/core/rmem_max", "212992");
	tap = instrbus_tap_open(NULL);
	ASSERT_NE(NULL, tap);
	ASSERT_EQ(0, getsockopt(instrbus_tap_fd(tap), SOL_SOCKET, SO_RCVBUF, &bytes, &size));
	EXPECT_EQ(2 << 20, bytes);
	instrbus_tap_close(tap);
}

TEST_HARNESS_MAIN
