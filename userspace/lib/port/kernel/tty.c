// SPDX-License-Identifier: LGPL-2.1-or-later
/* Putting the line discipline on a tty and taking it off again. */
#include <asm/termbits.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/serial.h>
#include <linux/tty.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "kernel.h"

/* Explains the errno that open() left. */
int ib_open_failed(const char *path, struct instrbus_error *err)
{
	const struct group *group;
	struct stat node;

	if (errno == EBUSY)
		return ib_report_busy(path, err);
	if (errno == ENOENT)
		return ib_fail(err, -ENOENT, "%s does not exist; 'instrbus status' lists the ports",
			       path);
	if (errno != EACCES || stat(path, &node))
		return ib_fail_errno(err, "cannot open %s", path);

	group = getgrgid(node.st_gid);
	if (!group || !node.st_gid || (node.st_mode & 060) != 060)
		return ib_fail(err, -EACCES, "no permission to open %s; try sudo", path);
	return ib_fail(err, -EACCES, "no permission to open %s; join the group %s and log in again",
		       path, group->gr_name);
}

/* A tty that echoes would repeat the bus onto itself once it is detached. */
static int make_raw(int fd)
{
	struct termios2 termios;

	if (ioctl(fd, TCGETS2, &termios))
		return -1;
	termios.c_iflag = 0;
	termios.c_oflag = 0;
	termios.c_lflag = 0;
	termios.c_cc[VMIN] = 1;
	termios.c_cc[VTIME] = 0;
	return ioctl(fd, TCSETS2, &termios);
}

/* Returns whether the driver took the format. */
static bool try_format(int fd, struct termios2 *termios, uint32_t baud, uint32_t format)
{
	const tcflag_t mask = CSIZE | PARENB | PARODD | CMSPAR | CSTOPB;
	tcflag_t bits = IB_DATA_BITS(format) == 7 ? CS7 : CS8;

	if (IB_PARITY(format))
		bits |= IB_PARITY(format) == INSTRBUS_PARITY_ODD ? PARENB | PARODD : PARENB;
	if (IB_STOP_BITS(format) == 2)
		bits |= CSTOPB;
	termios->c_cflag = (termios->c_cflag & ~(mask | CBAUD | CIBAUD)) | bits | BOTHER;
	termios->c_ispeed = baud;
	termios->c_ospeed = baud;
	return !ioctl(fd, TCSETS2, termios) && !ioctl(fd, TCGETS2, termios) &&
	       (termios->c_cflag & mask) == bits;
}

/*
 * The 8250 driver gives back the rate that was asked for, and not what the nearest whole divisor
 * makes of it. Only a UART at an I/O port, as in a PC, is taken to have no finer divisor.
 */
static uint32_t true_baud(int fd, uint32_t claimed)
{
	struct serial_struct serial = {};
	uint32_t base;

	if (ioctl(fd, TIOCGSERIAL, &serial) || serial.io_type != SERIAL_IO_PORT || !serial.port ||
	    serial.type < PORT_8250 || serial.type > PORT_16550A)
		return claimed;
	base = serial.baud_base;
	return claimed && claimed <= base ? base / ((base + claimed / 2) / claimed) : claimed;
}

static int set_format(struct ib_tty *tty, const char *path, const struct instrbus_line *line,
		      struct instrbus_error *err)
{
	uint32_t baud = line->value[IB_BAUD], format = line->value[IB_FORMAT];
	uint32_t eight_bits = IB_FORMAT_OF(8, INSTRBUS_PARITY_NONE, IB_STOP_BITS(format));
	struct termios2 termios;
	uint32_t offered;
	char name[8];

	ib_line_text(IB_FORMAT, format, name, sizeof(name));
	if (ioctl(tty->fd, TCGETS2, &termios))
		return ib_fail_errno(err, "cannot read the settings of %s", path);
	if (!try_format(tty->fd, &termios, baud, format)) {
		if (IB_DATA_BITS(format) != 7 || !IB_PARITY(format) ||
		    !try_format(tty->fd, &termios, baud, eight_bits))
			return ib_fail(err, -EOPNOTSUPP, "the driver of %s refuses format %s", path,
				       name);
		tty->config.soft_parity = IB_PARITY(format);
	}
	offered = true_baud(tty->fd, termios.c_ospeed);
	if (offered < baud - baud / 50 || offered > baud + baud / 50)
		return ib_fail(err, -EOPNOTSUPP, "the driver of %s refuses %u baud and offers %u",
			       path, baud, offered);
	return 0;
}

/*
 * Polarity and delays stay as the board has them, and without an echo so does RX_DURING_TX, which
 * selects four wires on some boards. A driver that drops that flag may still hear the echo, since
 * it leaves the receiver to the wiring. The mode stays on after detaching.
 */
static int set_rs485(const struct ib_tty *tty, const char *path, struct instrbus_error *err)
{
	struct serial_rs485 mode = {};

	if (!ioctl(tty->fd, TIOCGRS485, &mode)) {
		if (!(mode.flags & (SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND)))
			mode.flags |= SER_RS485_RTS_ON_SEND;
		if (tty->config.flags & INSTRBUS_CONFIG_ECHO)
			mode.flags |= SER_RS485_RX_DURING_TX;
		mode.flags |= SER_RS485_ENABLED;
		if (!ioctl(tty->fd, TIOCSRS485, &mode) && mode.flags & SER_RS485_ENABLED)
			return 0;
	}
	return ib_fail(err, -EOPNOTSUPP, "the driver of %s has no RS-485 mode; %s", path,
		       "USB adapters switch direction by themselves, so leave out --rs485");
}

/* The next user of the tty may not expect an echo. */
static void undo_rs485_echo(const struct ib_tty *tty)
{
	const uint32_t both = INSTRBUS_CONFIG_RS485 | INSTRBUS_CONFIG_ECHO;
	struct serial_rs485 mode = {};

	if ((tty->config.flags & both) != both || ioctl(tty->fd, TIOCGRS485, &mode))
		return;
	mode.flags &= ~SER_RS485_RX_DURING_TX;
	ioctl(tty->fd, TIOCSRS485, &mode);
}

/* Returns whether that changed anything. Many drivers have no such switch. */
static bool set_low_latency(int fd, bool on)
{
	struct serial_struct serial = {};

	if (ioctl(fd, TIOCGSERIAL, &serial) || !!(serial.flags & ASYNC_LOW_LATENCY) == on)
		return false;
	serial.flags ^= ASYNC_LOW_LATENCY;
	return !ioctl(fd, TIOCSSERIAL, &serial);
}

static int set_ldisc(int fd, int ldisc, const char *path, struct instrbus_error *err)
{
	if (!ioctl(fd, TIOCSETD, &ldisc))
		return 0;
	if (errno == EBUSY)
		return ib_report_busy(path, err);
	if (errno == EPERM)
		return ib_fail(err, -EPERM, "%s is not a serial port, so attaching it needs %s",
			       path, "CAP_NET_ADMIN; try sudo");
	/* The number was in the list a moment ago. */
	if (errno == EINVAL)
		return ib_fail(err, -EINVAL, "cannot attach %s: the module is being unloaded, or "
			       "the tty takes no line discipline", path);
	return ib_fail_errno(err, "cannot attach %s", path);
}

static int set_config(const struct ib_tty *tty, const char *path, struct instrbus_error *err)
{
	const struct instrbus_config *config = &tty->config;
	const char *protocol = instrbus_protocol_name(config->protocol);

	if (!ioctl(tty->fd, INSTRBUS_SET_CONFIG, config))
		return 0;
	if (errno == EPROTONOSUPPORT)
		return ib_reject(err, "the loaded module does not have the protocol %s", protocol);
	if (errno == EOPNOTSUPP && config->flow == INSTRBUS_FLOW_RTSCTS)
		return ib_fail(err, -EOPNOTSUPP, "the driver of %s has no RTS/CTS control", path);
	if (errno == EOPNOTSUPP)
		return ib_reject(err, "the protocol %s cannot be used with role %s and flow %s",
				 protocol, instrbus_role_name(config->role),
				 instrbus_flow_name(config->flow));
	return ib_fail_errno(err, "cannot configure %s", path);
}

/*
 * TIOCEXCL does not keep root out, so two attachers settle it by flock(). The line
 * discipline goes on before any setting changes, since it refuses another user's line.
 */
static int take(int fd, int ldisc, const char *path, struct instrbus_error *err)
{
	struct instrbus_info info;
	int current;

	if (ioctl(fd, TIOCGETD, &current))
		return ib_reject(err, "%s is neither a tty nor an instrbus port", path);
	if (flock(fd, LOCK_EX | LOCK_NB) || (current != N_TTY && current != ldisc) ||
	    (current == ldisc && !ioctl(fd, INSTRBUS_GET_INFO, &info)))
		return ib_report_busy(path, err);
	/* What a killed holder left on a pty has to go before a new port can start. */
	return set_ldisc(fd, N_TTY, path, err) ?: set_ldisc(fd, ldisc, path, err);
}

static int set_up(struct ib_tty *tty, const char *path, const struct instrbus_line *line,
		  struct instrbus_error *err)
{
	int ret;

	if (make_raw(tty->fd) || ioctl(tty->fd, TCFLSH, TCIOFLUSH) || ioctl(tty->fd, TIOCEXCL))
		return ib_fail_errno(err, "cannot set up %s", path);
	ret = set_format(tty, path, line, err);
	if (!ret && tty->config.flags & INSTRBUS_CONFIG_RS485)
		ret = set_rs485(tty, path, err);
	if (ret)
		return ret;
	tty->restore_latency = set_low_latency(tty->fd, true);
	return set_config(tty, path, err);
}

static int open_tty(const char *path)
{
	return open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
}

int ib_tty_attach(struct ib_tty *tty, const char *path, const struct instrbus_line *line,
		  bool transient, struct instrbus_error *err)
{
	int ldisc = ib_ldisc_number(err);
	int fd, ret;

	if (ldisc < 0)
		return ldisc;
	if (ib_line_check(line, err))
		return -EINVAL;
	ret = ib_check_no_getty(path, err);
	if (ret)
		return ret;
	fd = open_tty(path);
	if (fd < 0)
		return ib_open_failed(path, err);
	ret = take(fd, ldisc, path, err);
	if (ret) {
		close(fd);
		return ret;
	}

	*tty = (struct ib_tty) { .fd = fd, .config = ib_line_config(line) };
	if (transient)
		tty->config.flags |= INSTRBUS_CONFIG_TRANSIENT;
	ret = set_up(tty, path, line, err);
	if (ret)
		ib_tty_detach(tty);
	return ret;
}

/* Safe after fork(). On a tty that has hung up, every step fails harmlessly. */
void ib_tty_detach(struct ib_tty *tty)
{
	const int ldisc = N_TTY;

	ioctl(tty->fd, TIOCSETD, &ldisc);
	make_raw(tty->fd);
	undo_rs485_echo(tty);
	if (tty->restore_latency)
		set_low_latency(tty->fd, false);
	ioctl(tty->fd, TIOCNXCL);
	close(tty->fd);
	tty->fd = -1;
}

/* Detaches a tty whose holder was killed while something else kept it open. */
int ib_tty_reclaim(const char *path, struct instrbus_error *err)
{
	struct ib_tty tty = { .fd = open_tty(path) };

	if (tty.fd < 0)
		return ib_open_failed(path, err);
	if (flock(tty.fd, LOCK_EX | LOCK_NB)) {
		close(tty.fd);
		return ib_report_busy(path, err);
	}
	ib_tty_detach(&tty);
	return 0;
}
