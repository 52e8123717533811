// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <linux/tty.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#include "client.h"

int error_of(long result)
{
	return result < 0 ? errno : 0;
}

void set_ldisc(int tty, bool ours)
{
	const int number = ours ? N_DEVELOPMENT : N_TTY;

	must(!ioctl(tty, TIOCSETD, &number));
}

int attach(int tty, struct instrbus_config config)
{
	int port;

	set_ldisc(tty, true);
	must(!ioctl(tty, INSTRBUS_SET_CONFIG, &config));
	port = ioctl(tty, INSTRBUS_OPEN_CLIENT, O_CLOEXEC);
	must(port >= 0);
	return port;
}

const char *node_of(int port)
{
	struct instrbus_info info = {};
	static char path[32];

	must(!ioctl(port, INSTRBUS_GET_INFO, &info));
	snprintf(path, sizeof(path), "/dev/instrbus%u", info.index);
	return path;
}

int join(int port, int flags)
{
	int fd = open(node_of(port), flags | O_CLOEXEC);

	must(fd >= 0);
	return fd;
}

struct instrbus_transaction entry_for(struct instrbus_request request,
				      const struct payload *payload, struct message *reply)
{
	request.len = payload->len;
	return (struct instrbus_transaction) {
		.request = request,
		.payload = (uintptr_t)payload->data,
		.reply = (uintptr_t)reply->data,
		.reply_size = sizeof(reply->data),
	};
}

int transact(int port, struct instrbus_request request, const struct payload *payload,
	     struct message *reply)
{
	struct instrbus_transaction entry = entry_for(request, payload, reply);
	const struct instrbus_batch batch = { .transactions = (uintptr_t)&entry, .count = 1 };
	int error = error_of(ioctl(port, INSTRBUS_TRANSACT, &batch));

	reply->frame = entry.result;
	return -error;
}

int submit(int port, struct instrbus_request request, const struct payload *payload)
{
	const struct iovec parts[] = {
		{ &request, sizeof(request) }, { (void *)payload->data, payload->len },
	};

	request.len = payload->len;
	return -error_of(writev(port, parts, 2));
}

int receive(int port, struct message *message)
{
	ssize_t len = read(port, message, sizeof(*message));

	if (len < 0)
		return -errno;
	must((size_t)len == sizeof(message->frame) + message->frame.len);
	return 0;
}

int serve(int port, unsigned int address, unsigned int answer_ms)
{
	struct instrbus_listen listen = { .answer_ms = answer_ms };

	listen.addresses[address / 8] = 1 << address % 8;
	return -error_of(ioctl(port, INSTRBUS_LISTEN, &listen));
}

int listen_for_events(int port)
{
	const struct instrbus_listen listen = { .flags = INSTRBUS_LISTEN_EVENTS };

	return -error_of(ioctl(port, INSTRBUS_LISTEN, &listen));
}

const struct payload *text(const char *format, ...)
{
	static __thread struct payload payload;
	va_list args;

	va_start(args, format);
	payload.len = vsnprintf((char *)payload.data, sizeof(payload.data), format, args);
	va_end(args);
	return &payload;
}

const char *text_in(struct message *message)
{
	must(message->frame.len < sizeof(message->data));
	message->data[message->frame.len] = '\0';
	return (const char *)message->data;
}
