// SPDX-License-Identifier: GPL-2.0
/*
 * The line discipline's callbacks. It does nothing until the first
 * INSTRBUS_SET_CONFIG creates its port, so no client sees a half-set line.
 */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/fdtable.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/uaccess.h>

#include "n_instrbus.h"

static int ib_ldisc_number = N_DEVELOPMENT;
module_param_named(ldisc, ib_ldisc_number, int, 0444);
MODULE_PARM_DESC(ldisc, "Line discipline number, unused in /proc/tty/ldiscs (default 29)");

static struct ib_port *ib_ldisc_port(struct tty_struct *tty)
{
	/* Pairs with ib_ldisc_create_port(). */
	return smp_load_acquire(&tty->disc_data);
}

static bool ib_ldisc_is_strangers(struct file *file)
{
	kuid_t opener = file->f_cred->fsuid;

	return !uid_eq(opener, current_fsuid()) && !uid_eq(opener, GLOBAL_ROOT_UID) &&
	       !tty_hung_up_p(file);
}

/*
 * Any descriptor of a tty can change its speed or its line discipline, so no other
 * user may have one, now or later. The tty's lock keeps openers out meanwhile.
 */
static bool ib_ldisc_keep_strangers_out(struct tty_struct *tty)
{
	const struct tty_file_private *opened;
	bool shared = false;

	spin_lock(&tty->files_lock);
	list_for_each_entry(opened, &tty->tty_files, list)
		shared |= ib_ldisc_is_strangers(opened->file);
	spin_unlock(&tty->files_lock);
	if (!shared)
		set_bit(TTY_EXCLUSIVE, &tty->flags);
	return !shared;
}

static int ib_ldisc_open(struct tty_struct *tty)
{
	bool serial = tty->driver->type == TTY_DRIVER_TYPE_SERIAL;

	/* Anybody can make a pty, but only the administrator hands out serial ports. */
	if (!serial && !capable(CAP_NET_ADMIN))
		return -EPERM;
	if (!tty->ops->write || !tty->port)
		return -EOPNOTSUPP;
	/* A pty master has no termios of its own to describe the line. */
	if (tty->driver->type == TTY_DRIVER_TYPE_PTY && tty->driver->subtype == PTY_TYPE_MASTER)
		return -EOPNOTSUPP;
	if (serial && !ib_ldisc_keep_strangers_out(tty))
		return -EBUSY;

	/* N_TTY may have obeyed an XOFF or stopped the driver's input, and leaves it so. */
	start_tty(tty);
	tty_unthrottle(tty);
	return 0;
}

static void ib_ldisc_close(struct tty_struct *tty)
{
	struct ib_port *port = tty->disc_data;

	if (port)
		ib_port_destroy(port);
	clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	tty->disc_data = NULL;

	/* Or after a hangup, whoever opens the tty next would attach it unawares. */
	down_write(&tty->termios_rwsem);
	tty->termios.c_line = N_TTY;
	up_write(&tty->termios_rwsem);
}

/*
 * Some adapters act on IXON and IXOFF in the chip and would eat 11h and 13h, and
 * drivers report damaged bytes only under these input flags.
 */
static void ib_ldisc_tune_termios(struct tty_struct *tty, const struct instrbus_config *config)
{
	struct ktermios termios;

	down_read(&tty->termios_rwsem);
	termios = tty->termios;
	up_read(&tty->termios_rwsem);

	termios.c_iflag = INPCK | PARMRK;
	termios.c_lflag &= ~ECHO;
	termios.c_cflag = (termios.c_cflag & ~CRTSCTS) | CREAD | CLOCAL;
	if (config->flow == INSTRBUS_FLOW_RTSCTS)
		termios.c_cflag |= CRTSCTS;
	tty_set_termios(tty, &termios);
}

static int ib_ldisc_create_port(struct tty_struct *tty, const struct instrbus_config *config)
{
	struct ib_port *port = ib_port_create(tty, config);

	if (IS_ERR(port))
		return PTR_ERR(port);
	/* Callbacks run meanwhile, and must see a complete port or none. */
	smp_store_release(&tty->disc_data, port);
	return 0;
}

static int ib_ldisc_set_config(struct tty_struct *tty, const struct instrbus_config __user *arg)
{
	struct instrbus_config config;
	int err;

	if (copy_from_user(&config, arg, sizeof(config)))
		return -EFAULT;
	err = ib_bus_check_config(&config);
	if (err)
		return err;
	ib_ldisc_tune_termios(tty, &config);

	/* Keeps out both a second caller and ib_ldisc_set_termios(). */
	down_write(&tty->termios_rwsem);
	if (config.flow == INSTRBUS_FLOW_RTSCTS && !C_CRTSCTS(tty))
		err = -EOPNOTSUPP;
	else if (tty->disc_data)
		err = ib_port_configure(tty->disc_data, &config);
	else
		err = ib_ldisc_create_port(tty, &config);
	up_write(&tty->termios_rwsem);
	return err;
}

static int ib_ldisc_file_writes(const void *dev, struct file *file, unsigned int fd)
{
	const struct inode *inode = file_inode(file);

	return file->f_mode & FMODE_WRITE && S_ISCHR(inode->i_mode) &&
	       inode->i_rdev == *(const dev_t *)dev && !tty_hung_up_p(file);
}

/* An ldisc's ioctl() is not told its file, so look among the caller's. */
static bool ib_ldisc_caller_writes(struct tty_struct *tty)
{
	const dev_t dev = tty_devnum(tty);

	return iterate_fd(current->files, 0, ib_ldisc_file_writes, &dev);
}

static int ib_ldisc_ioctl(struct tty_struct *tty, unsigned int command, unsigned long arg)
{
	struct ib_port *port = ib_ldisc_port(tty);

	switch (command) {
	case INSTRBUS_SET_CONFIG:
		if (!ib_ldisc_caller_writes(tty))
			return -EBADF;
		return ib_ldisc_set_config(tty, (void __user *)arg);
	case INSTRBUS_GET_INFO:
		return port ? ib_port_get_info(port, (void __user *)arg) : -ENODEV;
	case INSTRBUS_OPEN_CLIENT:
		if (!ib_ldisc_caller_writes(tty))
			return -EBADF;
		return port ? ib_client_open_fd(port, arg) : -ENODEV;
	case TCFLSH:
	case TCXONC:
		/* These would drop bytes that we count as sent, or add some to a frame. */
		if (port && (command == TCXONC || arg != TCIFLUSH))
			return -EBUSY;
		fallthrough;
	default:
		return n_tty_ioctl_helper(tty, command, arg);
	}
}

/*
 * On the last close and on a hangup, the driver drops its bytes and shuts down
 * before our close() is called. This is the only notice that comes earlier.
 */
static void ib_ldisc_flush_buffer(struct tty_struct *tty)
{
	struct ib_port *port = ib_ldisc_port(tty);

	if (!port || !(tty->closing || test_bit(TTY_HUPPING, &tty->flags)))
		return;
	mutex_lock(&port->modem_lock);
	mutex_lock(&port->lock);
	ib_port_retire(port);
	mutex_unlock(&port->lock);
	mutex_unlock(&port->modem_lock);
}

static void ib_ldisc_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct ib_port *port = ib_ldisc_port(tty);

	if (port)
		ib_port_termios_changed(port);
}

static __poll_t ib_ldisc_poll(struct tty_struct *tty, struct file *file, poll_table *wait)
{
	struct ib_port *port;

	poll_wait(file, &tty->read_wait, wait);
	port = ib_ldisc_port(tty);
	return port && !READ_ONCE(port->gone) ? 0 : EPOLLHUP;
}

/* Offering only receive_buf2() also turns TIOCSTI off. */
static ib_tty_size_t ib_ldisc_receive(struct tty_struct *tty, const u8 *bytes,
				      const ib_tty_flag_t *flags, ib_tty_size_t count)
{
	struct ib_port *port = ib_ldisc_port(tty);

	return port ? ib_line_receive(port, bytes, (const u8 *)flags, count) : count;
}

static void ib_ldisc_write_wakeup(struct tty_struct *tty)
{
	struct ib_port *port = ib_ldisc_port(tty);

	clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	if (port)
		ib_line_wake(port);
}

static struct tty_ldisc_ops ib_ldisc_ops = {
	.owner		= THIS_MODULE,
	.name		= INSTRBUS_LDISC_NAME,
	.open		= ib_ldisc_open,
	.close		= ib_ldisc_close,
	.flush_buffer	= ib_ldisc_flush_buffer,
	.ioctl		= ib_ldisc_ioctl,
	.set_termios	= ib_ldisc_set_termios,
	.poll		= ib_ldisc_poll,
	.receive_buf2	= ib_ldisc_receive,
	.write_wakeup	= ib_ldisc_write_wakeup,
};

int __init ib_ldisc_init(void)
{
	/* The tty core falls back on these two, and would let us replace them. */
	if (ib_ldisc_number <= N_TTY || ib_ldisc_number == N_NULL || ib_ldisc_number >= NR_LDISCS) {
		pr_err("n_instrbus: ldisc=%d is not a number that can be free\n", ib_ldisc_number);
		return -EINVAL;
	}
	ib_ldisc_ops.num = ib_ldisc_number;
	return tty_register_ldisc(&ib_ldisc_ops);
}

void ib_ldisc_exit(void)
{
	tty_unregister_ldisc(&ib_ldisc_ops);
}
