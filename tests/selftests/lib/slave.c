// SPDX-License-Identifier: GPL-2.0
#include <asm/termbits.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>

#include "slave.h"

#define REQUEST_LEN	8

uint16_t slave_value(unsigned int address)
{
	return VBUS_REGISTER(address);
}

bool slave_gave(const struct message *reply, unsigned int first)
{
	return reply->frame.status == INSTRBUS_STATUS_OK &&
	       reply->frame.outcome == INSTRBUS_OUTCOME_ANSWERED && reply->frame.len >= 5 &&
	       (reply->data[3] << 8 | reply->data[4]) == slave_value(first);
}

static size_t compose(const uint8_t *request, uint8_t *reply)
{
	const unsigned int first = request[2] << 8 | request[3];
	size_t len = 3;

	memcpy(reply, request, 6);
	if (request[1] == 6 || request[1] == 8)
		return 6;
	if (request[1] != 3) {
		reply[1] |= 0x80;
		reply[2] = 1;
		return len;
	}
	reply[2] = 2 * request[5];
	for (unsigned int address = first; address < first + request[5]; address++) {
		reply[len++] = slave_value(address) >> 8;
		reply[len++] = slave_value(address);
	}
	return len;
}

void slave_answer(const struct slave *slave, const uint8_t *request)
{
	uint8_t reply[520];

	wire_send(slave->tty, reply, wire_add_crc(reply, compose(request, reply)));
	ioctl(slave->tty, TCSBRK, 1);
}

static bool is_intact(const uint8_t *request)
{
	uint8_t copy[REQUEST_LEN];

	memcpy(copy, request, sizeof(copy));
	wire_add_crc(copy, sizeof(copy) - 2);
	return !memcmp(copy, request, sizeof(copy));
}

static bool await_request(const struct slave *slave, uint8_t *request)
{
	const int64_t for_ever = 100000 * SECOND;

	if (wire_receive(slave->tty, request, REQUEST_LEN, for_ever) != REQUEST_LEN)
		return false;
	while (!is_intact(request)) {
		memmove(request, request + 1, REQUEST_LEN - 1);
		if (!wire_receive(slave->tty, request + REQUEST_LEN - 1, 1, for_ever))
			return false;
	}
	return true;
}

static void *run(void *arg)
{
	struct slave *slave = arg;
	uint8_t request[REQUEST_LEN];
	int64_t delay;

	while (await_request(slave, request)) {
		if (request[0] != SLAVE_ADDRESS)
			continue;
		slave->requests++;
		delay = slave->before_reply ? slave->before_reply(slave) : 0;
		if (delay < 0)
			continue;
		sleep_for(t3_5(slave->baud) + slave->delay + delay);
		if (slave->deaf_while_busy)
			ioctl(slave->tty, TCFLSH, TCIFLUSH);
		slave_answer(slave, request);
	}
	return NULL;
}

/* The thread blocks every signal, so that those go to the test. */
void slave_start(struct slave *slave)
{
	sigset_t all, before;
	pthread_t thread;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	must(!pthread_create(&thread, NULL, run, slave));
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}
