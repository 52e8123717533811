// SPDX-License-Identifier: GPL-2.0
/* It builds its replies by hand, so as not to share a fault with the library's codec. */
#include <sys/ioctl.h>

#include "fake_device.h"
#include "port.h"

static struct instrbus_port port = { .fd = -1, .name = "fake" };

struct fake_device fake;
struct instrbus_port *const fake_port = &port;

void fake_reset(void)
{
	fake = (struct fake_device) { .missing = -1 };
	ib_line_init(&port.line);
}

static size_t put_values(uint8_t *reply, int address, int count)
{
	bool bits = reply[1] <= 2;
	int i;

	reply[2] = bits ? (count + 7) / 8 : 2 * count;
	memset(reply + 3, 0, reply[2]);
	for (i = 0; i < count; i++) {
		if (bits) {
			reply[3 + i / 8] |= (address + i) % 2 << i % 8;
		} else {
			reply[3 + 2 * i] = (address + i) >> 8;
			reply[4 + 2 * i] = address + i;
		}
	}
	return 3 + reply[2];
}

static size_t answer(const uint8_t *request, uint8_t *reply)
{
	static const char *const tables[] = {
		[1] = "coil", "discrete", "holding", "input", "coil", "holding",
		[15] = "coil", "holding",
	};
	int address = request[2] << 8 | request[3];
	int count = request[1] == 5 || request[1] == 6 ? 1 : request[4] << 8 | request[5];

	ib_append(fake.spans, sizeof(fake.spans), "%s%s:%d+%d", *fake.spans ? " " : "",
		  ib_word(tables, ARRAY_SIZE(tables), request[1]), address, count);
	memcpy(reply, request, 6);
	if (fake.missing >= address && fake.missing < address + count) {
		reply[1] |= 0x80;
		reply[2] = 2;
		return 3;
	}
	return request[1] <= 4 ? put_values(reply, address, count) : 6;
}

static int transact(struct instrbus_transaction *transaction)
{
	const uint8_t *payload = (const uint8_t *)(uintptr_t)transaction->payload;
	uint8_t *reply = (uint8_t *)(uintptr_t)transaction->reply;
	struct instrbus_frame *result = &transaction->result;
	const char *script;

	assert_in_range(fake.count, 0, FAKE_MAX_REQUESTS - 1);
	script = fake.replies[fake.count];
	fake.requests[fake.count++] = transaction->request;
	log_payload(payload, transaction->request.len, fake.payloads);
	*result = (struct instrbus_frame) {
		.outcome = INSTRBUS_OUTCOME_ANSWERED,
		.len = answer(payload, reply),
	};
	if (!script)
		return 0;

	*result = (struct instrbus_frame) { .outcome = INSTRBUS_OUTCOME_UNKNOWN };
	if (!strcmp(script, UNPLUGGED)) {
		result->status = INSTRBUS_STATUS_DETACHED;
		errno = ENODEV;
		return -1;
	}
	if (!strcmp(script, SILENCE)) {
		result->status = INSTRBUS_STATUS_TIMEOUT;
	} else if (!strcmp(script, SENT_ONLY)) {
		result->outcome = INSTRBUS_OUTCOME_SENT;
	} else {
		result->outcome = INSTRBUS_OUTCOME_ANSWERED;
		result->len = from_hex(script, reply);
	}
	return 0;
}

int ioctl(int fd, unsigned long command, ...)
{
	const struct instrbus_batch *batch;
	va_list args;

	if (command == INSTRBUS_RELEASE) {
		fake.releases++;
		return 0;
	}
	assert_int_equal(command, INSTRBUS_TRANSACT);
	va_start(args, command);
	batch = va_arg(args, const struct instrbus_batch *);
	va_end(args);
	assert_int_equal(batch->count, 1);
	return transact((struct instrbus_transaction *)(uintptr_t)batch->transactions);
}
