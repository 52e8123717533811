// SPDX-License-Identifier: GPL-2.0
/* What a client reads: the results of its write()s, and the frames it listens for. */
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "n_instrbus.h"

#define FRAMES_BUFFER_SIZE	SZ_64K
#define LISTEN_FLAGS		(INSTRBUS_LISTEN_TRAFFIC | INSTRBUS_LISTEN_EVENTS)

static bool ib_inbox_wants(const struct ib_client *client, const struct instrbus_frame *frame)
{
	if (frame->kind == INSTRBUS_KIND_TRAFFIC)
		return client->listen_flags & INSTRBUS_LISTEN_TRAFFIC;
	if (frame->kind == INSTRBUS_KIND_EVENT)
		return client->listen_flags & INSTRBUS_LISTEN_EVENTS;
	if (frame->flags & INSTRBUS_FRAME_BROADCAST)
		return !bitmap_empty(client->served, INSTRBUS_MAX_ADDRESSES);
	return test_bit(frame->address, client->served);
}

/* The two marks are far apart, so that the sender is stopped and started seldom. */
static void ib_inbox_note_backlog(struct ib_client *client)
{
	unsigned int mark = (client->backlogged ? 1 : 3) * FRAMES_BUFFER_SIZE / 4;
	struct ib_port *port = client->port;
	bool backlogged = client->writable && client->listen_flags & INSTRBUS_LISTEN_EVENTS &&
			  kfifo_len(&client->frames) > mark;

	if (backlogged == client->backlogged)
		return;
	client->backlogged = backlogged;
	port->nr_backlogged += backlogged ? 1 : -1;
	ib_bus_set_backlog(&port->bus, port->nr_backlogged);
	if (!port->gone)
		ib_line_wake(port);
}

/* A frame that finds no room is dropped, and leaves a gap in the sequence. */
void ib_inbox_offer(struct ib_client *client, const struct instrbus_frame *frame,
		    const u8 *payload)
{
	struct instrbus_frame header = *frame;

	lockdep_assert_held(&client->port->lock);
	if (!ib_inbox_wants(client, frame))
		return;

	header.seq = ++client->seq;
	if (kfifo_avail(&client->frames) < sizeof(header) + header.len)
		return;
	kfifo_in(&client->frames, (u8 *)&header, sizeof(header));
	kfifo_in(&client->frames, payload, header.len);
	ib_inbox_note_backlog(client);
	wake_up_interruptible_poll(&client->wait, EPOLLIN | EPOLLRDNORM);
}

/* Without the lock this is only a hint. */
bool ib_inbox_has_data(struct ib_client *client)
{
	return !list_empty(&client->results) || !kfifo_is_empty(&client->frames);
}

static ssize_t ib_inbox_take_result(struct ib_client *client, u8 *record, size_t size)
{
	struct ib_request *request = list_first_entry(&client->results, struct ib_request,
						      xfer.node);
	const struct instrbus_frame *result = &request->xfer.result;
	size_t len = sizeof(*result) + result->len;

	if (len > size)
		return -EMSGSIZE;
	memcpy(record, result, sizeof(*result));
	memcpy(record + sizeof(*result), request->xfer.reply, result->len);

	list_del(&request->xfer.node);
	kfree(request);
	if (client->pending-- == INSTRBUS_MAX_PENDING)
		wake_up_interruptible_poll(&client->wait, EPOLLOUT | EPOLLWRNORM);
	return len;
}

static ssize_t ib_inbox_take(struct ib_client *client, u8 *record, size_t size)
{
	struct instrbus_frame header;

	lockdep_assert_held(&client->port->lock);
	if (!list_empty(&client->results))
		return ib_inbox_take_result(client, record, size);
	if (kfifo_is_empty(&client->frames) ||
	    !kfifo_out_peek(&client->frames, (u8 *)&header, sizeof(header)))
		return client->port->gone ? -ENODEV : -EAGAIN;
	if (sizeof(header) + header.len > size)
		return -EMSGSIZE;
	return kfifo_out(&client->frames, record, sizeof(header) + header.len);
}

static ssize_t ib_inbox_await(struct ib_client *client, u8 *record, size_t size, bool block)
{
	struct ib_port *port = client->port;
	ssize_t len;

	for (;;) {
		mutex_lock(&port->lock);
		len = ib_inbox_take(client, record, size);
		ib_inbox_note_backlog(client);
		mutex_unlock(&port->lock);
		if (len != -EAGAIN || !block)
			return len;
		if (wait_event_interruptible(client->wait,
					     ib_inbox_has_data(client) || READ_ONCE(port->gone)))
			return -ERESTARTSYS;
	}
}

/* Goes through a copy, because a page fault must not hold up the line. */
ssize_t ib_inbox_read(struct file *file, char __user *buffer, size_t size, loff_t *pos)
{
	ssize_t len;
	u8 *record;

	size = min(size, sizeof(struct instrbus_frame) + IB_MAX_WIRE);
	record = kmalloc(size, GFP_KERNEL_ACCOUNT);
	if (!record)
		return -ENOMEM;

	len = ib_inbox_await(file->private_data, record, size, !(file->f_flags & O_NONBLOCK));
	if (len > 0 && copy_to_user(buffer, record, len))
		len = -EFAULT;
	kfree(record);
	return len;
}

static void ib_inbox_serve(struct ib_client *client, const unsigned long *addresses, u32 answer_ms)
{
	struct ib_bus *bus = &client->port->bus;
	unsigned int address;

	for_each_set_bit(address, client->served, INSTRBUS_MAX_ADDRESSES)
		ib_bus_stop_serving(bus, address);
	bitmap_copy(client->served, addresses, INSTRBUS_MAX_ADDRESSES);
	for_each_set_bit(address, client->served, INSTRBUS_MAX_ADDRESSES)
		ib_bus_serve(bus, address, answer_ms);
}

static int ib_inbox_may_serve(const struct ib_client *client, const unsigned long *addresses)
{
	const struct ib_bus *bus = &client->port->bus;
	DECLARE_BITMAP(others, INSTRBUS_MAX_ADDRESSES);

	if (client->port->gone)
		return -ENODEV;
	if (!ib_bus_can_serve(bus) && !bitmap_empty(addresses, INSTRBUS_MAX_ADDRESSES))
		return -EOPNOTSUPP;
	bitmap_andnot(others, bus->served, client->served, INSTRBUS_MAX_ADDRESSES);
	return bitmap_intersects(others, addresses, INSTRBUS_MAX_ADDRESSES) ? -EADDRINUSE : 0;
}

static int ib_inbox_subscribe(struct ib_client *client, const struct instrbus_listen *listen,
			      const unsigned long *addresses)
{
	void *buffer = kvmalloc(FRAMES_BUFFER_SIZE, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	int err;

	if (!buffer)
		return -ENOMEM;

	mutex_lock(&client->port->lock);
	err = ib_inbox_may_serve(client, addresses);
	if (!err && !client->frames_buffer) {
		err = kfifo_init(&client->frames, buffer, FRAMES_BUFFER_SIZE);
		swap(client->frames_buffer, buffer);
	}
	if (!err) {
		client->listen_flags = listen->flags;
		ib_inbox_serve(client, addresses, listen->answer_ms);
		ib_inbox_note_backlog(client);
	}
	mutex_unlock(&client->port->lock);

	kvfree(buffer);
	return err;
}

int ib_inbox_listen(struct ib_client *client, const struct instrbus_listen __user *arg)
{
	DECLARE_BITMAP(addresses, INSTRBUS_MAX_ADDRESSES) = {};
	struct instrbus_listen listen;
	unsigned int i;

	if (copy_from_user(&listen, arg, sizeof(listen)))
		return -EFAULT;
	if (listen.flags & ~LISTEN_FLAGS || listen.answer_ms > INSTRBUS_MAX_TIMEOUT_MS ||
	    memchr_inv(listen.reserved, 0, sizeof(listen.reserved)))
		return -EINVAL;

	for (i = 0; i < sizeof(listen.addresses); i++)
		bitmap_set_value8(addresses, listen.addresses[i], i * BITS_PER_BYTE);
	/* Serving takes an address away from those who could answer for it. */
	if (!client->writable && !bitmap_empty(addresses, INSTRBUS_MAX_ADDRESSES))
		return -EBADF;
	return ib_inbox_subscribe(client, &listen, addresses);
}

void ib_inbox_close(struct ib_client *client)
{
	DECLARE_BITMAP(nobody, INSTRBUS_MAX_ADDRESSES) = {};
	struct ib_request *request, *next;

	lockdep_assert_held(&client->port->lock);
	ib_inbox_serve(client, nobody, 0);
	client->listen_flags = 0;
	ib_inbox_note_backlog(client);
	list_for_each_entry_safe(request, next, &client->results, xfer.node)
		kfree(request);
	kvfree(client->frames_buffer);
}
