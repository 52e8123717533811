// SPDX-License-Identifier: GPL-2.0
/* An open file on a port, from /dev/instrbusN or from INSTRBUS_OPEN_CLIENT. */
#include <linux/anon_inodes.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "n_instrbus.h"

static int ib_client_join(struct ib_client *client)
{
	struct ib_port *port = client->port;

	lockdep_assert_held(&port->lock);
	if (port->gone)
		return -ENODEV;
	/* Those who may only read must not be able to crowd the others out. */
	if (port->nr_clients >= INSTRBUS_MAX_CLIENTS / (client->writable ? 1 : 2))
		return -EUSERS;

	get_device(&port->dev);
	list_add_tail(&client->node, &port->clients);
	port->nr_clients++;
	return 0;
}

static struct ib_client *ib_client_create(struct ib_port *port, bool writable)
{
	struct ib_client *client = kzalloc(sizeof(*client), GFP_KERNEL_ACCOUNT);
	int err;

	if (!client)
		return ERR_PTR(-ENOMEM);
	client->port = port;
	client->writable = writable;
	init_waitqueue_head(&client->wait);
	ib_queue_init(&client->queue);
	INIT_LIST_HEAD(&client->results);

	mutex_lock(&port->lock);
	err = ib_client_join(client);
	mutex_unlock(&port->lock);
	if (err) {
		kfree(client);
		return ERR_PTR(err);
	}
	return client;
}

static void ib_client_destroy(struct ib_client *client)
{
	struct ib_port *port = client->port;

	mutex_lock(&port->lock);
	list_del(&client->node);
	ib_bus_leave(&port->bus, &client->queue, ktime_get_ns());
	ib_inbox_close(client);
	if (!--port->nr_clients && port->bus.config.flags & INSTRBUS_CONFIG_TRANSIENT)
		ib_port_retire(port);
	ib_line_schedule(port);
	mutex_unlock(&port->lock);

	kfree(client);
	put_device(&port->dev);
}

static int ib_client_open(struct inode *inode, struct file *file)
{
	struct ib_port *port = container_of(inode->i_cdev, struct ib_port, cdev);
	struct ib_client *client = ib_client_create(port, file->f_mode & FMODE_WRITE);

	if (IS_ERR(client))
		return PTR_ERR(client);
	file->private_data = client;
	return stream_open(inode, file);
}

int ib_client_open_fd(struct ib_port *port, unsigned long flags)
{
	struct ib_client *client;
	int fd;

	if (flags & ~(O_NONBLOCK | O_CLOEXEC))
		return -EINVAL;
	client = ib_client_create(port, true);
	if (IS_ERR(client))
		return PTR_ERR(client);

	fd = anon_inode_getfd("[instrbus]", &ib_client_fops, client, O_RDWR | flags);
	if (fd < 0)
		ib_client_destroy(client);
	return fd;
}

static int ib_client_release(struct inode *inode, struct file *file)
{
	ib_client_destroy(file->private_data);
	return 0;
}

static __poll_t ib_client_poll(struct file *file, poll_table *wait)
{
	struct ib_client *client = file->private_data;
	struct ib_port *port = client->port;
	__poll_t mask = 0;

	poll_wait(file, &client->wait, wait);

	mutex_lock(&port->lock);
	if (ib_inbox_has_data(client))
		mask |= EPOLLIN | EPOLLRDNORM;
	if (port->gone)
		mask |= EPOLLHUP;
	else if (client->pending < INSTRBUS_MAX_PENDING)
		mask |= EPOLLOUT | EPOLLWRNORM;
	mutex_unlock(&port->lock);
	return mask;
}

static int ib_client_release_claim(struct ib_client *client)
{
	struct ib_port *port = client->port;

	mutex_lock(&port->lock);
	ib_bus_release(&port->bus, &client->queue);
	ib_line_schedule(port);
	mutex_unlock(&port->lock);
	return 0;
}

static long ib_client_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	struct ib_client *client = file->private_data;

	switch (command) {
	case INSTRBUS_GET_INFO:
		return ib_port_get_info(client->port, (void __user *)arg);
	case INSTRBUS_TRANSACT:
		if (!client->writable)
			return -EBADF;
		return ib_request_transact(client, (void __user *)arg);
	case INSTRBUS_LISTEN:
		return ib_inbox_listen(client, (void __user *)arg);
	case INSTRBUS_RELEASE:
		return arg ? -EINVAL : ib_client_release_claim(client);
	default:
		return -ENOTTY;
	}
}

const struct file_operations ib_client_fops = {
	.owner		= THIS_MODULE,
	.open		= ib_client_open,
	.release	= ib_client_release,
	.read		= ib_inbox_read,
	.write_iter	= ib_request_write,
	.poll		= ib_client_poll,
	.unlocked_ioctl	= ib_client_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
};
