// SPDX-License-Identifier: GPL-2.0
/*
 * Two stations on one line, with bytes, time, requests, faults and changes of settings
 * in any order. Each frames the other's input, so the fuzzer need not guess a check.
 */
#include "station.h"

static struct station stations[2];

static struct station *peer_of(const struct station *station)
{
	return &stations[station == stations];
}

static void submit(struct station *station, struct input *input)
{
	const unsigned int extras = take_byte(input);
	struct instrbus_request request = { .retries = extras % 3 };

	request.timeout_ms = 1 + take_byte(input);
	request.flags = take_byte(input) | (extras & 4 ? INSTRBUS_REQ_RESUME : 0);
	request.pause_us = extras & 8 ? 100 * take_byte(input) : 0;
	request.claim_ms = extras & 16 ? take_byte(input) : 0;
	request.tag = extras & 32 ? take_byte(input) : 0;
	station_submit(station, extras >> 6, request, take_payload(input));
}

static void answer(struct station *station, struct input *input)
{
	station_submit(station, 0, (struct instrbus_request) { .flags = INSTRBUS_REQ_ANSWER },
		       take_payload(input));
}

static void pass_time(struct station *station, struct input *input)
{
	const u64 steps = take_byte(input);

	station_wait(station, steps * steps * 10 * NSEC_PER_USEC);
	station_wait(peer_of(station), steps * steps * 10 * NSEC_PER_USEC);
}

/* Some or all of what it has sent reaches the other, and perhaps itself. */
static void carry(struct station *station, struct input *input)
{
	const unsigned int how = take_byte(input);
	const size_t len = how & 1 ? min_t(size_t, how >> 3, station->sent_len) : station->sent_len;
	const struct input bytes = { copy_of((struct input) { station->sent, len }), len };

	station->sent_len -= len;
	memmove(station->sent, station->sent + len, station->sent_len);
	if (how & 2)
		station_receive(station, bytes, NULL);
	if (!(how & 4))
		station_receive(peer_of(station), bytes, NULL);
	free((void *)bytes.bytes);
}

static void corrupt(struct station *station, struct input *input)
{
	if (station->sent_len)
		station->sent[take_byte(input) % station->sent_len] ^= take_byte(input);
}

static void hear_noise(struct station *station, struct input *input)
{
	station_receive(station, take_piece(input), NULL);
}

static void hear_error(struct station *station, struct input *input)
{
	const u8 error = take_byte(input) % (IB_CHAR_OVERRUN + 1);

	station_receive(station, take_bytes(input, 1), &error);
}

static void change_driver(struct station *station, struct input *input)
{
	static const size_t rooms[] = { 4096, 0, 1, 7 };
	const unsigned int how = take_byte(input);

	station->driver_room = rooms[how % 4];
	station->driver_holds = how & 4;
	station->driver_cannot_discard = how & 8;
	station->driver_fails = how & 16;
	station->held *= station->driver_holds;
	ib_bus_set_backlog(&station->bus, how & 32);
}

static void withdraw(struct station *station, struct input *input)
{
	const unsigned int which = take_byte(input);
	struct job *job = &station->jobs[which % STATION_JOBS];
	struct ib_queue *client = &station->clients[which % STATION_CLIENTS];

	if (which & 128)
		ib_bus_leave(&station->bus, client, station->now);
	else if (which & 64)
		ib_bus_release(&station->bus, client);
	else if (job->pending)
		ib_bus_cancel(&station->bus, &job->xfer, station->now);
}

static void reconfigure(struct station *station, struct input *input)
{
	const struct instrbus_config config = take_config(input);

	station_configure(station, &config, take_byte(input));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	static void (*const steps[])(struct station *, struct input *) = {
		submit, submit, answer, pass_time, pass_time, carry, carry, corrupt, hear_noise,
		hear_error, change_driver, withdraw, reconfigure,
	};
	struct input input = { bytes, len };
	struct instrbus_config config = take_config(&input);
	const unsigned int format = take_byte(&input);
	unsigned int step;

	station_start(&stations[0], &config, format);
	config.role = config.role ? INSTRBUS_ROLE_MASTER : INSTRBUS_ROLE_SLAVE;
	config.flags &= ~INSTRBUS_CONFIG_END_DEVICE;
	station_start(&stations[1], &config, format);
	while (input.len) {
		step = take_byte(&input);
		steps[step / 2 % ARRAY_SIZE(steps)](&stations[step % 2], &input);
	}
	station_finish(&stations[0]);
	station_finish(&stations[1]);
	return 0;
}
