// SPDX-License-Identifier: GPL-2.0
/* The virtual wire's ends, as serial ports. */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/tty_driver.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "internal.h"

#define MAX_LINES	64

static unsigned int vbus_nr_lines = VBUS_LINES;
module_param_named(lines, vbus_nr_lines, uint, 0444);
MODULE_PARM_DESC(lines, "Number of lines, up to 64 (default 4)");

static struct vbus_line *vbus_lines;
static struct tty_driver *vbus_driver;

struct vbus_end *vbus_find_end(unsigned long number)
{
	if (number / VBUS_ENDS_PER_LINE >= vbus_nr_lines)
		return NULL;
	return &vbus_lines[number / VBUS_ENDS_PER_LINE].ends[number % VBUS_ENDS_PER_LINE];
}

int vbus_renew_device(const struct vbus_end *end)
{
	tty_unregister_device(vbus_driver, end->number);
	return PTR_ERR_OR_ZERO(tty_register_device(vbus_driver, end->number, NULL));
}

static struct vbus_end *vbus_end_of(struct tty_struct *tty)
{
	return container_of(tty->port, struct vbus_end, port);
}

static void vbus_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct vbus_end *end = vbus_end_of(tty);
	struct vbus_format format = { .baud = tty_get_baud_rate(tty) ?: 9600 };

	if (end->adapter.only_8n1)
		tty->termios.c_cflag = (tty->termios.c_cflag & ~(CSIZE | PARENB | CSTOPB)) | CS8;
	format.cflag = tty->termios.c_cflag;
	format.iflag = tty->termios.c_iflag;
	format.char_ns = DIV_ROUND_CLOSEST_ULL((u64)tty_get_frame_size(format.cflag) * NSEC_PER_SEC,
					       format.baud);
	spin_lock_irq(&end->line->lock);
	end->format = format;
	vbus_wire_resume(end);
	spin_unlock_irq(&end->line->lock);
}

static void vbus_set_open(struct tty_port *port, bool open)
{
	struct vbus_end *end = container_of(port, struct vbus_end, port);

	spin_lock_irq(&end->line->lock);
	end->open = open;
	vbus_ring_set_rts(end, open);
	kfifo_reset(&end->tx);
	vbus_adapter_push(end);
	spin_unlock_irq(&end->line->lock);
}

static int vbus_activate(struct tty_port *port, struct tty_struct *tty)
{
	vbus_set_termios(tty, NULL);
	vbus_set_open(port, true);
	return 0;
}

static void vbus_shutdown(struct tty_port *port)
{
	vbus_set_open(port, false);
}

static const struct tty_port_operations vbus_port_ops = {
	.activate	= vbus_activate,
	.shutdown	= vbus_shutdown,
};

static int vbus_open(struct tty_struct *tty, struct file *file)
{
	return tty_port_open(tty->port, tty, file);
}

static void vbus_close(struct tty_struct *tty, struct file *file)
{
	tty_port_close(tty->port, tty, file);
}

static void vbus_hangup(struct tty_struct *tty)
{
	tty_port_hangup(tty->port);
}

static ib_tty_ssize_t vbus_write(struct tty_struct *tty, const u8 *bytes, ib_tty_size_t len)
{
	struct vbus_end *end = vbus_end_of(tty);
	unsigned long flags;
	size_t taken;

	spin_lock_irqsave(&end->line->lock, flags);
	taken = vbus_wire_write(end, bytes, len, ktime_get_ns());
	spin_unlock_irqrestore(&end->line->lock, flags);
	return taken;
}

static unsigned int vbus_write_room(struct tty_struct *tty)
{
	return kfifo_avail(&vbus_end_of(tty)->tx);
}

/* Like a UART's driver, it does not count the character in the shift register. */
static unsigned int vbus_chars_in_buffer(struct tty_struct *tty)
{
	return kfifo_len(&vbus_end_of(tty)->tx);
}

static void vbus_wait_until_sent(struct tty_struct *tty, int timeout)
{
	const struct vbus_end *end = vbus_end_of(tty);

	while (READ_ONCE(end->tx_state) != VBUS_IDLE && !signal_pending(current))
		usleep_range(50, 100);
}

static void vbus_flush_buffer(struct tty_struct *tty)
{
	struct vbus_end *end = vbus_end_of(tty);
	unsigned long flags;

	spin_lock_irqsave(&end->line->lock, flags);
	kfifo_reset(&end->tx);
	spin_unlock_irqrestore(&end->line->lock, flags);
	tty_wakeup(tty);
}

static int vbus_tiocmget(struct tty_struct *tty)
{
	struct vbus_end *end = vbus_end_of(tty);
	int lines;

	spin_lock_irq(&end->line->lock);
	lines = (end->rts ? TIOCM_RTS : 0) | (vbus_ring_cts(end) ? TIOCM_CTS : 0);
	spin_unlock_irq(&end->line->lock);
	return lines;
}

static int vbus_tiocmset(struct tty_struct *tty, unsigned int set, unsigned int clear)
{
	struct vbus_end *end = vbus_end_of(tty);

	spin_lock_irq(&end->line->lock);
	if ((set | clear) & TIOCM_RTS)
		vbus_ring_set_rts(end, set & TIOCM_RTS);
	spin_unlock_irq(&end->line->lock);
	return 0;
}

static int vbus_get_serial(struct tty_struct *tty, struct serial_struct *serial)
{
	serial->type = PORT_16550A;
	serial->flags = vbus_end_of(tty)->serial_flags;
	return 0;
}

static int vbus_set_serial(struct tty_struct *tty, struct serial_struct *serial)
{
	vbus_end_of(tty)->serial_flags = serial->flags & ASYNC_LOW_LATENCY;
	return 0;
}

static int vbus_ioctl(struct tty_struct *tty, unsigned int command, unsigned long arg)
{
	struct vbus_end *end = vbus_end_of(tty);
	void __user *user = (void __user *)arg;

	if (command == TIOCGRS485 && end->adapter.rs485)
		return copy_to_user(user, &end->rs485, sizeof(end->rs485)) ? -EFAULT : 0;
	if (command == TIOCSRS485 && end->adapter.rs485)
		return copy_from_user(&end->rs485, user, sizeof(end->rs485)) ? -EFAULT : 0;
	return -ENOIOCTLCMD;
}

static const struct tty_operations vbus_ops = {
	.open		 = vbus_open,
	.close		 = vbus_close,
	.hangup		 = vbus_hangup,
	.write		 = vbus_write,
	.write_room	 = vbus_write_room,
	.chars_in_buffer = vbus_chars_in_buffer,
	.wait_until_sent = vbus_wait_until_sent,
	.flush_buffer	 = vbus_flush_buffer,
	.set_termios	 = vbus_set_termios,
	.tiocmget	 = vbus_tiocmget,
	.tiocmset	 = vbus_tiocmset,
	.get_serial	 = vbus_get_serial,
	.set_serial	 = vbus_set_serial,
	.ioctl		 = vbus_ioctl,
};

static void vbus_init_ends(void)
{
	struct vbus_end *end;
	unsigned int i;

	for (i = 0; i < vbus_nr_lines; i++)
		spin_lock_init(&vbus_lines[i].lock);
	for (i = 0; (end = vbus_find_end(i)); i++) {
		end->line = &vbus_lines[i / VBUS_ENDS_PER_LINE];
		end->number = i;
		vbus_wire_init(end);
		vbus_adapter_init(end);
		vbus_slave_init(end);
		tty_port_init(&end->port);
		end->port.ops = &vbus_port_ops;
		tty_port_link_device(&end->port, vbus_driver, i);
	}
}

static void vbus_free(void)
{
	struct vbus_end *end;
	unsigned int i;

	for (i = 0; (end = vbus_find_end(i)); i++) {
		spin_lock_irq(&end->line->lock);
		end->slave.settings.baud = 0;
		spin_unlock_irq(&end->line->lock);
		hrtimer_cancel(&end->slave.timer);
		hrtimer_cancel(&end->tx_timer);
	}
	for (i = 0; (end = vbus_find_end(i)); i++) {
		hrtimer_cancel(&end->rx_timer);
		tty_port_destroy(&end->port);
	}
	vfree(vbus_lines);
	tty_driver_kref_put(vbus_driver);
}

static int vbus_register(void)
{
	int err;

	vbus_driver->driver_name = "vbus";
	vbus_driver->name = "ttyVB";
	vbus_driver->type = TTY_DRIVER_TYPE_SERIAL;
	vbus_driver->subtype = SERIAL_TYPE_NORMAL;
	vbus_driver->init_termios = tty_std_termios;
	vbus_driver->init_termios.c_cflag = B9600 | CS8 | CREAD | HUPCL | CLOCAL;
	vbus_driver->init_termios.c_ispeed = 9600;
	vbus_driver->init_termios.c_ospeed = 9600;
	tty_set_operations(vbus_driver, &vbus_ops);

	err = tty_register_driver(vbus_driver);
	if (err)
		return err;
	err = vbus_control_init();
	if (err)
		tty_unregister_driver(vbus_driver);
	return err;
}

static int __init vbus_init(void)
{
	int err;

	if (vbus_nr_lines > MAX_LINES)
		return -EINVAL;
	vbus_driver = tty_alloc_driver(vbus_nr_lines * VBUS_ENDS_PER_LINE, TTY_DRIVER_REAL_RAW);
	if (IS_ERR(vbus_driver))
		return PTR_ERR(vbus_driver);
	vbus_lines = vzalloc(array_size(vbus_nr_lines, sizeof(*vbus_lines)));
	if (!vbus_lines) {
		tty_driver_kref_put(vbus_driver);
		return -ENOMEM;
	}
	vbus_init_ends();
	err = vbus_register();
	if (err)
		vbus_free();
	return err;
}
module_init(vbus_init);

static void __exit vbus_exit(void)
{
	vbus_control_exit();
	tty_unregister_driver(vbus_driver);
	vbus_free();
}
module_exit(vbus_exit);

MODULE_DESCRIPTION("Virtual multidrop serial lines, for tests");
MODULE_LICENSE("GPL");
