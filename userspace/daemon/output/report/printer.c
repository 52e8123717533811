// SPDX-License-Identifier: GPL-2.0
/* A serial printer. It only takes text, so its tty keeps the ordinary line discipline. */
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "report.h"

enum { TTY, BAUD, FORMAT, FLOW, KEYS };
enum { NO_FLOW, XON_XOFF, RTS_CTS };

static bool is_same_device(const char *a, const char *b)
{
	struct stat first, second;

	return !strcmp(a, b) || (!stat(a, &first) && !stat(b, &second) && first.st_rdev &&
				 first.st_rdev == second.st_rdev);
}

static int read_modes(struct destination *printer, const struct instrbus_node *values)
{
	static const char *const bauds[] = {
		"9600", "300", "600", "1200", "2400", "4800", "19200", "38400", "57600", "115200",
	};
	static const speed_t speeds[ARRAY_SIZE(bauds)] = {
		B9600, B300, B600, B1200, B2400, B4800, B19200, B38400, B57600, B115200,
	};
	static const char *const formats[] = {
		"8N1", "8N2", "8E1", "8E2", "8O1", "8O2", "7N1", "7N2", "7E1", "7E2", "7O1", "7O2",
	};
	static const char *const flows[] = { "none", "xonxoff", "rtscts" };
	int baud = 0, index = 0, flow = NO_FLOW;
	const char *format;

	if (instrbus_node_word(values[BAUD], "baud rate", bauds, ARRAY_SIZE(bauds), &baud) ||
	    instrbus_node_word(values[FORMAT], "format", formats, ARRAY_SIZE(formats), &index) ||
	    instrbus_node_word(values[FLOW], "flow control", flows, ARRAY_SIZE(flows), &flow))
		return -EINVAL;
	format = formats[index];
	printer->speed = speeds[baud];
	printer->control_modes = (format[0] == '7' ? CS7 : CS8) | (format[1] != 'N' ? PARENB : 0) |
				 (format[1] == 'O' ? PARODD : 0) | (format[2] == '2' ? CSTOPB : 0) |
				 (flow == RTS_CTS ? CRTSCTS : 0);
	printer->input_modes = flow == XON_XOFF ? IXON : 0;
	return 0;
}

int read_printer(struct destination *printer, struct instrbus_node node,
		 const struct config *config)
{
	static const char *const keys[KEYS] = { "tty", "baud", "format", "flow" };
	struct instrbus_node values[KEYS] = { [TTY] = node };
	const struct port *port;

	printer->is_printer = true;
	if ((instrbus_node_is_mapping(node) && instrbus_node_fields(node, keys, KEYS, values)) ||
	    require(node, values[TTY], keys[TTY]) || read_path(values[TTY], config, &printer->path))
		return -EINVAL;
	for_each(port, config->ports)
		if (is_same_device(port->path, printer->path))
			return instrbus_node_reject(values[TTY], "%s is the port %s; a printer "
						    "needs a tty of its own", printer->path,
						    port->name);
	return read_modes(printer, values);
}

const char *set_up_printer(const struct destination *printer, int fd)
{
	struct termios modes;
	int discipline;

	if (ioctl(fd, TIOCGETD, &discipline))
		return "it is no serial port; for a parallel or USB printer, use 'file'";
	if (discipline != N_TTY)
		return "it is attached to another line discipline";
	if (tcgetattr(fd, &modes))
		return strerror(errno);
	cfmakeraw(&modes);
	modes.c_iflag = printer->input_modes;
	modes.c_cflag = printer->control_modes | CREAD | CLOCAL;
	modes.c_cc[VSTART] = CSTART;
	modes.c_cc[VSTOP] = CSTOP;
	cfsetspeed(&modes, printer->speed);
	return tcsetattr(fd, TCSANOW, &modes) ? "its driver lacks that format" : NULL;
}
