// SPDX-License-Identifier: LGPL-2.1-or-later
/* A serial line that the module drives: the system calls on /dev/instrbusN. */
#include <sys/ioctl.h>
#include <unistd.h>

#include "kernel.h"

static int control(const struct instrbus_port *port, unsigned long command, const void *argument,
		   struct instrbus_error *err)
{
	return ioctl(port->client->fd, command, argument) ? ib_port_failed(port, errno, err) : 0;
}

static int transact(struct instrbus_port *port, const struct instrbus_request *request,
		    const uint8_t *payload, struct instrbus_message *reply,
		    struct instrbus_error *err)
{
	struct instrbus_transaction transaction = {
		.request = *request,
		.payload = (uintptr_t)payload,
		.reply = (uintptr_t)reply->payload,
		.reply_size = sizeof(reply->payload),
		.result = reply->frame,
	};
	const struct instrbus_batch batch = { .transactions = (uintptr_t)&transaction, .count = 1 };
	int ret = control(port, INSTRBUS_TRANSACT, &batch, err);

	reply->frame = transaction.result;
	return ret;
}

static int submit(struct instrbus_port *port, const struct instrbus_request *request,
		  const uint8_t *payload, struct instrbus_error *err)
{
	struct {
		struct instrbus_request request;
		uint8_t payload[INSTRBUS_MAX_PAYLOAD];
	} submission;

	submission.request = *request;
	memcpy(submission.payload, payload, request->len);
	if (write(port->client->fd, &submission, sizeof(*request) + request->len) < 0)
		return ib_port_failed(port, errno, err);
	return 0;
}

static int receive(struct instrbus_port *port, struct instrbus_message *message,
		   struct instrbus_error *err)
{
	if (read(port->client->fd, message, sizeof(*message)) < 0)
		return ib_port_failed(port, errno, err);
	return 0;
}

static int await_message(struct instrbus_port *port, int wake_fd, double seconds,
			 struct instrbus_error *err)
{
	return ib_port_poll(port, port->client->fd, wake_fd, seconds, err);
}

static bool find(const char *path, struct instrbus_info *info)
{
	return ib_find_port(path, info, NULL) == 1;
}

static int get_info(const struct instrbus_port *port, struct instrbus_info *info,
		    struct instrbus_error *err)
{
	return control(port, INSTRBUS_GET_INFO, info, err);
}

static int set_listening(struct instrbus_port *port, const struct instrbus_listen *listen,
			 struct instrbus_error *err)
{
	return control(port, INSTRBUS_LISTEN, listen, err);
}

static void release(struct instrbus_port *port)
{
	control(port, INSTRBUS_RELEASE, NULL, NULL);
}

const struct ib_backend ib_kernel_backend = {
	.traits		= INSTRBUS_PORT_SERIAL | INSTRBUS_PORT_QUEUES,
	.open		= ib_kernel_open,
	.open_another	= ib_kernel_open_another,
	.close		= ib_kernel_close,
	.transact	= transact,
	.submit		= submit,
	.receive	= receive,
	.wait		= await_message,
	.find		= find,
	.info		= get_info,
	.listen		= set_listening,
	.release	= release,
};
