// SPDX-License-Identifier: GPL-2.0
/* Brings requests in from write() and INSTRBUS_TRANSACT, and takes their results back. */
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/time_namespace.h>
#include <linux/uaccess.h>

#include "n_instrbus.h"

/* The requests of one INSTRBUS_TRANSACT. */
struct ib_batch {
	struct ib_client *client;
	struct completion completion;
	unsigned int remaining;
	unsigned int count;
	bool atomic;
	struct instrbus_transaction __user *user;
	struct {
		struct ib_request *request;
		u8 __user *reply;
	} entries[];
};

/* A caller in a time namespace has a monotonic clock of its own. */
static u64 ib_request_deadline(u64 deadline_ns)
{
	struct timespec64 offset = {};
	s64 offset_ns;

	if (!deadline_ns || deadline_ns > KTIME_MAX)
		return deadline_ns;
	timens_add_monotonic(&offset);
	offset_ns = timespec64_to_ns(&offset);
	return (s64)deadline_ns > offset_ns ? deadline_ns - offset_ns : 1;
}

static struct ib_request *ib_request_alloc(struct ib_client *client,
					   const struct instrbus_request *header, size_t reply_size)
{
	struct ib_request *request;

	if (header->len > INSTRBUS_MAX_PAYLOAD)
		return ERR_PTR(-EBADMSG);
	reply_size = min_t(size_t, reply_size, READ_ONCE(client->port->max_payload));
	request = kzalloc(struct_size(request, data, header->len + reply_size), GFP_KERNEL_ACCOUNT);
	if (!request)
		return ERR_PTR(-ENOMEM);

	request->client = client;
	request->xfer.request = *header;
	request->xfer.request.deadline_ns = ib_request_deadline(header->deadline_ns);
	request->xfer.payload = request->data;
	request->xfer.reply = request->data + header->len;
	request->xfer.reply_size = reply_size;
	return request;
}

static bool ib_request_answers_for_another(const struct ib_client *client,
					   const struct ib_xfer *xfer)
{
	const struct ib_overheard *asked = &client->port->bus.overheard;

	return xfer->request.flags & INSTRBUS_REQ_ANSWER && xfer->request.tag == asked->id &&
	       asked->for_us && !test_bit(asked->address, client->served);
}

static int ib_request_check_all(struct ib_client *client, struct list_head *xfers,
				unsigned int count)
{
	struct ib_xfer *xfer;
	int err;

	if (client->port->gone)
		return -ENODEV;
	if (client->pending + count > INSTRBUS_MAX_PENDING)
		return -EAGAIN;
	list_for_each_entry(xfer, xfers, node) {
		err = ib_bus_prepare(&client->port->bus, xfer);
		if (err)
			return err;
		if (ib_request_answers_for_another(client, xfer))
			return -EADDRNOTAVAIL;
	}
	return 0;
}

/* Queues all of @xfers or none. */
static int ib_request_submit(struct ib_client *client, struct list_head *xfers, unsigned int count)
{
	struct ib_port *port = client->port;
	int err;

	mutex_lock(&port->lock);
	err = ib_request_check_all(client, xfers, count);
	if (!err) {
		client->pending += count;
		ib_bus_submit(&port->bus, &client->queue, xfers, ktime_get_ns());
		ib_line_schedule(port);
	}
	mutex_unlock(&port->lock);
	return err;
}

void ib_request_done(struct ib_bus *bus, struct ib_xfer *xfer)
{
	struct ib_request *request = container_of(xfer, struct ib_request, xfer);

	if (request->abandoned || !xfer->queue) {
		kfree(request);
		return;
	}
	request->done = true;
	if (!request->batch) {
		list_add_tail(&xfer->node, &request->client->results);
		wake_up_interruptible_poll(&request->client->wait, EPOLLIN | EPOLLRDNORM);
	} else if (!--request->batch->remaining) {
		complete(&request->batch->completion);
	}
}

ssize_t ib_request_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct ib_client *client = iocb->ki_filp->private_data;
	size_t size = iov_iter_count(from);
	struct instrbus_request header;
	struct ib_request *request;
	LIST_HEAD(xfers);
	int err = -EFAULT;

	if (size < sizeof(header))
		return -EINVAL;
	if (!copy_from_iter_full(&header, sizeof(header), from))
		return -EFAULT;
	if (size != sizeof(header) + header.len)
		return -EINVAL;

	request = ib_request_alloc(client, &header, INSTRBUS_MAX_PAYLOAD);
	if (IS_ERR(request))
		return PTR_ERR(request);
	list_add(&request->xfer.node, &xfers);
	if (copy_from_iter_full(request->data, header.len, from))
		err = ib_request_submit(client, &xfers, 1);
	if (err) {
		kfree(request);
		return err;
	}
	return size;
}

/* An atomic batch is a claim that each entry hands to the next. */
static void ib_batch_link(const struct ib_batch *batch, unsigned int i,
			  struct instrbus_request *header)
{
	if (i > 0)
		header->flags |= INSTRBUS_REQ_IN_CLAIM;
	if (i < batch->count - 1)
		header->claim_ms = max_t(u32, header->claim_ms, INSTRBUS_MAX_CLAIM_MS);
}

static int ib_batch_load_entry(struct ib_batch *batch, unsigned int i, struct list_head *xfers)
{
	struct instrbus_transaction entry;
	struct ib_request *request;

	if (copy_from_user(&entry, &batch->user[i], sizeof(entry)))
		return -EFAULT;
	if (entry.reserved)
		return -EINVAL;
	if (batch->atomic)
		ib_batch_link(batch, i, &entry.request);

	request = ib_request_alloc(batch->client, &entry.request, entry.reply_size);
	if (IS_ERR(request))
		return PTR_ERR(request);
	request->batch = batch;
	batch->entries[i].request = request;
	batch->entries[i].reply = u64_to_user_ptr(entry.reply);
	list_add_tail(&request->xfer.node, xfers);
	if (copy_from_user(request->data, u64_to_user_ptr(entry.payload), entry.request.len))
		return -EFAULT;
	return 0;
}

static int ib_batch_submit(struct ib_batch *batch)
{
	LIST_HEAD(xfers);
	unsigned int i;
	int err;

	for (i = 0; i < batch->count; i++) {
		err = ib_batch_load_entry(batch, i, &xfers);
		if (err)
			return err;
	}
	return ib_request_submit(batch->client, &xfers, batch->count);
}

static bool ib_batch_has_begun(const struct ib_batch *batch)
{
	const struct ib_xfer *xfer;
	unsigned int i;

	for (i = 0; i < batch->count; i++) {
		xfer = &batch->entries[i].request->xfer;
		if (xfer->result.attempts || xfer == batch->client->port->bus.active)
			return true;
	}
	return false;
}

static void ib_batch_cancel(struct ib_batch *batch)
{
	struct ib_port *port = batch->client->port;
	unsigned int i;

	lockdep_assert_held(&port->lock);
	for (i = 0; i < batch->count; i++)
		if (!batch->entries[i].request->done)
			ib_bus_cancel(&port->bus, &batch->entries[i].request->xfer, ktime_get_ns());
	ib_line_schedule(port);
}

/* The caller is dying. The attempt in progress now belongs to the bus alone. */
static void ib_batch_abandon(struct ib_batch *batch)
{
	struct ib_port *port = batch->client->port;
	unsigned int i;

	mutex_lock(&port->lock);
	ib_bus_release(&port->bus, &batch->client->queue);
	ib_batch_cancel(batch);
	for (i = 0; i < batch->count; i++) {
		if (batch->entries[i].request->done)
			continue;
		batch->entries[i].request->abandoned = true;
		batch->entries[i].request = NULL;
	}
	mutex_unlock(&port->lock);
}

/* A restart would send again, so it is offered only while nothing has left. */
static int ib_batch_wait(struct ib_batch *batch)
{
	struct ib_port *port = batch->client->port;
	bool begun;

	if (!wait_for_completion_interruptible(&batch->completion))
		return 0;

	mutex_lock(&port->lock);
	begun = ib_batch_has_begun(batch);
	if (!begun || !batch->atomic)
		ib_batch_cancel(batch);
	mutex_unlock(&port->lock);
	if (!begun)
		return -ERESTARTSYS;

	if (!wait_for_completion_state(&batch->completion, TASK_KILLABLE | TASK_FREEZABLE))
		return 0;
	ib_batch_abandon(batch);
	return -EINTR;
}

static int ib_batch_store_results(const struct ib_batch *batch)
{
	const struct ib_xfer *xfer;
	unsigned int i;
	int err = 0;

	for (i = 0; i < batch->count; i++) {
		xfer = &batch->entries[i].request->xfer;
		if (copy_to_user(&batch->user[i].result, &xfer->result, sizeof(xfer->result)) ||
		    copy_to_user(batch->entries[i].reply, xfer->reply, xfer->result.len))
			return -EFAULT;
		if (xfer->result.status == INSTRBUS_STATUS_DETACHED)
			err = -ENODEV;
	}
	return err;
}

/* Results that say "not sent", for a port that was gone before the call. */
static int ib_batch_store_detached(struct ib_batch *batch)
{
	struct ib_xfer *xfer;
	unsigned int i;

	for (i = 0; i < batch->count; i++) {
		xfer = &batch->entries[i].request->xfer;
		xfer->result.tag = xfer->request.tag;
		xfer->result.status = INSTRBUS_STATUS_DETACHED;
	}
	return ib_batch_store_results(batch);
}

static int ib_batch_run(struct ib_batch *batch)
{
	struct ib_client *client = batch->client;
	int err;

	err = ib_batch_submit(batch);
	if (err)
		return err == -ENODEV ? ib_batch_store_detached(batch) : err;
	err = ib_batch_wait(batch);

	mutex_lock(&client->port->lock);
	if (client->pending == INSTRBUS_MAX_PENDING)
		wake_up_interruptible_poll(&client->wait, EPOLLOUT | EPOLLWRNORM);
	client->pending -= batch->count;
	mutex_unlock(&client->port->lock);
	return err ?: ib_batch_store_results(batch);
}

int ib_request_transact(struct ib_client *client, const struct instrbus_batch __user *arg)
{
	struct instrbus_batch args;
	struct ib_batch *batch;
	unsigned int i;
	int err;

	if (copy_from_user(&args, arg, sizeof(args)))
		return -EFAULT;
	if (!args.count || args.count > INSTRBUS_MAX_BATCH || args.flags & ~INSTRBUS_BATCH_ATOMIC ||
	    memchr_inv(args.reserved, 0, sizeof(args.reserved)))
		return -EINVAL;

	batch = kzalloc(struct_size(batch, entries, args.count), GFP_KERNEL_ACCOUNT);
	if (!batch)
		return -ENOMEM;
	batch->client = client;
	init_completion(&batch->completion);
	batch->count = args.count;
	batch->remaining = args.count;
	batch->atomic = args.flags & INSTRBUS_BATCH_ATOMIC;
	batch->user = u64_to_user_ptr(args.transactions);

	err = ib_batch_run(batch);
	for (i = 0; i < batch->count; i++)
		kfree(batch->entries[i].request);
	kfree(batch);
	return err;
}
