/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libinstrbus: named, scaled values from serial instruments.
 *
 * The manual's library reference is made from these comments, and begins with examples. Its
 * page of concepts defines the words.
 *
 * A function that can fail takes a struct instrbus_error, which may be NULL, and returns a
 * negative errno or a null pointer. No other pointer may be NULL unless its comment says so.
 * Text that does not fit the room given for it is cut short, and always ends with a NUL.
 *
 * One thread uses an object at a time, unless a comment says otherwise. Callbacks run in the
 * calling thread. The library starts no thread and installs no signal handler.
 *
 * Structures that are only ever handed out by pointer may gain fields at the end. The others
 * keep their size, and a caller leaves their reserved fields zero.
 */
#ifndef INSTRBUS_H
#define INSTRBUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>
#include <time.h>

#include <linux/instrbus.h>
#include <linux/instrbus_netlink.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/**
 * DOC: Errors and versions
 *
 * Every function that takes a &struct instrbus_error fills it in when it fails. After a success
 * the structure's contents mean nothing.
 */

/**
 * define INSTRBUS_TEXT_SIZE - the room for a message or a value's text, with its NUL
 */
#define INSTRBUS_TEXT_SIZE	512

/**
 * struct instrbus_error - why a call failed
 * @code: a negative errno
 * @bad_input: an argument or a file is at fault, not the line or the device
 * @message: the cause and the likely cure, for people to read
 */
struct instrbus_error {
	int code;
	bool bad_input;
	char message[INSTRBUS_TEXT_SIZE];
};

/**
 * instrbus_version() - get the library's version
 *
 * Return: a static string, such as "0.1.0".
 */
const char *instrbus_version(void);

/**
 * instrbus_check_version() - compare the loaded module's version with the library's
 * @err: filled in on failure; may be NULL
 *
 * A difference is worth a warning, but whatever both versions have still works.
 *
 * Return: 0 if the versions are equal or no module is loaded, or -EPROTO.
 */
int instrbus_check_version(struct instrbus_error *err);

/**
 * DOC: Text and time
 *
 * With these helpers a program reads numbers, words and files as the instrbus command does.
 */

/**
 * instrbus_parse_unsigned() - read a whole number
 * @text: decimal digits, or hexadecimal digits after 0x, with no sign or space. Leading zeros
 *	do not mean octal.
 * @max: the largest number to accept
 * @number: gets the number; may be changed by a failure too
 *
 * Return: whether all of @text is a number from 0 to @max.
 */
bool instrbus_parse_unsigned(const char *text, uint64_t max, uint64_t *number);

/**
 * instrbus_parse_real() - read a number that has a decimal point in every locale
 * @text: a number as strtod() takes it, with no space around it
 * @number: gets the number; may be changed by a failure too
 *
 * Return: whether all of @text is a finite number. A number so small that it would become 0 is
 * refused.
 */
bool instrbus_parse_real(const char *text, double *number);

/**
 * instrbus_choose() - find a word in a list, in any letter case
 * @what: the kind of word, for the error's message, such as "protocol"
 * @text: the word to find
 * @words: the choices
 * @count: how many choices there are
 * @err: filled in on failure; may be NULL
 *
 * Return: the index of @text in @words, or -EINVAL with a message that lists the choices and
 * suggests the nearest.
 */
int instrbus_choose(const char *what, const char *text, const char *const *words, size_t count,
		    struct instrbus_error *err);

/**
 * instrbus_unescape() - turn text with escapes into bytes
 * @text: characters, and the escapes ``\r``, ``\n``, ``\t``, ``\\`` and ``\xHH``
 * @bytes: gets the bytes, with no NUL after them
 * @size: the room in @bytes
 * @err: filled in on failure; may be NULL
 *
 * Return: the number of bytes, or -EINVAL for an unknown escape or too little room.
 */
int instrbus_unescape(const char *text, uint8_t *bytes, size_t size, struct instrbus_error *err);

/**
 * instrbus_escape() - turn bytes into printable ASCII that instrbus_unescape() takes
 * @bytes: the bytes
 * @len: how many bytes there are
 * @text: gets the text, which is cut short between two bytes if the room runs out
 * @size: the room in @text; four times @len, plus 1, is always enough
 */
void instrbus_escape(const uint8_t *bytes, size_t len, char *text, size_t size);

/**
 * instrbus_read_text() - read a whole text file as UTF-8
 * @path: a file or pipe of up to 32 MiB, in UTF-8, UTF-16 or Windows-1252
 * @err: filled in on failure; may be NULL
 *
 * A byte order mark is dropped. Line ends stay as they are.
 *
 * Return: the text, which the caller frees with free(), or NULL (-EINVAL) if the file cannot be
 * read, is too large or is not text.
 */
char *instrbus_read_text(const char *path, struct instrbus_error *err);

/**
 * instrbus_read_secret() - read the first line of a file, such as a password
 * @path: a file, as for instrbus_read_text()
 * @err: filled in on failure; may be NULL
 *
 * Return: the line without its line end, which the caller frees with free(), or NULL as from
 * instrbus_read_text().
 */
char *instrbus_read_secret(const char *path, struct instrbus_error *err);

/**
 * instrbus_wall_time() - turn a frame's time into the time of day
 * @monotonic_ns: nanoseconds on CLOCK_MONOTONIC, such as &instrbus_frame.time_ns, or 0 for now
 *
 * Return: that moment on CLOCK_REALTIME, as that clock is set now.
 */
struct timespec instrbus_wall_time(uint64_t monotonic_ns);

/**
 * DOC: Line options
 *
 * A ``struct instrbus_line`` is a set of line options, by the names that the command line and
 * the files use. It holds no tty or connection. Each option has a default, and the set
 * remembers which options were given explicitly. Ports and pollers copy the set, so it can be
 * freed as soon as they are made.
 */

struct instrbus_line;

/**
 * instrbus_line_new() - make a set of line options with every option at its default
 *
 * The defaults are a Modbus RTU master at 9600 baud and 8N1, with a timeout of 1 s and one
 * retry.
 *
 * Return: the set, to be freed with instrbus_line_free(), or NULL if memory ran out.
 */
struct instrbus_line *instrbus_line_new(void);

/**
 * instrbus_line_free() - free a set of line options
 * @line: the set, or NULL
 */
void instrbus_line_free(struct instrbus_line *line);

/**
 * instrbus_line_set() - give one line option
 * @line: the set to change
 * @name: the option's name, in any letter case
 * @value: its value as on the command line, such as "19200", "8E1" or "true". Times are in
 *	milliseconds.
 * @err: filled in on failure; may be NULL
 *
 * These options belong to the port: protocol, role, baud, format, flow, rs485, echo, latency,
 * turnaround, lateness, start, end, silence, addressed and end-device. These belong to each
 * request: timeout, retries, pause, resume and deadline. Whether the options go together is
 * checked when a tty is attached.
 *
 * "deadline" is how long a write may wait for the line. After that it is not sent, and not
 * repeated. Without this option a write waits as long as it takes.
 *
 * Return: 0, or -EINVAL for an unknown name or a bad value, which leaves @line unchanged.
 */
int instrbus_line_set(struct instrbus_line *line, const char *name, const char *value,
		      struct instrbus_error *err);

/**
 * instrbus_line_inherit() - take defaults from other line options, such as a map's
 * @line: the set to change
 * @defaults: each option that was given here, and not in @line, is copied
 *
 * A copied option does not count as given. It is used to attach a tty, but a port that is
 * attached already may differ in it.
 */
void instrbus_line_inherit(struct instrbus_line *line, const struct instrbus_line *defaults);

/**
 * instrbus_line_is_on() - tell whether a switch among the line options is on
 * @line: the set of options
 * @name: the switch, such as "echo"
 *
 * Return: whether the switch is on; false for an unknown name.
 */
bool instrbus_line_is_on(const struct instrbus_line *line, const char *name);

/**
 * define INSTRBUS_USUAL_DEADLINE - the option "deadline" in the command and the daemon
 */
#define INSTRBUS_USUAL_DEADLINE	"10000"

/**
 * define INSTRBUS_ANY_PROTOCOL - stands for a protocol that has not been chosen
 */
#define INSTRBUS_ANY_PROTOCOL	(-1)

/**
 * instrbus_line_protocol() - find the protocol to load a map for
 * @line: the set of options
 * @path: the port that will be opened, as for instrbus_port_open()
 *
 * Return: the &enum instrbus_protocol that was given in @line. Failing that, INSTRBUS_PROTO_RTU
 * for Modbus TCP, the protocol that @path is attached with, or INSTRBUS_ANY_PROTOCOL.
 */
int instrbus_line_protocol(const struct instrbus_line *line, const char *path);

/**
 * instrbus_protocol_name() - name a protocol as the option "protocol" does
 * @protocol: an &enum instrbus_protocol
 *
 * Return: a static string such as "rtu", or "unknown".
 */
const char *instrbus_protocol_name(unsigned int protocol);

/**
 * instrbus_role_name() - name a role as the option "role" does
 * @role: an &enum instrbus_role
 *
 * Return: a static string such as "master", or "unknown".
 */
const char *instrbus_role_name(unsigned int role);

/**
 * instrbus_flow_name() - name a kind of flow control as the option "flow" does
 * @flow: an &enum instrbus_flow
 *
 * Return: a static string such as "rtscts", or "unknown".
 */
const char *instrbus_flow_name(unsigned int flow);

/**
 * instrbus_format_name() - name a port's character format as the option "format" does
 * @info: the port
 * @name: gets the format that the instrument sees, such as "7E1", also where the module makes
 *	the parity for a driver that only has 8N1
 */
void instrbus_format_name(const struct instrbus_info *info, char name[4]);

/**
 * instrbus_mark_name() - name a message's start or end as the options "start" and "end" do
 * @mark: the characters, such as &instrbus_config.end
 * @len: how many characters there are, 0 to 2
 * @text: gets a word such as "crlf" or "none", or else the characters with escapes
 * @size: the room in @text
 */
void instrbus_mark_name(const uint8_t *mark, size_t len, char *text, size_t size);

/**
 * instrbus_tty_path() - get the path of a port's tty
 * @info: the port
 * @path: gets the path, such as "/dev/ttyUSB0" or "/dev/pts/3"
 * @size: the room in @path
 */
void instrbus_tty_path(const struct instrbus_info *info, char *path, size_t size);

/**
 * DOC: Protocols
 *
 * These functions let a program treat all protocols alike. A protocol is an &enum
 * instrbus_protocol, and Modbus TCP counts as INSTRBUS_PROTO_RTU.
 */

/**
 * enum instrbus_trait - ways in which protocols differ
 * @INSTRBUS_TEXTUAL: people read its payloads as text
 * @INSTRBUS_UNASKED: a read sends nothing, and waits for the device's next message
 * @INSTRBUS_TWO_MODES: a device that has an address needs the line option "addressed"
 * @INSTRBUS_INTERRUPTS: a device that is asked may also send events
 */
enum instrbus_trait {
	INSTRBUS_TEXTUAL	= 1 << 0,
	INSTRBUS_UNASKED	= 1 << 1,
	INSTRBUS_TWO_MODES	= 1 << 2,
	INSTRBUS_INTERRUPTS	= 1 << 3,
};

/**
 * instrbus_protocol_traits() - get a protocol's traits
 * @protocol: an &enum instrbus_protocol
 *
 * Return: bits of &enum instrbus_trait.
 */
unsigned int instrbus_protocol_traits(unsigned int protocol);

/**
 * instrbus_address_name() - write a device's address as people give it
 * @protocol: an &enum instrbus_protocol
 * @address: the address, as from instrbus_map_address()
 * @text: gets the address, such as "17", or "2.4" for an X3.28 group and unit. It is empty for
 *	a device that has no address.
 * @size: the room in @text
 */
void instrbus_address_name(unsigned int protocol, unsigned int address, char *text, size_t size);

/**
 * instrbus_is_read() - tell whether a request is harmless to repeat, without a map
 * @protocol: an &enum instrbus_protocol
 * @payload: the request, without framing or check
 * @len: its length
 *
 * Only a map knows which registers clear when read: see instrbus_map_acts_on_read().
 *
 * Return: true for Modbus functions 1 to 4, a DPR's reads and loopback, and a Druck's ring
 * test.
 */
bool instrbus_is_read(unsigned int protocol, const uint8_t *payload, size_t len);

/**
 * DOC: Ports
 *
 * A ``struct instrbus_port`` is one client of a port: an open ``/dev/instrbusN``, or a Modbus
 * TCP connection. It has its own timeout, retries, pause and login. Most programs only open a
 * port, hand it to queries, changes or a poller, and close it. The functions from
 * instrbus_port_request() on are for programs that build their own payloads.
 *
 * Any function that uses a port can fail with -ENODEV once the tty has been detached, hung up
 * or unplugged. The port then has to be closed and opened again. A lost TCP connection is made
 * again by the next request.
 *
 * A signal whose handler lacks SA_RESTART gives -EINTR if it comes while a request waits for its
 * turn, or while a call waits for a frame. A request that has been sent runs on to its result,
 * and the signal then goes unreported. So to stop a query, a change or a procedure for certain,
 * have the handler call instrbus_port_interrupt().
 *
 * A port's descriptors are closed on exec. After fork(), only the parent may use or close the
 * port: a child that closes a holder's port detaches the tty for both processes.
 */

struct instrbus_port;

/**
 * enum instrbus_open_flag - how instrbus_port_open() treats a tty
 * @INSTRBUS_OPEN_KEEP: fail if the tty is attached already. With INSTRBUS_OPEN_FORK_HOLDER, or
 *	with instrbus_port_hold(), the tty then stays attached until instrbus_detach().
 * @INSTRBUS_OPEN_FORK_HOLDER: if the tty has to be attached, fork a process to be its holder.
 *	Without INSTRBUS_OPEN_KEEP, the holder ends when the port's last client closes.
 * @INSTRBUS_OPEN_READ_ONLY: if the tty is attached already, open its port only for listening
 */
enum instrbus_open_flag {
	INSTRBUS_OPEN_KEEP		= 1 << 0,
	INSTRBUS_OPEN_FORK_HOLDER	= 1 << 1,
	INSTRBUS_OPEN_READ_ONLY		= 1 << 2,
};

/**
 * struct instrbus_message - a frame with its payload
 * @frame: what is known about the payload, including its length and status
 * @payload: the bytes, without framing or check
 */
struct instrbus_message {
	struct instrbus_frame frame;
	uint8_t payload[INSTRBUS_MAX_PAYLOAD];
};

/**
 * enum instrbus_port_trait - how kinds of port differ
 * @INSTRBUS_PORT_SERIAL: there is a serial line behind it, with a baud rate and a format
 * @INSTRBUS_PORT_QUEUES: it takes a request before the last has ended, and hears what devices
 *	send unasked
 * @INSTRBUS_PORT_RECONNECTS: a lost connection fails only one request, and the next request
 *	makes a new connection
 * @INSTRBUS_PORT_MODBUS_SERVER: the other end is a Modbus TCP server, whose own address is
 *	INSTRBUS_TCP_ADDRESS
 */
enum instrbus_port_trait {
	INSTRBUS_PORT_SERIAL		= 1 << 0,
	INSTRBUS_PORT_QUEUES		= 1 << 1,
	INSTRBUS_PORT_RECONNECTS	= 1 << 2,
	INSTRBUS_PORT_MODBUS_SERVER	= 1 << 3,
};

/**
 * instrbus_port_traits() - tell what kind of port a path names, without opening it
 * @path: as for instrbus_port_open()
 *
 * Return: the bits of &enum instrbus_port_trait. Later versions may add bits and kinds of port.
 */
unsigned int instrbus_port_traits(const char *path);

/**
 * instrbus_find_port() - look a port up without opening it
 * @path: a tty, or a ``/dev/instrbusN``, under any name
 * @info: gets the port's description; means nothing if false is returned
 *
 * Return: whether @path is a port or an attached tty. Any error gives false.
 */
bool instrbus_find_port(const char *path, struct instrbus_info *info);

/**
 * instrbus_port_open() - open a port, and attach its tty if need be
 * @path: a tty, a ``/dev/instrbusN``, or ``tcp://HOST[:PORT]`` for Modbus TCP
 * @line: the line options, which are copied; NULL for the defaults
 * @flags: bits of &enum instrbus_open_flag
 * @err: filled in on failure; may be NULL
 *
 * A tty that is attached already is shared, and never changed: each of the port's options that
 * was given in @line has to match. Any other tty is attached with @line. The calling process is
 * then the holder, unless @flags has INSTRBUS_OPEN_FORK_HOLDER. While another program is
 * attaching or detaching the tty, the call keeps trying for about a second.
 *
 * A forked holder is named "instrbus-hold". It has its own session, keeps none of the caller's
 * descriptors, and is not the caller's child, so there is nothing to reap. The caller does get
 * one SIGCHLD. The holder does not exec, so it keeps a copy of the caller's memory: open the
 * port before loading secrets or large data.
 *
 * Return: the port, to be closed with instrbus_port_close(), or NULL. The usual errors are
 * -EINVAL for options that do not go together or differ from a shared port's, -ENOPROTOOPT if
 * the module is not loaded, -ENOENT, -EACCES or -EPERM for the path, -EBUSY if another program
 * uses the tty, -EEXIST under INSTRBUS_OPEN_KEEP, -EOPNOTSUPP if the driver refuses an option,
 * and the errors of connect().
 */
struct instrbus_port *instrbus_port_open(const char *path, const struct instrbus_line *line,
					 unsigned int flags, struct instrbus_error *err);

/**
 * instrbus_port_another() - open a further client of an open port
 * @first: the open port. Another thread may be using it meanwhile.
 * @line: the new client's line options, which are copied; NULL for the defaults
 * @err: filled in on failure; may be NULL
 *
 * The new client gets its own turns on a serial line. Over TCP it has its own connection, which
 * its first request makes. It takes neither the options nor the login of @first. If @first
 * holds the tty, closing @first ends the port for both clients.
 *
 * Return: the new client, to be closed with instrbus_port_close(), or NULL.
 */
struct instrbus_port *instrbus_port_another(const struct instrbus_port *first,
					    const struct instrbus_line *line,
					    struct instrbus_error *err);

/**
 * instrbus_port_close() - close a port and free it
 * @port: the port, or NULL
 *
 * Requests that have not been sent are dropped. If @port holds the tty, the tty is detached,
 * and the port's other clients get -ENODEV. If a forked holder ends with this client, the call
 * waits up to 5 s for it, so that the tty is free on return.
 */
void instrbus_port_close(struct instrbus_port *port);

/**
 * instrbus_port_hold() - keep a tty attached until told to stop
 * @port: a port whose tty this process attached, without INSTRBUS_OPEN_FORK_HOLDER
 * @err: filled in on failure; may be NULL
 *
 * Blocks until instrbus_detach(), SIGINT, SIGTERM, SIGHUP or a hangup, and then detaches the
 * tty. Afterwards @port can only be closed. Call this from a program's only thread: it renames
 * the thread "instrbus-hold" and leaves those three signals blocked.
 *
 * Return: 0 when told to stop, -ENODEV if the tty hung up or was unplugged, or -EINVAL if @port
 * does not hold a tty.
 */
int instrbus_port_hold(struct instrbus_port *port, struct instrbus_error *err);

/**
 * instrbus_detach() - end a port by stopping its holder
 * @path: an attached tty, or its ``/dev/instrbusN``
 * @err: filled in on failure; may be NULL
 *
 * Only a holder from INSTRBUS_OPEN_FORK_HOLDER or instrbus_port_hold() is stopped. The call
 * waits up to 5 s for the holder to end. It also frees a tty whose holder was killed.
 *
 * Return: 0, or a negative errno: -ENXIO if @path is not attached, -EBUSY if the holder is
 * another kind of program or outside this container, -EPERM if it is another user's, or
 * -ETIMEDOUT if it does not end.
 */
int instrbus_detach(const char *path, struct instrbus_error *err);

/**
 * instrbus_port_set_login() - give the login for an instrument that asks for one
 * @port: the port
 * @user: the user's name, which is copied
 * @password: the password, which is copied, and wiped when the port is closed
 * @err: filled in on failure; may be NULL
 *
 * Nothing is sent now. Queries, changes and procedures log in when their map's instrument needs
 * it: at first, on each new connection, and when the login has lapsed. A refused login could
 * lock the account, so it is not tried again until the next call of this function.
 *
 * Return: 0, or -EINVAL if @user or @password is longer than 127 bytes.
 */
int instrbus_port_set_login(struct instrbus_port *port, const char *user, const char *password,
			    struct instrbus_error *err);

/**
 * instrbus_port_interrupt() - make the port's next request fail with -EINTR
 * @port: the port
 *
 * The interrupt is reported once, and is put off while an instrument is locked or in the middle
 * of a dialogue. A request that has been sent runs on to its result, except that over TCP one
 * with INSTRBUS_REQ_REPEATABLE may be given up.
 *
 * Context: a signal handler or another thread may call this.
 */
void instrbus_port_interrupt(struct instrbus_port *port);

/**
 * instrbus_port_must_finish() - tell whether the program should not end just now
 * @port: the port
 *
 * Context: a signal handler or another thread may call this.
 *
 * Return: true from a lock to its release, during a dialogue, and while a procedure keeps a
 * recorder off line. Call instrbus_port_interrupt(), and wait for that work to return.
 */
bool instrbus_port_must_finish(const struct instrbus_port *port);

/**
 * instrbus_port_set_deadline() - give the next write a deadline of its own
 * @port: the port
 * @deadline_ns: a time on CLOCK_MONOTONIC, or 0 to take the deadline back
 *
 * This is for a write that was asked for some time ago. It holds for the first write of the
 * next change or procedure, and for the lock and the login before that write. Later writes get
 * the option "deadline" as usual. Take it back afterwards, since it stays until it is met.
 *
 * Return: the deadline that was set before, or 0 if a write may have been sent since.
 */
uint64_t instrbus_port_set_deadline(struct instrbus_port *port, uint64_t deadline_ns);

/**
 * instrbus_port_fd() - get a port's file descriptor, for poll()
 * @port: the port
 *
 * Return: the descriptor, which still belongs to @port. Over TCP it is the socket, which
 * changes with each new connection and is -1 while there is none.
 */
int instrbus_port_fd(const struct instrbus_port *port);

/**
 * instrbus_port_path() - get the path of a port's device node
 * @port: the port
 *
 * Return: a string such as "/dev/instrbus0", or "tcp". It lasts as long as @port.
 */
const char *instrbus_port_path(const struct instrbus_port *port);

/**
 * instrbus_port_protocol() - get the protocol that a port speaks
 * @port: the port
 *
 * Return: an &enum instrbus_protocol, which is INSTRBUS_PROTO_RTU over TCP.
 */
unsigned int instrbus_port_protocol(const struct instrbus_port *port);

/**
 * instrbus_port_info() - ask the module for a port's present settings and state
 * @port: the port
 * @info: gets the answer
 * @err: filled in on failure; may be NULL
 *
 * Return: 0, -EINVAL over TCP, or -ENODEV.
 */
int instrbus_port_info(const struct instrbus_port *port, struct instrbus_info *info,
		       struct instrbus_error *err);

/**
 * instrbus_port_request() - prepare a request with the port's timeout, retries and pause
 * @port: the port
 * @len: the length of the payload that will be sent
 *
 * Return: a request with no flags. It is sent at most once unless the caller adds
 * INSTRBUS_REQ_REPEATABLE. If the port has the option "deadline", that counts from this call.
 */
struct instrbus_request instrbus_port_request(const struct instrbus_port *port, size_t len);

/**
 * instrbus_port_transact() - send one request and wait for its result
 * @port: the port
 * @request: how to send it, as from instrbus_port_request()
 * @payload: the &instrbus_request.len bytes to send, without framing or check
 * @reply: gets the result and the reply's payload
 * @err: filled in on failure; may be NULL
 *
 * A timeout or a damaged reply is a result, not a failure of the call. The payload can be
 * trusted only if the frame's status is INSTRBUS_STATUS_OK; instrbus_judge() puts the status
 * into words. A doubtful reply is returned as doubtful: instrbus_port_exchange() also settles
 * the doubt. Even after a failure, the frame's outcome says whether the device can have acted.
 *
 * Return: 0 if there is a result, or a negative errno: -EINTR if a signal came before anything
 * was sent, or after instrbus_port_interrupt(); -EINVAL for a request that the protocol or the
 * port's role does not allow; -ENODEV; or the error of a TCP connection.
 */
int instrbus_port_transact(struct instrbus_port *port, const struct instrbus_request *request,
			   const uint8_t *payload, struct instrbus_message *reply,
			   struct instrbus_error *err);

/**
 * instrbus_port_exchange() - send one request, and settle any doubt about its reply
 * @port: the port
 * @request: how to send it, as from instrbus_port_request()
 * @payload: the &instrbus_request.len bytes to send, without framing or check
 * @reply: gets the result and the reply's payload
 * @err: filled in on failure; may be NULL
 *
 * This is instrbus_port_transact() with further steps. If the reply may be a late reply or an
 * echo, harmless requests are sent to end the doubt. A request with INSTRBUS_REQ_REPEATABLE is
 * then asked again, up to twice, which can mean waiting for the doubt to run out. No other
 * request is repeated. After a timeout on a Druck's ring, the ring is tested.
 *
 * Return: as instrbus_port_transact(). The result may still be doubtful.
 */
int instrbus_port_exchange(struct instrbus_port *port, const struct instrbus_request *request,
			   const uint8_t *payload, struct instrbus_message *reply,
			   struct instrbus_error *err);

/**
 * instrbus_port_listen() - choose the frames that instrbus_port_receive() gives
 * @port: a serial port
 * @listen: the traffic and events to hear, and the addresses to serve as a slave. This replaces
 *	any earlier choice.
 * @err: filled in on failure; may be NULL
 *
 * Return: 0, or a negative errno: -EINVAL over TCP or if the port's role does not allow the
 * choice, -EADDRINUSE if another client serves one of the addresses, or -ENODEV.
 */
int instrbus_port_listen(struct instrbus_port *port, const struct instrbus_listen *listen,
			 struct instrbus_error *err);

/**
 * instrbus_port_receive() - wait for the next frame
 * @port: a serial port
 * @message: gets the frame, whose kind says why it came
 * @err: filled in on failure; may be NULL
 *
 * To wait with a time limit, poll() instrbus_port_fd() first.
 *
 * Return: 0, -EINTR after a signal, or -ENODEV.
 */
int instrbus_port_receive(struct instrbus_port *port, struct instrbus_message *message,
			  struct instrbus_error *err);

/**
 * instrbus_describe() - put a frame of traffic into words
 * @protocol: the port's &enum instrbus_protocol
 * @message: the frame
 * @text: gets words such as "read holding:0..9"; is empty for junk and echoes
 * @size: the room in @text
 */
void instrbus_describe(unsigned int protocol, const struct instrbus_message *message, char *text,
		       size_t size);

/**
 * DOC: Counters and traffic
 *
 * These functions watch ports from outside, without becoming their clients. They need the
 * module, except instrbus_list_ttys() and those that only give words. A ``struct instrbus_tap``
 * is a subscription to the traffic of every port.
 */

/**
 * struct instrbus_report - the counters of a port, or of one address on it
 * @info: the port
 * @address: a device's address, or -1 for the whole port
 * @counters: the counts since the tty was attached, indexed by ``INSTRBUS_A_COUNTER_*``
 */
struct instrbus_report {
	struct instrbus_info info;
	int address;
	uint64_t counters[INSTRBUS_A_COUNTER_MAX + 1];
};

/**
 * typedef instrbus_report_fn - takes a report from instrbus_report_ports()
 * @report: the counters, which last until the callback returns
 * @data: the caller's pointer
 */
typedef void instrbus_report_fn(const struct instrbus_report *report, void *data);

/**
 * instrbus_report_ports() - get the counters of one port or of all
 * @path: an attached tty or a ``/dev/instrbusN``; NULL for every port
 * @fn: called for each port, and then for each of that port's devices
 * @data: passed to @fn
 * @err: filled in on failure; may be NULL
 *
 * Return: 0, or a negative errno before any call of @fn: -ENXIO if @path is not attached,
 * -ENOPROTOOPT if the module is not loaded, or -EIO if netlink fails.
 */
int instrbus_report_ports(const char *path, instrbus_report_fn *fn, void *data,
			  struct instrbus_error *err);

/**
 * instrbus_counter_name() - name a counter
 * @counter: an index into &instrbus_report.counters
 *
 * Return: a static string such as "timeouts", or NULL if no counter has that index.
 */
const char *instrbus_counter_name(unsigned int counter);

/**
 * instrbus_advice() - say what a report's counters suggest
 * @report: the counters of a port or a device
 * @n: which piece of advice, counted from 0
 *
 * Return: a static string such as "it never answers: check its address, settings and wiring",
 * or NULL after the last.
 */
const char *instrbus_advice(const struct instrbus_report *report, unsigned int n);

struct instrbus_tap;

/**
 * instrbus_tap_open() - subscribe to the traffic of every port
 * @err: filled in on failure; may be NULL
 *
 * Return: the tap, to be closed with instrbus_tap_close(), or NULL: -EPERM without
 * CAP_NET_ADMIN or in a user namespace, -ENOPROTOOPT if the module is not loaded, or -EIO if
 * netlink fails.
 */
struct instrbus_tap *instrbus_tap_open(struct instrbus_error *err);

/**
 * instrbus_tap_close() - end a subscription and free the tap
 * @tap: the tap, or NULL
 */
void instrbus_tap_close(struct instrbus_tap *tap);

/**
 * instrbus_tap_fd() - get a tap's file descriptor, for poll()
 * @tap: the tap
 *
 * Return: the descriptor, which still belongs to @tap.
 */
int instrbus_tap_fd(const struct instrbus_tap *tap);

/**
 * instrbus_tap_receive() - wait for the next frame on any port
 * @tap: the tap
 * @message: gets the frame
 * @err: filled in on failure; may be NULL
 *
 * To wait with a time limit or until a signal, poll() instrbus_tap_fd() first.
 *
 * Return: the N of the frame's ``/dev/instrbusN``; -ENOBUFS if frames were lost, after which
 * the tap goes on working; or -EIO.
 */
int instrbus_tap_receive(struct instrbus_tap *tap, struct instrbus_message *message,
			 struct instrbus_error *err);

/**
 * struct instrbus_tty - one of this computer's serial ports
 * @path: such as "/dev/ttyUSB0"
 * @stable_path: a name for it under ``/dev/serial/``
 * @driver: such as "ftdi_sio"
 * @holder: another process that has the tty open, attached or not, such as "agetty (pid 512)".
 *	Only root sees other users' processes.
 *
 * A string that is not known is empty.
 */
struct instrbus_tty {
	const char *path;
	const char *stable_path;
	const char *driver;
	const char *holder;
};

/**
 * typedef instrbus_tty_fn - takes a serial port from instrbus_list_ttys()
 * @tty: the serial port; it and its strings last until the callback returns
 * @data: the caller's pointer
 */
typedef void instrbus_tty_fn(const struct instrbus_tty *tty, void *data);

/**
 * instrbus_list_ttys() - list this computer's serial ports, without opening any
 * @fn: called for each serial port, in the order of their names
 * @data: passed to @fn
 */
void instrbus_list_ttys(instrbus_tty_fn *fn, void *data);

/**
 * DOC: Modbus payloads
 *
 * These functions build and take apart the payloads of functions 1 to 6, 15 and 16, for a
 * master or a slave. They do no I/O. A payload is the device's address, the function and the
 * data.
 */

/**
 * enum instrbus_table - the four tables of Modbus
 * @INSTRBUS_COILS: bits that can be written
 * @INSTRBUS_DISCRETE_INPUTS: bits that can only be read
 * @INSTRBUS_HOLDING_REGISTERS: registers that can be written
 * @INSTRBUS_INPUT_REGISTERS: registers that can only be read
 */
enum instrbus_table {
	INSTRBUS_COILS,
	INSTRBUS_DISCRETE_INPUTS,
	INSTRBUS_HOLDING_REGISTERS,
	INSTRBUS_INPUT_REGISTERS,
};

/**
 * struct instrbus_span - neighbouring cells of one table
 * @table: in Modbus, an &enum instrbus_table
 * @address: the first cell, counted from 0
 * @count: how many cells there are
 *
 * In Modbus a cell is a register, or a bit held as 0 or 1. In the other protocols a table is a
 * row of values that one request can run along.
 */
struct instrbus_span {
	unsigned int table;
	unsigned int address;
	unsigned int count;
};

/**
 * define INSTRBUS_MODBUS_MAX_PAYLOAD - the length of the longest Modbus payload
 */
#define INSTRBUS_MODBUS_MAX_PAYLOAD	254

/**
 * define INSTRBUS_MODBUS_MAX_CELLS - the most cells in one request, which is a read of bits
 */
#define INSTRBUS_MODBUS_MAX_CELLS	2000

/**
 * struct instrbus_modbus_request - a request with function 1 to 6, 15 or 16
 * @device: the device's address
 * @write: whether it writes, rather than reads
 * @multiple: use function 15 or 16 even for one cell
 * @span: the cells to read or write
 * @cells: the values to write, or the values that were read
 */
struct instrbus_modbus_request {
	uint8_t device;
	bool write;
	bool multiple;
	struct instrbus_span span;
	uint16_t cells[INSTRBUS_MODBUS_MAX_CELLS];
};

/**
 * instrbus_modbus_encode() - build a master's request
 * @request: what to ask
 * @payload: gets the payload; needs room for INSTRBUS_MODBUS_MAX_PAYLOAD bytes
 *
 * Return: the payload's length, or 0 if no function can carry @request: it has no cells or too
 * many, runs past the table's end, or writes a read-only table.
 */
size_t instrbus_modbus_encode(const struct instrbus_modbus_request *request, uint8_t *payload);

/**
 * instrbus_modbus_encode_reply() - build a slave's reply to a request that succeeded
 * @request: the request; for a read, with its cells filled in
 * @payload: gets the payload; needs room for INSTRBUS_MODBUS_MAX_PAYLOAD bytes
 *
 * Return: the payload's length, or 0 as from instrbus_modbus_encode().
 */
size_t instrbus_modbus_encode_reply(const struct instrbus_modbus_request *request,
				    uint8_t *payload);

/**
 * instrbus_modbus_decode() - take a master's request apart
 * @payload: the request's payload
 * @len: its length
 * @request: gets the request; is complete only if 0 is returned
 *
 * Return: 0, or the exception that a slave should answer with: 1 for another function, 2 for
 * cells past the table's end, or 3 for a bad count, length or value.
 */
int instrbus_modbus_decode(const uint8_t *payload, size_t len,
			   struct instrbus_modbus_request *request);

/**
 * instrbus_modbus_decode_reply() - check a slave's reply, and take a read's values from it
 * @payload: the reply's payload
 * @len: its length
 * @request: the request that was sent; a read's cells are filled in
 *
 * Return: 0, the positive code of the device's exception, or -EBADMSG if the reply does not fit
 * @request.
 */
int instrbus_modbus_decode_reply(const uint8_t *payload, size_t len,
				 struct instrbus_modbus_request *request);

/**
 * DOC: Modbus TCP
 *
 * These are the parts of a Modbus TCP server. A client needs only instrbus_port_open(). A frame
 * is a header, and then a payload as on a serial line.
 */

/**
 * define INSTRBUS_TCP_HEADER - the length of a frame's header, without the unit identifier
 */
#define INSTRBUS_TCP_HEADER	6

/**
 * define INSTRBUS_TCP_MAX_FRAME - the length of the longest frame
 */
#define INSTRBUS_TCP_MAX_FRAME	(INSTRBUS_TCP_HEADER + INSTRBUS_MODBUS_MAX_PAYLOAD)

/**
 * define INSTRBUS_TCP_ADDRESS - the address of the device at the other end of a connection
 */
#define INSTRBUS_TCP_ADDRESS	255

/**
 * instrbus_is_tcp() - tell whether a port's path means Modbus TCP
 * @path: as for instrbus_port_open()
 *
 * Return: whether @path begins with ``tcp://``, in any letter case.
 */
bool instrbus_is_tcp(const char *path);

/**
 * instrbus_tcp_length() - read a frame's header
 * @header: the frame's first bytes
 * @id: gets the transaction identifier
 *
 * Return: the length of the whole frame, header included, or -EBADMSG if this is not a Modbus
 * header with a payload of 2 to INSTRBUS_MODBUS_MAX_PAYLOAD bytes.
 */
int instrbus_tcp_length(const uint8_t header[INSTRBUS_TCP_HEADER], uint16_t *id);

/**
 * instrbus_tcp_wrap() - put a header before a payload
 * @frame: holds the payload from offset INSTRBUS_TCP_HEADER on, and gets the header
 * @id: the transaction identifier
 * @len: the payload's length, at most INSTRBUS_MODBUS_MAX_PAYLOAD
 *
 * Return: the length of the whole frame.
 */
size_t instrbus_tcp_wrap(uint8_t *frame, uint16_t id, size_t len);

/**
 * instrbus_tcp_listen() - open a listening socket
 * @endpoint: ``[tcp://][HOST][:PORT]``, with an IPv6 address in brackets. Without a host it
 *	listens on 127.0.0.1, and port 0 takes any free port.
 * @usual_port: the TCP port to use if @endpoint names none
 * @err: filled in on failure; may be NULL
 *
 * Return: a non-blocking, close-on-exec socket, which the caller closes, or a negative errno:
 * -EHOSTUNREACH if @endpoint is malformed or its host unknown, or the error of bind().
 */
int instrbus_tcp_listen(const char *endpoint, unsigned int usual_port, struct instrbus_error *err);

/**
 * instrbus_tcp_check() - check an endpoint's form, without looking up its host
 * @endpoint: as for instrbus_tcp_listen()
 * @err: filled in on failure; may be NULL
 *
 * Return: 0, or -EINVAL. A bare number is refused, since it is probably a TCP port that lacks
 * its colon.
 */
int instrbus_tcp_check(const char *endpoint, struct instrbus_error *err);

/**
 * instrbus_tcp_name() - say where a socket listens
 * @socket: the socket
 * @text: gets its address, such as "127.0.0.1:502" or "[::1]:502"
 * @size: the room in @text
 */
void instrbus_tcp_name(int socket, char *text, size_t size);

/**
 * DOC: Values and points
 *
 * A point is one named value in a device, and belongs to a map or a selection. The functions
 * that convert a point's data do no I/O, so they leave out whatever depends on other points:
 * the map's ``status``, ``decimals``, ``span`` and ``limits``. A query applies those too.
 */

/**
 * enum instrbus_quality - whether there is a value, and if not, why
 * @INSTRBUS_GOOD: the device answered this very request with a usable value
 * @INSTRBUS_TIMEOUT: no reply came
 * @INSTRBUS_BAD_CHECK: the reply was damaged
 * @INSTRBUS_BAD_REPLY: the reply was intact, but did not fit the request or the point's format
 * @INSTRBUS_REFUSED: the device answered with an exception or another refusal
 * @INSTRBUS_DOUBTFUL: the reply may be a late reply, or the request's own echo
 * @INSTRBUS_COLLISION: the request did not come back as it was sent
 * @INSTRBUS_LINE_FAULT: the line was never silent, was held back, or went away
 * @INSTRBUS_RING_BROKEN: a daisy chain did not return its test block
 * @INSTRBUS_NOT_SENT: the run ended before this request
 * @INSTRBUS_INVALID: NaN or a sentinel, or the instrument says that the value is not valid
 * @INSTRBUS_OVER_RANGE: plus infinity or a sentinel, or above the point's limits
 * @INSTRBUS_UNDER_RANGE: minus infinity or a sentinel, or below the point's limits
 */
enum instrbus_quality {
	INSTRBUS_GOOD,
	INSTRBUS_TIMEOUT,
	INSTRBUS_BAD_CHECK,
	INSTRBUS_BAD_REPLY,
	INSTRBUS_REFUSED,
	INSTRBUS_DOUBTFUL,
	INSTRBUS_COLLISION,
	INSTRBUS_LINE_FAULT,
	INSTRBUS_RING_BROKEN,
	INSTRBUS_NOT_SENT,
	INSTRBUS_INVALID,
	INSTRBUS_OVER_RANGE,
	INSTRBUS_UNDER_RANGE,
};

/**
 * instrbus_quality_name() - name a quality as the programs print it
 * @quality: the quality
 *
 * Return: a static string such as "good" or "bad-check", or "unknown".
 */
const char *instrbus_quality_name(enum instrbus_quality quality);

/**
 * instrbus_status_name() - name a frame's status
 * @status: an &enum instrbus_status
 *
 * Return: a static string such as "ok" or "maybe-late", or "unknown".
 */
const char *instrbus_status_name(unsigned int status);

/**
 * instrbus_outcome_name() - name a request's outcome
 * @outcome: an &enum instrbus_outcome
 *
 * Return: the static string "not-sent", "answered", "sent" or "unknown".
 */
const char *instrbus_outcome_name(unsigned int outcome);

/**
 * instrbus_judge() - turn a transaction's result into a quality
 * @protocol: the port's &enum instrbus_protocol
 * @result: as from instrbus_port_transact() or instrbus_port_exchange()
 * @problem: unless the quality is good, gets the cause and the likely cure
 *
 * This looks at the frame's status, and for a refusal in the payload. It does not check that
 * the payload holds what the request asked for.
 *
 * Return: the quality.
 */
enum instrbus_quality instrbus_judge(unsigned int protocol, const struct instrbus_message *result,
				     char problem[INSTRBUS_TEXT_SIZE]);

/**
 * struct instrbus_value - a number or a text, or the reason why there is none
 * @quality: unless this is INSTRBUS_GOOD, @number is NaN and @text is empty
 * @is_text: the value is a text, and @number is NaN
 * @number: the value in engineering units
 * @label: the number's name in the point's enumeration, or NULL. It belongs to the map.
 * @text: the value in UTF-8. For a number this is valid JSON, and exact even where a double
 *	cannot hold a 64-bit integer.
 */
struct instrbus_value {
	enum instrbus_quality quality;
	bool is_text;
	double number;
	const char *label;
	char text[INSTRBUS_TEXT_SIZE];
};

/**
 * enum instrbus_access - bits of &instrbus_point.access
 * @INSTRBUS_READABLE: the point can be read
 * @INSTRBUS_WRITABLE: the point can be written
 * @INSTRBUS_READ_CLEARS: a read clears something or makes the device act, so it is never
 *	repeated
 * @INSTRBUS_WRITE_REPEATABLE: writing the point twice does no harm, so a write may be retried
 * @INSTRBUS_IN_BACKUP: the point is configuration, which a backup saves
 */
enum instrbus_access {
	INSTRBUS_READABLE		= 1 << 0,
	INSTRBUS_WRITABLE		= 1 << 1,
	INSTRBUS_READ_CLEARS		= 1 << 2,
	INSTRBUS_WRITE_REPEATABLE	= 1 << 3,
	INSTRBUS_IN_BACKUP		= 1 << 4,
};

/**
 * struct instrbus_point - one named value in a device
 * @name: such as "channel.1.value", or a raw location such as "holding:0"
 * @unit: such as "bar"; may be empty
 * @description: one line about the point; may be empty
 * @access: bits of &enum instrbus_access
 * @unconfirmed: the instrument's manual is unclear about the point
 * @span: where the point is read
 * @write_span: where the point is written
 * @first_bit: the lowest bit of a bit or a bit field
 * @code: in X3.28, the unit, the channel and the mnemonic
 * @coding: for the library's own use
 * @links: for the library's own use
 */
struct instrbus_point {
	const char *name;
	const char *unit;
	const char *description;
	unsigned int access;
	bool unconfirmed;
	struct instrbus_span span;
	struct instrbus_span write_span;
	unsigned int first_bit;
	char code[8];
	const struct instrbus_coding *coding;
	struct instrbus_links *links;
};

/**
 * define INSTRBUS_MAX_DATA - the room for one point's data
 */
#define INSTRBUS_MAX_DATA	512

/**
 * instrbus_point_from_data() - turn a point's data into its value
 * @point: the point
 * @data: the point's part of a payload: registers with the high byte first, a DPR's bytes, or
 *	characters
 * @len: the length of @data
 * @value: gets the value, or the quality that says why there is none
 */
void instrbus_point_from_data(const struct instrbus_point *point, const uint8_t *data, size_t len,
			      struct instrbus_value *value);

/**
 * instrbus_point_to_data() - turn a value into a point's data
 * @point: the point
 * @text: a number, a label or a text. Nothing is rounded to fit.
 * @data: gets the data, as for instrbus_point_from_data(). If the point is only a part of its
 *	data, such as a bit, the rest is kept, so fill in @data first.
 * @err: filled in on failure; may be NULL
 *
 * Return: the length of the data, or -EINVAL if the point cannot hold @text.
 */
int instrbus_point_to_data(const struct instrbus_point *point, const char *text,
			   uint8_t data[INSTRBUS_MAX_DATA], struct instrbus_error *err);

/**
 * instrbus_point_nearest() - round a number to one that a point can hold
 * @point: the point
 * @number: the number, in engineering units
 * @text: gets the rounded number, ready to be written
 * @size: the room in @text
 *
 * Return: false if @number is out of the point's range, or is not in its enumeration.
 */
bool instrbus_point_nearest(const struct instrbus_point *point, double number, char *text,
			    size_t size);

/**
 * instrbus_point_decode() - turn a Modbus point's cells into its value
 * @point: a Modbus point
 * @cells: the cells of &instrbus_point.span
 * @value: gets the value, or the quality that says why there is none
 */
void instrbus_point_decode(const struct instrbus_point *point, const uint16_t *cells,
			   struct instrbus_value *value);

/**
 * instrbus_point_encode() - turn a value into a Modbus point's cells
 * @point: a Modbus point
 * @text: a number, a label or a text. Nothing is rounded to fit.
 * @cells: gets the cells of &instrbus_point.span. If the point is a bit or a bit field, the
 *	other bits are kept, so fill in @cells first.
 * @err: filled in on failure; may be NULL
 *
 * Return: how many cells a write has to send, which for a string may be fewer than the span
 * has, or -EINVAL if the point cannot hold @text.
 */
int instrbus_point_encode(const struct instrbus_point *point, const char *text, uint16_t *cells,
			  struct instrbus_error *err);

/**
 * instrbus_point_location() - say where and how a point is stored
 * @point: the point
 * @text: gets the place in the notation of a raw location, such as "input:0x1800:f32"
 * @size: the room in @text
 */
void instrbus_point_location(const struct instrbus_point *point, char *text, size_t size);

/**
 * instrbus_point_values() - say which values a point takes
 * @point: the point
 * @text: gets its enumeration, such as "0=off, 1=on", or its range, such as "20 to 300 in steps
 *	of 0.1". It is empty if the map gives neither.
 * @size: the room in @text
 */
void instrbus_point_values(const struct instrbus_point *point, char *text, size_t size);

/**
 * instrbus_point_access() - name a point's access as a map does
 * @point: the point
 *
 * Return: the static string "read", "write", "read-write" or "read-clears".
 */
const char *instrbus_point_access(const struct instrbus_point *point);

/**
 * DOC: Maps
 *
 * A ``struct instrbus_map`` is an instrument's map, loaded for one protocol. It owns its points
 * and strings, and must outlive every selection, query, change, station and backup that is made
 * from it. A loaded map never changes, so threads may share it. Where a function allows it, a
 * NULL map stands for a Modbus device that has only raw locations.
 */

struct instrbus_map;

/**
 * struct instrbus_limits - what a device accepts
 * @max_read: the most registers or values in one read
 * @max_write: the most registers or values in one write
 * @max_gap: the most unwanted cells that a read may span between two points
 * @first_address: the device's lowest possible address. If this is 0, address 0 is a device's
 *	and not the broadcast.
 * @last_address: its highest possible address
 * @addresses_each: how many addresses one device takes, such as X3.28 units
 * @always_multiple: the device lacks Modbus functions 5 and 6
 * @follow_on: the device takes the short forms of X3.28
 */
struct instrbus_limits {
	unsigned int max_read;
	unsigned int max_write;
	unsigned int max_gap;
	unsigned int first_address;
	unsigned int last_address;
	unsigned int addresses_each;
	bool always_multiple;
	bool follow_on;
};

/**
 * typedef instrbus_name_fn - takes a name from instrbus_list_maps()
 * @name: the name, which lasts until the callback returns
 * @data: the caller's pointer
 */
typedef void instrbus_name_fn(const char *name, void *data);

/**
 * instrbus_map_load() - load a map for its usual protocol
 * @name: a built-in map's name, or a file's path. A name with a slash or a dot is always a
 *	path.
 * @err: filled in on failure; may be NULL
 *
 * Return: the map, to be freed with instrbus_map_free(), or NULL: -EINVAL for an unknown name
 * or a bad file, with the file and the line in the message.
 */
struct instrbus_map *instrbus_map_load(const char *name, struct instrbus_error *err);

/**
 * instrbus_map_load_for() - load a map for one of its protocols
 * @name: as for instrbus_map_load(), or NULL for a map that has only raw locations
 * @protocol: an &enum instrbus_protocol, or INSTRBUS_ANY_PROTOCOL for the map's usual protocol,
 *	which is Modbus RTU if @name is NULL
 * @err: filled in on failure; may be NULL
 *
 * Return: as instrbus_map_load(). A protocol that the map does not have is -EINVAL too.
 */
struct instrbus_map *instrbus_map_load_for(const char *name, int protocol,
					   struct instrbus_error *err);

/**
 * instrbus_map_free() - free a map and its points
 * @map: the map, or NULL
 */
void instrbus_map_free(struct instrbus_map *map);

/**
 * instrbus_list_maps() - list the built-in maps
 * @fn: called with each map's name, in alphabetical order
 * @data: passed to @fn
 * @err: filled in on failure; may be NULL
 *
 * The built-in maps are in the folder ``$INSTRBUS_MAPS`` if that is set. Otherwise they are in
 * ``../share/instrbus/maps`` from the program's folder if that exists, or else where the
 * library was installed.
 *
 * Return: 0, or a negative errno if the folder cannot be read.
 */
int instrbus_list_maps(instrbus_name_fn *fn, void *data, struct instrbus_error *err);

/**
 * instrbus_map_name() - get a map's name
 * @map: the map
 *
 * Return: the name that the file gives, or else the file's path; empty for a map without a
 * file.
 */
const char *instrbus_map_name(const struct instrbus_map *map);

/**
 * instrbus_map_description() - get a map's line about its instrument
 * @map: the map
 *
 * Return: the description, which may be empty.
 */
const char *instrbus_map_description(const struct instrbus_map *map);

/**
 * instrbus_map_instrument() - get the built-in instrument whose procedures a map has
 * @map: the map, or NULL
 *
 * Return: a name such as "chessell-4001", or an empty string.
 */
const char *instrbus_map_instrument(const struct instrbus_map *map);

/**
 * instrbus_map_digest() - get a hash of the files that a map was read from
 * @map: the map
 *
 * Return: a number that changes with the text of the map's file or of any included file. It
 * shows whether a map that was loaded again has changed, and is not cryptographic.
 */
uint64_t instrbus_map_digest(const struct instrbus_map *map);

/**
 * instrbus_map_acts_on_read() - tell whether a read would clear something or make a device act
 * @map: the map, or NULL
 * @span: the cells that would be read
 *
 * Return: whether @span overlaps a point that has INSTRBUS_READ_CLEARS.
 */
bool instrbus_map_acts_on_read(const struct instrbus_map *map, const struct instrbus_span *span);

/**
 * instrbus_map_protocol() - get the protocol that a map was loaded for
 * @map: the map, or NULL
 *
 * Return: an &enum instrbus_protocol.
 */
unsigned int instrbus_map_protocol(const struct instrbus_map *map);

/**
 * instrbus_map_line() - get an instrument's usual line options
 * @map: the map
 *
 * Return: the options, including the protocol, for instrbus_line_inherit(). They belong to
 * @map.
 */
const struct instrbus_line *instrbus_map_line(const struct instrbus_map *map);

/**
 * instrbus_map_limits() - get what a map's device accepts
 * @map: the map, or NULL
 *
 * Return: the limits, which belong to @map.
 */
const struct instrbus_limits *instrbus_map_limits(const struct instrbus_map *map);

/**
 * instrbus_map_point() - go through a map's points, in the file's order
 * @map: the map
 * @n: which point, counted from 0
 *
 * Return: the point, which lasts as long as @map, or NULL after the last.
 */
const struct instrbus_point *instrbus_map_point(const struct instrbus_map *map, size_t n);

/**
 * instrbus_map_find() - find a map's point by its name
 * @map: the map
 * @name: the whole name, in any letter case. Ranges, wildcards and raw locations need
 *	instrbus_selection_add().
 *
 * Return: the point, which lasts as long as @map, or NULL.
 */
const struct instrbus_point *instrbus_map_find(const struct instrbus_map *map, const char *name);

/**
 * instrbus_map_address() - read and check a device's address
 * @map: the device's map, or NULL
 * @text: the address as people give it, such as "17", or "2.4" for an X3.28 group and unit;
 *	NULL if none was given
 * @err: filled in on failure; may be NULL
 *
 * Over Modbus TCP, a caller that was given no address can use INSTRBUS_TCP_ADDRESS instead.
 *
 * Return: the address as the other functions take it, or -EINVAL if the device cannot have it.
 * For a NULL @text, a Druck or a text device gives INSTRBUS_NO_ADDRESS, and any other device
 * -EINVAL.
 */
int instrbus_map_address(const struct instrbus_map *map, const char *text,
			 struct instrbus_error *err);

/**
 * DOC: Selections
 *
 * A ``struct instrbus_selection`` is a list of points to read, in the order in which they were
 * added. It is the input of a query or of instrbus_station_poll().
 */

struct instrbus_selection;

/**
 * instrbus_selection_new() - make an empty selection
 * @map: the map that names the points, or NULL. It must outlive the selection.
 *
 * Return: the selection, to be freed with instrbus_selection_free(), or NULL if memory ran out.
 */
struct instrbus_selection *instrbus_selection_new(const struct instrbus_map *map);

/**
 * instrbus_selection_free() - free a selection, and the points of its raw locations
 * @selection: the selection, or NULL
 */
void instrbus_selection_free(struct instrbus_selection *selection);

/**
 * instrbus_selection_add() - add points to a selection
 * @selection: the selection
 * @text: a name ("channel.2.value"), a range ("channel.1..8.value"), a wildcard
 *	(``channel.*.value``) or a raw location ("input:0x1800:f32")
 * @err: filled in on failure; may be NULL
 *
 * A point that clears when read has to be named by itself: a wildcard skips it, and a range
 * refuses it.
 *
 * Return: 0, -ENOMEM, or -EINVAL if @text names no point or the selection would pass 1,000,000
 * points. A failure adds nothing.
 */
int instrbus_selection_add(struct instrbus_selection *selection, const char *text,
			   struct instrbus_error *err);

/**
 * instrbus_selection_count() - count a selection's points
 * @selection: the selection
 *
 * Return: the number of points. A point that was added twice counts twice.
 */
size_t instrbus_selection_count(const struct instrbus_selection *selection);

/**
 * instrbus_selection_point() - go through a selection's points
 * @selection: the selection
 * @n: which point, counted from 0
 *
 * Return: the point, which lasts as long as @selection, or NULL after the last.
 */
const struct instrbus_point *instrbus_selection_point(const struct instrbus_selection *selection,
						      size_t n);

/**
 * DOC: Reading
 *
 * A ``struct instrbus_query`` is the plan for reading a selection from one device, and holds
 * the results of its last run. Keep a query to read the same points again: it remembers scales,
 * and which merged requests the device refuses.
 */

/**
 * struct instrbus_sample - the result of reading or writing one point
 * @point: the point
 * @time: when the result came, on CLOCK_REALTIME
 * @outcome: an &enum instrbus_outcome: whether the device can have acted on the request
 * @problem: why there is no value, or a warning that comes with a good value. It may be NULL in
 *	either case, and lasts as long as the sample.
 * @value: the value and its quality
 */
struct instrbus_sample {
	const struct instrbus_point *point;
	struct timespec time;
	unsigned int outcome;
	const char *problem;
	struct instrbus_value value;
};

struct instrbus_query;

/**
 * instrbus_query_new() - plan the requests that read a selection
 * @selection: the points. It must outlive the query, unchanged.
 * @address: the device's address, as from instrbus_map_address()
 * @err: filled in on failure; may be NULL
 *
 * Nothing is sent.
 *
 * Return: the query, to be freed with instrbus_query_free(), or NULL: -ENOMEM, or -EINVAL for
 * the broadcast address, an impossible address or a point that cannot be read.
 */
struct instrbus_query *instrbus_query_new(const struct instrbus_selection *selection,
					  unsigned int address, struct instrbus_error *err);

/**
 * instrbus_query_free() - free a query and its samples
 * @query: the query, or NULL
 */
void instrbus_query_free(struct instrbus_query *query);

/**
 * instrbus_query_run() - read a query's points once
 * @query: the query
 * @port: a port that speaks the protocol of the query's map
 * @err: filled in on failure; may be NULL
 *
 * The call blocks until every request has its result. A timeout, a refusal or a lost TCP
 * connection is no failure of the call, so check each sample's quality. Points that a failed
 * run did not reach are INSTRBUS_NOT_SENT, and do not keep their last values.
 *
 * Return: 0, or a negative errno: -EINTR as from instrbus_port_transact(), -EINVAL if @port
 * speaks another protocol or is no master, -ENODEV or -ENOMEM.
 */
int instrbus_query_run(struct instrbus_query *query, struct instrbus_port *port,
		       struct instrbus_error *err);

/**
 * instrbus_query_run_ahead() - read a query's points once, when more runs will follow at once
 * @query: the query
 * @port: as for instrbus_query_run(). Nothing else may use this client meanwhile.
 * @more: how many runs will follow this one; UINT64_MAX if there is no end
 * @err: filled in on failure; may be NULL
 *
 * The next runs' requests are queued in the kernel, so that the line never waits for the
 * program. If the caller stops early, their results stay unread on @port. Nothing is queued
 * over TCP, with a login, for a Druck or a text device, or if a point clears when read.
 *
 * Return: as instrbus_query_run().
 */
int instrbus_query_run_ahead(struct instrbus_query *query, struct instrbus_port *port,
			     uint64_t more, struct instrbus_error *err);

/**
 * instrbus_query_sample() - get a point's sample from the last run
 * @query: the query
 * @n: the point's place in the selection, counted from 0
 *
 * Return: the sample, or NULL after the last. The next call of any function on @query
 * overwrites the sample.
 */
const struct instrbus_sample *instrbus_query_sample(struct instrbus_query *query, size_t n);

/**
 * DOC: Writing
 *
 * A ``struct instrbus_change`` is a list of writes to one device. Each value is checked when it
 * is added, so a mistake is found before anything is sent.
 */

struct instrbus_change;

/**
 * instrbus_change_new() - make an empty change
 * @map: the device's map, or NULL. It must outlive the change.
 * @address: the device's address, as from instrbus_map_address(). It may be the broadcast
 *	address.
 *
 * Return: the change, to be freed with instrbus_change_free(), or NULL if memory ran out.
 */
struct instrbus_change *instrbus_change_new(const struct instrbus_map *map, unsigned int address);

/**
 * instrbus_change_free() - free a change and its samples
 * @change: the change, or NULL
 */
void instrbus_change_free(struct instrbus_change *change);

/**
 * instrbus_change_always_multiple() - use Modbus functions 15 and 16 even for one cell
 * @change: the change, for a device that lacks functions 5 and 6
 */
void instrbus_change_always_multiple(struct instrbus_change *change);

/**
 * instrbus_change_add() - check an assignment and add its writes to a change
 * @change: the change
 * @assignment: POINT=VALUE, which is copied. POINT is as for instrbus_selection_add(), without
 *	wildcards. A range takes one value for all its points, or a list as in
 *	"holding:0..2=10,20,30".
 * @err: filled in on failure; may be NULL
 *
 * Return: 0, or a negative errno: -EINVAL for an impossible address, an unknown or read-only
 * point, or a value that the point cannot hold exactly. A failure adds nothing.
 */
int instrbus_change_add(struct instrbus_change *change, const char *assignment,
			struct instrbus_error *err);

/**
 * typedef instrbus_payload_fn - takes a request from instrbus_change_preview()
 * @payload: the request without framing or check, which lasts until the callback returns
 * @len: its length
 * @data: the caller's pointer
 */
typedef void instrbus_payload_fn(const uint8_t *payload, size_t len, void *data);

/**
 * instrbus_change_preview() - show the requests that a run would send, and send nothing
 * @change: the change. The samples of an earlier run are cleared.
 * @fn: called with each request in order, including locks and the reads around a write
 * @data: passed to @fn
 *
 * Return: whether the requests are exact. They are not if a point is a part of a value, such as
 * a bit: a run reads the rest of that value from the device, and a preview leaves the rest
 * blank.
 */
bool instrbus_change_preview(const struct instrbus_change *change, instrbus_payload_fn *fn,
			     void *data);

/**
 * instrbus_change_run() - send a change's writes in order, and stop at the first failure
 * @change: the change. Running it again sends every write again.
 * @port: a port that speaks the protocol of the change's map
 * @err: filled in on failure; may be NULL
 *
 * Each write is sent at most once, unless its point has INSTRBUS_WRITE_REPEATABLE. Writes go
 * ahead of the reads that wait on the port. After a failure, instrbus_change_sample() tells how
 * far the run got.
 *
 * With the option "deadline", each write has that long from the end of the one before. A write
 * that misses it has the quality and the outcome not-sent. A commit or a release has no deadline.
 *
 * Context: if the map puts a lock or a commit around a write, the calling thread's signals are
 * blocked, and instrbus_port_interrupt() waits, until the instrument has been released.
 *
 * Return: 0 if every write succeeded, or a negative errno: -EIO if a write was refused or not
 * confirmed, -EINTR, -EINVAL if @port speaks another protocol or is no master, or -ENODEV.
 */
int instrbus_change_run(struct instrbus_change *change, struct instrbus_port *port,
			struct instrbus_error *err);

/**
 * instrbus_change_sample() - get the result of one write from the last run
 * @change: the change
 * @n: which write, counted from 0 in the order of adding. Each point of a range is one write.
 *
 * A good sample has the value that was written. For any other sample, look at the outcome:
 * after INSTRBUS_OUTCOME_UNKNOWN the device may or may not have taken the value.
 *
 * Return: the sample, or NULL after the last. The next call of any function on @change
 * overwrites the sample.
 */
const struct instrbus_sample *instrbus_change_sample(struct instrbus_change *change, size_t n);

/**
 * DOC: Procedures
 *
 * A procedure is a named task that takes a built-in instrument several requests, such as
 * setting its clock. Each instrument's page in the manual lists its procedures.
 */

/**
 * struct instrbus_procedure - a procedure's description
 * @name: such as "go-to"
 * @args: its arguments, such as "PRESSURE [SECONDS]"; may be empty
 * @description: one line about what it does
 */
struct instrbus_procedure {
	const char *name;
	const char *args;
	const char *description;
};

/**
 * typedef instrbus_sample_fn - takes a sample from a procedure or a poller
 * @sample: the sample. It, its point and its strings last until the callback returns.
 * @data: the caller's pointer
 *
 * A procedure or an event may make up a point that no map has. Use only such a point's name and
 * unit, and do not pass it to a function.
 */
typedef void instrbus_sample_fn(const struct instrbus_sample *sample, void *data);

/**
 * instrbus_map_procedure() - go through the procedures that a map has in its protocol
 * @map: the map, or NULL
 * @n: which procedure, counted from 0
 *
 * Return: a static description, or NULL after the last.
 */
const struct instrbus_procedure *instrbus_map_procedure(const struct instrbus_map *map, size_t n);

/**
 * instrbus_procedure_check() - check a procedure's name and its number of arguments
 * @map: the device's map, or NULL
 * @words: the procedure's name in any letter case, its arguments, and NULL
 * @err: filled in on failure; may be NULL
 *
 * The arguments' values are checked only when the procedure runs.
 *
 * Return: 0, or -EINVAL.
 */
int instrbus_procedure_check(const struct instrbus_map *map, const char *const *words,
			     struct instrbus_error *err);

/**
 * instrbus_procedure_run() - carry out a procedure
 * @map: the device's map
 * @address: the device's address, as from instrbus_map_address()
 * @port: a port that speaks the protocol of @map
 * @words: as for instrbus_procedure_check()
 * @fn: called with each thing that the procedure finds out; may be NULL
 * @data: passed to @fn
 * @err: filled in on failure; may be NULL
 *
 * Context: blocks until the procedure ends, which can take minutes. During steps that must not
 * be separated, the calling thread's signals are blocked and instrbus_port_interrupt() waits.
 *
 * Return: 0, or a negative errno such as -EINVAL for bad @words, -EIO if the device refused or
 * did not answer, -EINTR or -ENODEV. The steps before a failure may have taken effect.
 */
int instrbus_procedure_run(const struct instrbus_map *map, unsigned int address,
			   struct instrbus_port *port, const char *const *words,
			   instrbus_sample_fn *fn, void *data, struct instrbus_error *err);

/**
 * DOC: Polling
 *
 * A ``struct instrbus_poller`` reads the devices of one port, each point at its own interval.
 * It probes devices that have stopped answering, and keeps the kernel's queue filled. A
 * ``struct instrbus_station`` is one device in a poller, and is freed with the poller.
 *
 * Make the poller, add its stations and their points, open the port, start the poller, and call
 * instrbus_poller_step() in a loop. The poller has no thread: it works, and calls its
 * callbacks, only within the caller's calls. A poller and its stations count as one object,
 * which one thread uses at a time. Intervals are in seconds.
 */

struct instrbus_poller;

struct instrbus_station;

/**
 * enum instrbus_notice - what a poller reports besides samples
 * @INSTRBUS_ONLINE: a device has answered, for the first time since the start or after being
 *	offline
 * @INSTRBUS_OFFLINE: a device does not answer, and all its points have turned bad
 * @INSTRBUS_TROUBLE: something other than a polled point failed, such as fetching a device's
 *	messages
 * @INSTRBUS_OVERLOAD: the line has not kept up with the intervals for 10 s. The notice is not
 *	repeated before INSTRBUS_CAUGHT_UP.
 * @INSTRBUS_CAUGHT_UP: after an overload, the line has kept up for a minute
 */
enum instrbus_notice {
	INSTRBUS_ONLINE,
	INSTRBUS_OFFLINE,
	INSTRBUS_TROUBLE,
	INSTRBUS_OVERLOAD,
	INSTRBUS_CAUGHT_UP,
};

/**
 * struct instrbus_poller_ops - a poller's callbacks, which are all required
 * @sample: takes each polled point's sample, good or bad, with the station's data
 * @event: takes what a device says unasked or has queued, with the station's data
 * @notice: takes a notice and its text, which lasts until the callback returns. The data is the
 *	poller's for INSTRBUS_OVERLOAD and INSTRBUS_CAUGHT_UP, and otherwise the station's.
 * @reserved: zero
 *
 * A callback must not step, stop or free the poller.
 */
struct instrbus_poller_ops {
	instrbus_sample_fn *sample;
	instrbus_sample_fn *event;
	void (*notice)(enum instrbus_notice notice, const char *text, void *data);
	void *reserved[4];
};

/**
 * define INSTRBUS_MAX_INTERVALS - the most different intervals that one station can have
 */
#define INSTRBUS_MAX_INTERVALS	8

/**
 * define INSTRBUS_MAX_EXCEPTION - the highest Modbus exception code that has its own counter
 */
#define INSTRBUS_MAX_EXCEPTION	0x0b

/**
 * struct instrbus_health - a station's state and counters
 * @online: the device is answering
 * @last: the quality of the last request; INSTRBUS_NOT_SENT before the first
 * @requests: all requests. Each counts once, however often it was tried.
 * @good: the requests that got a good reply
 * @bad: the other requests, each of which is also in @timeouts, @refusals, @rejected or
 *	@link_errors
 * @retries: attempts after a request's first
 * @timeouts: requests that got no reply
 * @refusals: requests that the device refused
 * @exceptions: Modbus refusals, by exception code
 * @rejected: replies that were damaged, doubtful or did not fit
 * @link_errors: failures of the line or the connection
 * @nr_intervals: how many of @intervals are in use
 * @intervals: the station's different intervals
 * @intervals.wanted: the seconds that were asked for
 * @intervals.achieved: the recent average of the seconds between rounds, or NaN while that is
 *	not known
 * @reserved: zero
 */
struct instrbus_health {
	bool online;
	enum instrbus_quality last;
	uint64_t requests, good, bad;
	uint64_t retries;
	uint64_t timeouts;
	uint64_t refusals;
	uint64_t exceptions[INSTRBUS_MAX_EXCEPTION + 1];
	uint64_t rejected;
	uint64_t link_errors;
	size_t nr_intervals;
	struct { double wanted, achieved; } intervals[INSTRBUS_MAX_INTERVALS];
	uint64_t reserved[8];
};

/**
 * typedef instrbus_task_fn - does a caller's own work at an interval
 * @port: the station's port, as from instrbus_station_port()
 * @data: the pointer that was given to instrbus_station_call()
 *
 * Return: the quality of the work, which counts as one request in the station's health and can
 * take the station offline; or INSTRBUS_NOT_SENT if nothing was sent.
 */
typedef enum instrbus_quality instrbus_task_fn(struct instrbus_port *port, void *data);

/**
 * instrbus_poller_new() - make a poller with no stations
 * @path: the port that will be polled, as for instrbus_port_open(). It is copied, and not
 *	opened.
 * @line: the port's line options, which are copied; not NULL
 * @ops: the callbacks, which are copied
 * @data: passed with notices about the whole line
 * @err: filled in on failure; may be NULL
 *
 * Return: the poller, to be freed with instrbus_poller_free(), or NULL: -ENOMEM, or -EINVAL if
 * the role is not master or a TCP port was given a bad endpoint or serial options.
 */
struct instrbus_poller *instrbus_poller_new(const char *path, const struct instrbus_line *line,
					    const struct instrbus_poller_ops *ops, void *data,
					    struct instrbus_error *err);

/**
 * instrbus_poller_free() - stop a poller, and free it and its stations
 * @poller: the poller, or NULL
 *
 * No callback is called. The port stays open, and the maps and selections stay the caller's.
 */
void instrbus_poller_free(struct instrbus_poller *poller);

/**
 * instrbus_poller_add() - add a device to a poller, before it is started
 * @poller: the poller
 * @map: the device's map, which must outlive the poller; not NULL
 * @address: the device's address, as from instrbus_map_address()
 * @data: passed with this station's samples, events and notices
 * @err: filled in on failure; may be NULL
 *
 * @map supplies the line options that the poller was not given.
 *
 * Return: the station, or NULL: -ENOMEM, or -EINVAL if the address is taken, impossible or the
 * broadcast, or the map's protocol or line options conflict with the port's or another
 * station's.
 */
struct instrbus_station *instrbus_poller_add(struct instrbus_poller *poller,
					     const struct instrbus_map *map, unsigned int address,
					     void *data, struct instrbus_error *err);

/**
 * instrbus_station_set() - give one of a station's own options, before its points
 * @station: the station
 * @name: the option's name, in any letter case
 * @value: the option's value as text, which is copied
 * @err: filled in on failure; may be NULL
 *
 * "timeout", "retries", "pause" and "deadline" are as for instrbus_line_set(). "max_read" lowers
 * the number of registers or values in one read.
 *
 * "keep_alive" is 0.1 to 86400 seconds. The device is asked at least twice in that time,
 * whatever the load. A device that is only listened to goes offline after that much silence.
 *
 * "interrupts" lists the causes that a Druck is to report, with commas between them. They are
 * armed again every 60 s, which counts as one of the station's intervals.
 *
 * Return: 0, -ENOMEM, or -EINVAL for an unknown name or a bad value.
 */
int instrbus_station_set(struct instrbus_station *station, const char *name, const char *value,
			 struct instrbus_error *err);

/**
 * instrbus_station_poll() - read points of a station at an interval
 * @station: the station
 * @selection: points of the station's own map. It must outlive the poller, unchanged.
 * @interval: seconds, up to 366 days. A shorter interval has priority, except that 0 takes
 *	whatever time is left.
 * @err: filled in on failure; may be NULL
 *
 * The samples go to &instrbus_poller_ops.sample. A text device cannot be asked, so @interval is
 * ignored, and each message gives samples to &instrbus_poller_ops.event.
 *
 * Return: 0, or a negative errno: -EINVAL for a selection that is empty, unreadable or of
 * another map, or for an interval that is out of range or one more than INSTRBUS_MAX_INTERVALS.
 */
int instrbus_station_poll(struct instrbus_station *station,
			  const struct instrbus_selection *selection, double interval,
			  struct instrbus_error *err);

/**
 * instrbus_station_collect() - fetch an instrument's queued messages at an interval
 * @station: the station
 * @interval: as for instrbus_station_poll()
 * @err: filled in on failure; may be NULL
 *
 * Each message is removed from the instrument, and goes to &instrbus_poller_ops.event.
 *
 * Return: 0, -ENOMEM, or -EINVAL for a bad interval or an instrument without such a queue.
 */
int instrbus_station_collect(struct instrbus_station *station, double interval,
			     struct instrbus_error *err);

/**
 * instrbus_station_call() - have the poller call a function at an interval
 * @station: the station that the work is for. No call is made while it is offline.
 * @fn: the work, which instrbus_poller_step() waits for
 * @data: passed to @fn
 * @interval: as for instrbus_station_poll()
 * @err: filled in on failure; may be NULL
 *
 * Return: 0, -ENOMEM, or -EINVAL for a bad interval.
 */
int instrbus_station_call(struct instrbus_station *station, instrbus_task_fn *fn, void *data,
			  double interval, struct instrbus_error *err);

/**
 * instrbus_station_health() - get a station's state and counters
 * @station: the station
 * @health: gets a copy. The counters run from instrbus_poller_add(), across stops and starts.
 */
void instrbus_station_health(const struct instrbus_station *station,
			     struct instrbus_health *health);

/**
 * instrbus_station_request() - prepare a request with a station's timeout, retries and pause
 * @station: the station
 * @len: the length of the payload that will be sent
 *
 * Context: any thread may call this, once the station's options have been set.
 *
 * Return: a request with no flags, as from instrbus_port_request().
 */
struct instrbus_request instrbus_station_request(const struct instrbus_station *station,
						 size_t len);

/**
 * instrbus_station_port() - get a port for a write or a procedure, between two steps
 * @station: the station that will be addressed
 *
 * Requests on the port get the timeout, retries, pause and deadline that the station has now.
 * While the station is offline they get no retries, which would only hold up the others.
 *
 * Return: a port that the caller must not close, and that lasts until the poller stops; NULL
 * unless the poller has been started.
 */
struct instrbus_port *instrbus_station_port(struct instrbus_station *station);

/**
 * instrbus_poller_line() - get the line options to open a poller's port with
 * @poller: the poller, with all its stations added
 *
 * Return: the options that the poller was given, and its maps' options for the rest. They
 * belong to @poller.
 */
const struct instrbus_line *instrbus_poller_line(const struct instrbus_poller *poller);

/**
 * instrbus_poller_load() - predict how busy a poller will keep its line
 * @poller: the poller, with all its points added
 *
 * The prediction counts bytes, silences and each map's response time, and leaves out intervals
 * of 0.
 *
 * Return: the share of the line's time that is needed. Above 1, intervals will stretch. Over
 * TCP it is 0.
 */
double instrbus_poller_load(const struct instrbus_poller *poller);

/**
 * instrbus_poller_start() - give a poller its port, and make all its work due
 * @poller: the poller. If it is running, it is stopped first.
 * @port: an open port, with its login set if it needs one. It must stay open until the poller
 *	stops, and only the poller may send or receive on it meanwhile.
 * @err: filled in on failure; may be NULL
 *
 * On a serial line the poller opens a second client for instrbus_station_port(). For
 * instrbus_port_interrupt() and instrbus_port_must_finish(), @port stands for both. Nothing is
 * sent before instrbus_poller_step().
 *
 * Return: 0, or a negative errno: -EINVAL if @port speaks another protocol than the stations,
 * or -ENODEV.
 */
int instrbus_poller_start(struct instrbus_poller *poller, struct instrbus_port *port,
			  struct instrbus_error *err);

/**
 * instrbus_poller_step() - do the work that is due, or wait for some
 * @poller: a poller that has been started
 * @wake_fd: a descriptor that ends the wait when it is readable, or -1. It is not read.
 * @seconds: the longest to wait for a reply or for work to fall due
 * @err: filled in on failure; may be NULL
 *
 * A step can take longer than @seconds, because some work blocks until the device answers: any
 * request over TCP or to a Druck, a read that clears, settling a doubt, and the caller's own
 * tasks.
 *
 * Return: 0, also when devices fail; -EINTR after a signal; -EINVAL if the poller has not been
 * started; or the port's error, such as -ENODEV. After the port's error, stop the poller and
 * close the port. Open the port again to start anew.
 */
int instrbus_poller_step(struct instrbus_poller *poller, int wake_fd, double seconds,
			 struct instrbus_error *err);

/**
 * instrbus_poller_stop() - take a poller's port away, if it has one
 * @poller: the poller
 * @problem: unless this is NULL, every polled point gets a sample now, with INSTRBUS_LINE_FAULT
 *	and this text, and each station's health counts one failed request
 *
 * A point that has cleared on being read, in a round that is not finished, gets its sample now.
 * The port stays open. Results of queued reads may still arrive on it, and a poller that is
 * started on that port passes over them.
 */
void instrbus_poller_stop(struct instrbus_poller *poller, const char *problem);

/**
 * DOC: YAML files
 *
 * A ``struct instrbus_settings`` is a YAML file that people write, such as the daemon's
 * configuration. It is read as a map is, in the same encodings and with the same limits. The
 * functions on its nodes take no error argument. They fill in the error that the file was
 * loaded with, and put the file's name and the line before the message.
 */

struct instrbus_settings;

/**
 * struct instrbus_node - a mapping, a list or a single value in a YAML file
 * @settings: the file, which the node lasts as long as
 * @index: 0 for an absent node, such as the value of a key that was left out
 *
 * Reading an absent node succeeds and leaves the result alone, so set the default first.
 */
struct instrbus_node {
	struct instrbus_settings *settings;
	int index;
};

/**
 * instrbus_settings_load() - load a YAML file
 * @path: the file. The string is not copied, and must outlive the result.
 * @err: gets this call's error and those of the file's nodes, so it must outlive the result;
 *	may be NULL
 *
 * Return: the file, to be freed with instrbus_settings_free(), or NULL: -ENOMEM, or -EINVAL if
 * the file is unreadable, empty or not YAML.
 */
struct instrbus_settings *instrbus_settings_load(const char *path, struct instrbus_error *err);

/**
 * instrbus_settings_free() - free a YAML file, with its nodes and their texts
 * @settings: the file, or NULL
 */
void instrbus_settings_free(struct instrbus_settings *settings);

/**
 * instrbus_settings_root() - get a YAML file's top node
 * @settings: the file
 *
 * Return: the node.
 */
struct instrbus_node instrbus_settings_root(struct instrbus_settings *settings);

/**
 * instrbus_node_is_mapping() - tell whether a node holds "key: value" pairs
 * @node: the node
 *
 * Return: whether @node is present and a mapping.
 */
bool instrbus_node_is_mapping(struct instrbus_node node);

/**
 * instrbus_node_fields() - sort a mapping's values by their keys
 * @node: a mapping. An absent or empty node counts as a mapping with no keys.
 * @keys: the keys that are allowed, which match in any letter case
 * @count: how many keys there are, at most 64
 * @values: gets a node for each of @keys, which is absent if the key was left out
 *
 * Return: 0, or -EINVAL if @node is no mapping, or has an unknown or repeated key.
 */
int instrbus_node_fields(struct instrbus_node node, const char *const *keys, size_t count,
			 struct instrbus_node *values);

/**
 * instrbus_node_pair() - go through a mapping whose keys are not known beforehand
 * @node: the mapping
 * @n: which pair, counted from 0
 * @key: gets the pair's key
 * @value: gets the pair's value
 *
 * Return: false after the last pair, or if @node is no mapping.
 */
bool instrbus_node_pair(struct instrbus_node node, size_t n, struct instrbus_node *key,
			struct instrbus_node *value);

/**
 * instrbus_node_item() - go through a list
 * @node: the list. Any other node counts as a list of one, unless it is absent, empty or
 *	YAML's null.
 * @n: which item, counted from 0
 *
 * Return: the item, or an absent node after the last.
 */
struct instrbus_node instrbus_node_item(struct instrbus_node node, size_t n);

/**
 * instrbus_node_text() - read a node as text
 * @node: the node
 * @text: gets the text, which lasts as long as the file
 *
 * Return: 0, or -EINVAL for a list, a mapping, or a value that YAML took for an anchor or a
 * comment.
 */
int instrbus_node_text(struct instrbus_node node, const char **text);

/**
 * instrbus_node_unsigned() - read a node as a whole number
 * @node: the node, written as for instrbus_parse_unsigned()
 * @min: the smallest number to accept
 * @max: the largest number to accept
 * @number: gets the number
 *
 * Return: 0, or -EINVAL.
 */
int instrbus_node_unsigned(struct instrbus_node node, unsigned int min, unsigned int max,
			   unsigned int *number);

/**
 * instrbus_node_real() - read a node as a finite number
 * @node: the node. It may have a decimal comma, unless that could separate thousands as in
 *	1,000.
 * @number: gets the number
 *
 * Return: 0, or -EINVAL.
 */
int instrbus_node_real(struct instrbus_node node, double *number);

/**
 * instrbus_node_bool() - read a node as true or false
 * @node: the node: true, yes, on or 1, or else false, no, off or 0, in any letter case
 * @value: gets the value
 *
 * Return: 0, or -EINVAL.
 */
int instrbus_node_bool(struct instrbus_node node, bool *value);

/**
 * instrbus_node_word() - read a node as one word of a list, in any letter case
 * @node: the node
 * @what: the kind of word, for the error's message
 * @words: the choices
 * @count: how many choices there are
 * @index: gets the word's index in @words
 *
 * Return: 0, or -EINVAL with a message as from instrbus_choose().
 */
int instrbus_node_word(struct instrbus_node node, const char *what, const char *const *words,
		       size_t count, int *index);

/**
 * instrbus_node_reject() - report a mistake at a node, in the caller's own words
 * @node: the node whose line is named. For an absent node, the top node's line is named.
 * @format: the message, as for printf()
 * @...: its arguments
 *
 * Return: -EINVAL.
 */
__attribute__((__format__(printf, 2, 3)))
int instrbus_node_reject(struct instrbus_node node, const char *format, ...);

/**
 * instrbus_node_blame() - put a node's file and line before an error that is there already
 * @node: the node whose line is named. For an absent node, the top node's line is named.
 *
 * Call this when another function, such as instrbus_line_set(), has refused the node's text and
 * filled in the error that the file was loaded with. The error is marked as bad input.
 *
 * Return: -EINVAL.
 */
int instrbus_node_blame(struct instrbus_node node);

/**
 * instrbus_node_digest() - hash a node and all that it holds, to tell whether it has changed
 * @node: the node. Comments and layout do not count, but the order of keys does.
 * @digest: the hash so far, or any fixed number to begin with
 *
 * Return: the new hash, which is @digest for an absent node. It is not cryptographic.
 */
uint64_t instrbus_node_digest(struct instrbus_node node, uint64_t digest);

/**
 * DOC: Backups
 *
 * A ``struct instrbus_backup`` is an instrument's configuration, as a list of settings. A
 * setting is a point that has INSTRBUS_IN_BACKUP, or a record: a named text such as a set-point
 * program. The map must outlive the backup.
 */

struct instrbus_backup;

/**
 * enum instrbus_setting_status - how one setting of a backup stands
 * @INSTRBUS_SETTING_SAVED: it is in the backup, and has not been compared
 * @INSTRBUS_SETTING_MISSING: the instrument did not give it when the backup was taken
 * @INSTRBUS_SETTING_SAME: the instrument has the saved value, and nothing was written
 * @INSTRBUS_SETTING_NOT_SENT: it differs, and has not been written
 * @INSTRBUS_SETTING_UNWRITABLE: it differs, and cannot be written
 * @INSTRBUS_SETTING_APPLIED: the instrument took the write, but it was not read back
 * @INSTRBUS_SETTING_VERIFIED: it differed, and now reads back as saved
 * @INSTRBUS_SETTING_UNKNOWN: it may or may not have been written
 * @INSTRBUS_SETTING_REFUSED: the instrument refused the write
 * @INSTRBUS_SETTING_MISMATCH: it still differs after the writes
 */
enum instrbus_setting_status {
	INSTRBUS_SETTING_SAVED,
	INSTRBUS_SETTING_MISSING,
	INSTRBUS_SETTING_SAME,
	INSTRBUS_SETTING_NOT_SENT,
	INSTRBUS_SETTING_UNWRITABLE,
	INSTRBUS_SETTING_APPLIED,
	INSTRBUS_SETTING_VERIFIED,
	INSTRBUS_SETTING_UNKNOWN,
	INSTRBUS_SETTING_REFUSED,
	INSTRBUS_SETTING_MISMATCH,
};

/**
 * struct instrbus_setting - one setting of a backup
 * @name: the point's or the record's name
 * @unit: the point's unit; may be empty
 * @saved: the value in the backup
 * @before: the value in the instrument when the two were compared
 * @found: the value in the instrument when it was last read; NULL from a write until the next
 *	read
 * @problem: why a value is missing or a write failed, or NULL
 * @status: how the setting stands
 *
 * A value that is not known is NULL.
 */
struct instrbus_setting {
	const char *name;
	const char *unit;
	const char *saved;
	const char *before;
	const char *found;
	const char *problem;
	enum instrbus_setting_status status;
};

/**
 * instrbus_setting_status_name() - name a setting's status as the restore command prints it
 * @status: the status
 *
 * Return: a static string such as "verified", or "unknown".
 */
const char *instrbus_setting_status_name(enum instrbus_setting_status status);

/**
 * instrbus_backup_check_map() - check that a map has something to back up
 * @map: the map, or NULL
 * @err: filled in on failure; may be NULL
 *
 * instrbus_backup_take() checks the same. This function tells before a port is opened.
 *
 * Return: 0, or -EINVAL.
 */
int instrbus_backup_check_map(const struct instrbus_map *map, struct instrbus_error *err);

/**
 * instrbus_backup_check_path() - check that a backup could be saved to a path
 * @path: the file, which is not created or changed
 * @err: filled in on failure; may be NULL
 *
 * instrbus_backup_save() checks the same. This function tells before a slow backup is taken.
 *
 * Return: 0, or -EINVAL if @path is a folder, cannot be written, or is a file that holds
 * something other than a backup.
 */
int instrbus_backup_check_path(const char *path, struct instrbus_error *err);

/**
 * instrbus_backup_take() - read an instrument's configuration
 * @map: the instrument's map
 * @address: its address, as from instrbus_map_address()
 * @port: a port that speaks the protocol of @map
 * @err: filled in on failure; may be NULL
 *
 * A setting that the instrument refuses, or gives without a usable value, becomes
 * INSTRBUS_SETTING_MISSING. Any failure of the line ends the backup.
 *
 * Return: the backup, to be freed with instrbus_backup_free(), or NULL: -EIO if the line
 * failed, the instrument was busy or it refused everything; -EINVAL if @map has nothing to
 * save; or an error of instrbus_query_run().
 */
struct instrbus_backup *instrbus_backup_take(const struct instrbus_map *map, unsigned int address,
					     struct instrbus_port *port,
					     struct instrbus_error *err);

/**
 * instrbus_backup_save() - write a backup to a file
 * @backup: the backup
 * @path: the file, pipe or terminal
 * @err: filled in on failure; may be NULL
 *
 * An earlier backup at @path is replaced only once the new file is whole and on the disk. A
 * file that holds anything else is never replaced.
 *
 * Return: 0, or -EINVAL with the cause in the message.
 */
int instrbus_backup_save(const struct instrbus_backup *backup, const char *path,
			 struct instrbus_error *err);

/**
 * instrbus_backup_load() - read a backup from a file, and check each value as a write would
 * @map: the map that the backup was taken with, or another map of the same instrument, loaded
 *	for the same protocol
 * @path: the file
 * @err: filled in on failure; may be NULL
 *
 * Return: the backup, to be freed with instrbus_backup_free(), or NULL: -ENOMEM, or -EINVAL if
 * the file is bad, cut short or for another map.
 */
struct instrbus_backup *instrbus_backup_load(const struct instrbus_map *map, const char *path,
					     struct instrbus_error *err);

/**
 * instrbus_backup_free() - free a backup and its settings
 * @backup: the backup, or NULL
 */
void instrbus_backup_free(struct instrbus_backup *backup);

/**
 * instrbus_backup_scope() - say what a backup covers and what it lacks
 * @backup: the backup
 *
 * Return: a text for people, which lasts as long as @backup. It is empty if the backup's file
 * has none.
 */
const char *instrbus_backup_scope(const struct instrbus_backup *backup);

/**
 * instrbus_backup_setting() - go through a backup's settings
 * @backup: the backup
 * @n: which setting, counted from 0
 *
 * Return: the setting, or NULL after the last. It lasts as long as @backup, and a comparison or
 * a restore updates it.
 */
const struct instrbus_setting *instrbus_backup_setting(const struct instrbus_backup *backup,
						       size_t n);

/**
 * instrbus_backup_compare() - find where an instrument differs from a backup
 * @backup: the backup, whose settings get their status and the instrument's values
 * @address: the instrument's address, which need not be where the backup was taken
 * @port: a port that speaks the protocol of the backup's map
 * @err: filled in on failure; may be NULL
 *
 * No setting is written.
 *
 * Return: how many settings a restore would write, or a negative errno: -EIO if the line
 * failed, or an error of instrbus_query_run().
 */
int instrbus_backup_compare(struct instrbus_backup *backup, unsigned int address,
			    struct instrbus_port *port, struct instrbus_error *err);

/**
 * instrbus_backup_restore() - write the settings that differ, and read them back
 * @backup: the backup, whose settings tell afterwards how far the restore got
 * @address: the instrument's address, which need not be where the backup was taken
 * @port: a port that speaks the protocol of the backup's map
 * @err: filled in on failure; may be NULL
 *
 * If instrbus_backup_compare() has succeeded since the last restore, the differences that it
 * found are written, so it must have been for the same instrument. Otherwise this compares
 * first. A write can disturb another setting, so whatever differs afterwards is written once
 * more. The restore stops at the first failure.
 *
 * Context: signals wait as in instrbus_change_run().
 *
 * Return: 0 if only read-only points still differ, or a negative errno: -EIO if a request
 * failed or a setting still differs, or an error of instrbus_change_run().
 */
int instrbus_backup_restore(struct instrbus_backup *backup, unsigned int address,
			    struct instrbus_port *port, struct instrbus_error *err);

/**
 * DOC: Scanning
 *
 * A scan finds devices by sending a harmless read to each address, and asks those that answer
 * what they are.
 */

/**
 * struct instrbus_scan_place - an address, and the line options that it is tried with
 * @protocol: an &enum instrbus_protocol
 * @address: the address, for instrbus_address_name()
 * @baud: the baud rate; 0 over TCP
 * @format: such as "8N1"; empty over TCP
 * @end: a Druck's terminator, as the option "end" takes it; empty for the usual CR LF
 * @addressed: a Druck is in addressed mode
 */
struct instrbus_scan_place {
	unsigned int protocol;
	unsigned int address;
	unsigned int baud;
	char format[4];
	char end[12];
	bool addressed;
};

/**
 * struct instrbus_finding - a device that a scan found
 * @place: where it answered
 * @model: the instrument's model, or a kind such as "Modbus device" if it is not a built-in
 *	instrument
 * @map: the name of its built-in map, or NULL
 * @inferred: the device does not say what it is, but behaves like @model
 */
struct instrbus_finding {
	const struct instrbus_scan_place *place;
	const char *model;
	const char *map;
	bool inferred;
};

/**
 * struct instrbus_scan - what a scan looks for, and its callbacks
 * @addresses: such as "1..32,99", which in X3.28 are groups; NULL for all
 * @sweep: also try the protocols, baud rates and formats that were not given in the line
 *	options, until a device answers. That sends noise, which an instrument may take for a
 *	command.
 * @open_flags: bits of &enum instrbus_open_flag
 * @found: takes each device; required
 * @progress: called before each address, with how many of this pass's addresses are done; may
 *	be NULL. If it returns false, the scan ends.
 * @trouble: called when something was heard for an address, but no good reply; may be NULL
 * @data: passed to the three callbacks
 * @reserved: zero
 *
 * What a callback is given lasts until the callback returns.
 */
struct instrbus_scan {
	const char *addresses;
	bool sweep;
	unsigned int open_flags;
	void (*found)(const struct instrbus_finding *finding, void *data);
	bool (*progress)(const struct instrbus_scan_place *place, size_t done, size_t count,
			 void *data);
	void (*trouble)(const struct instrbus_scan_place *place, const char *problem, void *data);
	void *data;
	void *reserved[4];
};

/**
 * instrbus_scan() - look for devices on a port
 * @path: as for instrbus_port_open(). The port is open only during the call. A sweep needs a
 *	tty that is not attached.
 * @line: the line options, or NULL for the defaults. Unless they say otherwise, each address
 *	gets no retry, and on a serial line a timeout of 250 ms.
 * @how: what to look for, and the callbacks
 * @err: filled in on failure; may be NULL
 *
 * Return: how many devices were found, or a negative errno: -EINTR if the progress callback
 * or a signal ended the scan; -EINVAL for bad addresses, the text protocol or a port that
 * cannot be swept; or an error of instrbus_port_open().
 */
int instrbus_scan(const char *path, const struct instrbus_line *line,
		  const struct instrbus_scan *how, struct instrbus_error *err);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
