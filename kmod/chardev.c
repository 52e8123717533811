// SPDX-License-Identifier: GPL-2.0
/* The list of ports, and their nodes /dev/instrbusN. */
#include <linux/module.h>
#include <linux/xarray.h>

#include "n_instrbus.h"

static DEFINE_XARRAY_ALLOC(ib_ports);
static dev_t ib_first_dev;

/* Whoever attached the tty may use the node before any udev rule has run. */
static char *ib_chardev_devnode(ib_devnode_const struct device *dev, umode_t *mode, kuid_t *uid,
				kgid_t *gid)
{
	if (uid)
		*uid = container_of(dev, struct ib_port, dev)->owner;
	return NULL;
}

static const struct device_type ib_port_type = {
	.devnode = ib_chardev_devnode,
};

static struct class ib_class = {
	.name = "instrbus",
};

/* From here on, put_device() frees the port. */
void ib_chardev_prepare(struct ib_port *port)
{
	device_initialize(&port->dev);
	device_set_pm_not_required(&port->dev);
	port->dev.class = &ib_class;
	port->dev.type = &ib_port_type;
	cdev_init(&port->cdev, &ib_client_fops);
	port->cdev.owner = THIS_MODULE;
}

int ib_chardev_publish(struct ib_port *port)
{
	int err;

	err = xa_alloc(&ib_ports, &port->index, port, XA_LIMIT(0, INSTRBUS_MAX_PORTS - 1),
		       GFP_KERNEL);
	if (err)
		return err == -EBUSY ? -ENOSPC : err;

	port->dev.devt = ib_first_dev + port->index;
	err = dev_set_name(&port->dev, "instrbus%u", port->index);
	if (!err)
		err = cdev_device_add(&port->cdev, &port->dev);
	if (err)
		xa_erase(&ib_ports, port->index);
	return err;
}

void ib_chardev_unpublish(struct ib_port *port)
{
	cdev_device_del(&port->cdev, &port->dev);
	xa_erase(&ib_ports, port->index);
}

/* Takes a reference to the first port at or after @index, and moves @index to it. */
struct ib_port *ib_port_get_next(unsigned long *index)
{
	struct ib_port *port;

	xa_lock(&ib_ports);
	port = xa_find(&ib_ports, index, ULONG_MAX, XA_PRESENT);
	if (port)
		get_device(&port->dev);
	xa_unlock(&ib_ports);
	return port;
}

int __init ib_chardev_init(void)
{
	int err;

	err = alloc_chrdev_region(&ib_first_dev, 0, INSTRBUS_MAX_PORTS, "instrbus");
	if (err)
		return err;
	err = class_register(&ib_class);
	if (err)
		unregister_chrdev_region(ib_first_dev, INSTRBUS_MAX_PORTS);
	return err;
}

void ib_chardev_exit(void)
{
	class_unregister(&ib_class);
	unregister_chrdev_region(ib_first_dev, INSTRBUS_MAX_PORTS);
}
