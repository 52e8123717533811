// SPDX-License-Identifier: GPL-2.0
/* Reads holding register 0 of address 1. Run as: transact "$(instrbus attach TTY)" */
#include <fcntl.h>
#include <linux/instrbus.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>

int main(int argc, char **argv)
{
	const uint8_t request[] = { 1, 3, 0, 0, 0, 1 };	/* the kernel adds the CRC */
	uint8_t reply[256] = { 0 };
	struct instrbus_transaction transaction = {
		.request = { .len = sizeof(request), .timeout_ms = 500, .retries = 2,
			     .flags = INSTRBUS_REQ_REPEATABLE },
		.payload = (uintptr_t)request,
		.reply = (uintptr_t)reply,
		.reply_size = sizeof(reply),
	};
	struct instrbus_batch batch = { .transactions = (uintptr_t)&transaction, .count = 1 };
	const char *path = argc > 1 ? argv[1] : "/dev/instrbus0";
	int port = open(path, O_RDWR);

	if (port < 0 || ioctl(port, INSTRBUS_TRANSACT, &batch)) {
		perror(path);
		return 1;
	}
	if (transaction.result.status != INSTRBUS_STATUS_OK) {
		fprintf(stderr, "no good reply: status %u\n", transaction.result.status);
		return 1;
	}
	if (reply[1] & 0x80) {
		fprintf(stderr, "refused with exception %u\n", reply[2]);
		return 1;
	}
	printf("%u\n", reply[3] << 8 | reply[4]);
	return 0;
}
