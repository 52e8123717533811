// SPDX-License-Identifier: GPL-2.0
/* /dev/vbus, through which tests set adapters and faults and read the referee's log. */
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "internal.h"

static int vbus_set_adapter(const struct vbus_adapter __user *arg)
{
	struct vbus_adapter adapter;
	struct vbus_end *end;

	if (copy_from_user(&adapter, arg, sizeof(adapter)))
		return -EFAULT;
	end = vbus_find_end(adapter.end);
	if (!end)
		return -ENODEV;

	spin_lock_irq(&end->line->lock);
	end->adapter = adapter;
	vbus_wire_resume(end);
	spin_unlock_irq(&end->line->lock);
	return 0;
}

static int vbus_set_fault(const struct vbus_fault __user *arg)
{
	struct vbus_fault fault;
	struct vbus_end *end;

	if (copy_from_user(&fault, arg, sizeof(fault)))
		return -EFAULT;
	end = vbus_find_end(fault.end);
	if (!end)
		return -ENODEV;

	spin_lock_irq(&end->line->lock);
	end->fault = fault;
	end->writes_until_fault = 0;
	spin_unlock_irq(&end->line->lock);
	return 0;
}

static int vbus_set_ring(const struct vbus_ring __user *arg)
{
	struct vbus_ring ring;
	struct vbus_end *end;

	if (copy_from_user(&ring, arg, sizeof(ring)))
		return -EFAULT;
	end = vbus_find_end(ring.end);
	if (!end || ring.ends > VBUS_ENDS_PER_LINE - ring.end % VBUS_ENDS_PER_LINE)
		return -ENODEV;

	spin_lock_irq(&end->line->lock);
	vbus_ring_wire(end, ring.ends);
	spin_unlock_irq(&end->line->lock);
	return 0;
}

static int vbus_set_slave(const struct vbus_slave __user *arg)
{
	struct vbus_slave slave;
	struct vbus_end *end;

	if (copy_from_user(&slave, arg, sizeof(slave)))
		return -EFAULT;
	if (!slave.baud || slave.shortest_us > slave.longest_us || slave.longest_us == U32_MAX)
		return -EINVAL;
	end = vbus_find_end(slave.end);
	if (!end)
		return -ENODEV;

	spin_lock_irq(&end->line->lock);
	vbus_slave_set(end, &slave);
	spin_unlock_irq(&end->line->lock);
	return 0;
}

/* A burst that is still growing may be copied half updated; tests read a quiet line. */
static int vbus_get_log(struct vbus_log __user *arg)
{
	const struct vbus_end *end;
	struct vbus_log log;
	size_t count;

	if (copy_from_user(&log, arg, sizeof(log)))
		return -EFAULT;
	end = vbus_find_end(log.end);
	if (!end)
		return -ENODEV;

	log.count = READ_ONCE(end->line->nr_bursts);
	log.collisions = READ_ONCE(end->line->collisions);
	count = min3(log.count, log.room, (u32)VBUS_MAX_BURSTS);
	if (copy_to_user(u64_to_user_ptr(log.bursts), end->line->bursts,
			 count * sizeof(struct vbus_burst)) ||
	    copy_to_user(arg, &log, sizeof(log)))
		return -EFAULT;
	return 0;
}

static int vbus_reset(struct vbus_line *line)
{
	struct vbus_end *end;

	spin_lock_irq(&line->lock);
	line->nr_bursts = 0;
	line->collisions = 0;
	vbus_ring_wire(line->ends, 0);
	for (end = line->ends; end < line->ends + VBUS_ENDS_PER_LINE; end++) {
		end->adapter = (struct vbus_adapter) {};
		end->fault = (struct vbus_fault) {};
		end->rs485 = (struct serial_rs485) {};
		end->slave.settings.baud = 0;
		end->serial_flags = 0;
		end->burst = NULL;
		kfifo_reset(&end->tx);
	}
	spin_unlock_irq(&line->lock);
	return 0;
}

static int vbus_hangup(struct vbus_end *end)
{
	struct tty_struct *tty = tty_port_tty_get(&end->port);

	if (!tty)
		return -ENXIO;
	tty_vhangup(tty);
	tty_kref_put(tty);
	return 0;
}

static int vbus_replug(struct vbus_end *end)
{
	vbus_hangup(end);
	return vbus_renew_device(end);
}

static long vbus_control_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	struct vbus_end *end = vbus_find_end(arg);

	switch (command) {
	case VBUS_SET_ADAPTER:
		return vbus_set_adapter((void __user *)arg);
	case VBUS_SET_FAULT:
		return vbus_set_fault((void __user *)arg);
	case VBUS_SET_RING:
		return vbus_set_ring((void __user *)arg);
	case VBUS_SET_SLAVE:
		return vbus_set_slave((void __user *)arg);
	case VBUS_GET_LOG:
		return vbus_get_log((void __user *)arg);
	case VBUS_RESET:
		return end ? vbus_reset(end->line) : -ENODEV;
	case VBUS_HANGUP:
		return end ? vbus_hangup(end) : -ENODEV;
	case VBUS_REPLUG:
		return end ? vbus_replug(end) : -ENODEV;
	case VBUS_WARN:
		WARN(1, "vbus: asked to warn\n");
		return 0;
	default:
		return -ENOTTY;
	}
}

static const struct file_operations vbus_control_fops = {
	.owner		= THIS_MODULE,
	.unlocked_ioctl	= vbus_control_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
};

static struct miscdevice vbus_control = {
	.minor	= MISC_DYNAMIC_MINOR,
	.name	= "vbus",
	.fops	= &vbus_control_fops,
};

int vbus_control_init(void)
{
	return misc_register(&vbus_control);
}

void vbus_control_exit(void)
{
	misc_deregister(&vbus_control);
}
