// SPDX-License-Identifier: GPL-2.0
/* A port's life and its settings. */
#include <linux/cred.h>
#include <linux/pid.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "n_instrbus.h"

/* B0 means "hang up", not a speed, so the line keeps the timing that it had. */
static struct ib_format ib_port_read_format(const struct ib_port *port)
{
	struct tty_struct *tty = port->tty;
	unsigned int cflag = tty->termios.c_cflag;
	struct ib_format format = {
		.baud = tty_get_baud_rate(tty) ?: port->format.baud,
		.char_bits = tty_get_frame_size(cflag),
		.data_bits = tty_get_char_size(cflag),
		.stop_bits = cflag & CSTOPB ? 2 : 1,
	};

	lockdep_assert_held(&tty->termios_rwsem);
	if (cflag & PARENB)
		format.parity = cflag & PARODD ? INSTRBUS_PARITY_ODD : INSTRBUS_PARITY_EVEN;
	return format;
}

static void ib_port_configure_bus(struct ib_port *port, const struct instrbus_config *config)
{
	ib_bus_configure(&port->bus, config, &port->format, ktime_get_ns());
	WRITE_ONCE(port->max_payload, port->bus.proto->max_payload);
}

static void ib_port_apply(struct ib_port *port, const struct instrbus_config *config)
{
	struct ib_format format = ib_port_read_format(port);

	lockdep_assert_held(&port->lock);
	if (!memcmp(&format, &port->format, sizeof(format)) &&
	    !memcmp(config, &port->bus.config, sizeof(*config)))
		return;

	port->format = format;
	ib_port_configure_bus(port, config);
	/* The worker also brings RTS into line with the new settings. */
	ib_line_wake(port);
	ib_netlink_port_event(port, INSTRBUS_CMD_PORT_CHANGE_NTF);
}

int ib_port_configure(struct ib_port *port, const struct instrbus_config *config)
{
	int err = -ENODEV;

	mutex_lock(&port->lock);
	if (!port->gone) {
		put_pid(port->holder);
		port->holder = get_pid(task_tgid(current));
		ib_port_apply(port, config);
		err = 0;
	}
	mutex_unlock(&port->lock);
	return err;
}

void ib_port_termios_changed(struct ib_port *port)
{
	mutex_lock(&port->lock);
	if (!port->gone)
		ib_port_apply(port, &port->bus.config);
	mutex_unlock(&port->lock);
}

static void ib_port_release(struct device *dev)
{
	struct ib_port *port = container_of(dev, struct ib_port, dev);

	put_pid(port->holder);
	mutex_destroy(&port->modem_lock);
	mutex_destroy(&port->lock);
	kvfree(port);
}

static struct ib_port *ib_port_alloc(struct tty_struct *tty)
{
	struct ib_port *port = kvzalloc(sizeof(*port), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);

	if (!port)
		return NULL;
	ib_chardev_prepare(port);
	port->dev.parent = tty->dev;
	port->dev.release = ib_port_release;
	port->owner = current_fsuid();
	port->holder = get_pid(task_tgid(current));
	port->tty = tty;
	port->tty_dev = tty_devnum(tty);
	strscpy(port->tty_name, tty_name(tty), sizeof(port->tty_name));
	mutex_init(&port->modem_lock);
	mutex_init(&port->lock);
	INIT_LIST_HEAD(&port->clients);
	ib_bus_init(&port->bus, &ib_line_ops);
	return port;
}

/* Whoever finds the new port waits at its lock until it works, or is gone. */
static int ib_port_start(struct ib_port *port)
{
	int err;

	mutex_lock(&port->lock);
	err = ib_chardev_publish(port);
	if (!err) {
		err = ib_line_start(port);
		if (err)
			ib_chardev_unpublish(port);
	}
	if (err) {
		port->gone = true;
		ib_record_leave(port);
	} else {
		ib_netlink_port_event(port, INSTRBUS_CMD_PORT_ADD_NTF);
	}
	mutex_unlock(&port->lock);
	return err;
}

struct ib_port *ib_port_create(struct tty_struct *tty, const struct instrbus_config *config)
{
	struct ib_port *port;
	int err;

	if (!tty_get_baud_rate(tty))
		return ERR_PTR(-EINVAL);
	port = ib_port_alloc(tty);
	if (!port)
		return ERR_PTR(-ENOMEM);

	port->format = ib_port_read_format(port);
	ib_port_configure_bus(port, config);
	err = ib_record_take(port) ?: ib_port_start(port);
	if (err) {
		put_device(&port->dev);
		return ERR_PTR(err);
	}
	return port;
}

/* Ends the port for its clients. Nothing touches the tty or arms the timer afterwards. */
void ib_port_retire(struct ib_port *port)
{
	struct ib_client *client;

	lockdep_assert_held(&port->lock);
	if (port->gone)
		return;

	WRITE_ONCE(port->gone, true);
	ib_bus_abort(&port->bus, INSTRBUS_STATUS_DETACHED, ktime_get_ns());
	ib_record_leave(port);
	list_for_each_entry(client, &port->clients, node)
		wake_up_interruptible_all(&client->wait);
	wake_up_interruptible_poll(&port->tty->read_wait, EPOLLHUP);
	ib_netlink_port_event(port, INSTRBUS_CMD_PORT_DEL_NTF);
}

void ib_port_destroy(struct ib_port *port)
{
	mutex_lock(&port->lock);
	ib_port_retire(port);
	mutex_unlock(&port->lock);

	ib_line_stop(port);
	ib_chardev_unpublish(port);
	put_device(&port->dev);
}

void ib_port_describe(struct ib_port *port, struct instrbus_info *info)
{
	lockdep_assert_held(&port->lock);
	*info = (struct instrbus_info) {
		.config = port->bus.config,
		.abi_version = INSTRBUS_ABI_VERSION,
		.index = port->index,
		.tty_major = MAJOR(port->tty_dev),
		.tty_minor = MINOR(port->tty_dev),
		.holder_pid = pid_vnr(port->holder),
		.clients = port->nr_clients,
		.baud = port->format.baud,
		.data_bits = port->format.data_bits,
		.parity = port->format.parity,
		.stop_bits = port->format.stop_bits,
		.echo = port->bus.echo.known,
	};
	memcpy(info->tty_name, port->tty_name, sizeof(info->tty_name));
}

int ib_port_get_info(struct ib_port *port, struct instrbus_info __user *arg)
{
	struct instrbus_info info;
	bool gone;

	mutex_lock(&port->lock);
	gone = port->gone;
	ib_port_describe(port, &info);
	mutex_unlock(&port->lock);

	if (gone)
		return -ENODEV;
	return copy_to_user(arg, &info, sizeof(info)) ? -EFAULT : 0;
}
