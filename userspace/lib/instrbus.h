/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libinstrbus: named, scaled values from serial instruments.
 *
 * A function that can fail takes a struct instrbus_error, which may be NULL, and
 * returns a negative errno or a null pointer. One thread uses an object at a time.
 * Structures that are only ever handed out by pointer may gain fields at the end.
 * The others keep their size, and a caller leaves their reserved fields zero.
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

#define INSTRBUS_TEXT_SIZE	512

struct instrbus_error {
	int code;			/* a negative errno */
	bool bad_input;			/* an argument or a file is at fault, not the line */
	char message[INSTRBUS_TEXT_SIZE];	/* the cause and the likely cure */
};

const char *instrbus_version(void);
/* Fails if a module of another version is loaded. What both versions have still works. */
int instrbus_check_version(struct instrbus_error *err);

/* Decimal, or hexadecimal after 0x. Leading zeros do not mean octal. */
bool instrbus_parse_unsigned(const char *text, uint64_t max, uint64_t *number);
/* Finite, and the same in every locale. */
bool instrbus_parse_real(const char *text, double *number);

/* Returns the index of @text in @words, in any letter case, or rejects it with the nearest. */
int instrbus_choose(const char *what, const char *text, const char *const *words, size_t count,
		    struct instrbus_error *err);

/* Text with the escapes \r \n \t \\ and \xHH. The first returns the length. */
int instrbus_unescape(const char *text, uint8_t *bytes, size_t size, struct instrbus_error *err);
void instrbus_escape(const uint8_t *bytes, size_t len, char *text, size_t size);

/* A whole file of up to 32 MiB as UTF-8, however it was saved. The caller frees it. */
char *instrbus_read_text(const char *path, struct instrbus_error *err);
/* The same for its first line. */
char *instrbus_read_secret(const char *path, struct instrbus_error *err);

/* Turns a frame's time into CLOCK_REALTIME. 0 stands for now. */
struct timespec instrbus_wall_time(uint64_t monotonic_ns);

/* Lines: settings by name, as on the command line and in files. */

struct instrbus_line;

struct instrbus_line *instrbus_line_new(void);
void instrbus_line_free(struct instrbus_line *line);
/*
 * Takes protocol, role, baud, format, flow, rs485, echo, latency, turnaround, lateness,
 * start, end, silence, addressed and end-device, which belong to the port, and timeout,
 * retries, pause and resume, which belong to each request. Times are in milliseconds.
 */
int instrbus_line_set(struct instrbus_line *line, const char *name, const char *value,
		      struct instrbus_error *err);
/* Copies what @defaults sets and @line does not. A port that is shared may differ in those. */
void instrbus_line_inherit(struct instrbus_line *line, const struct instrbus_line *defaults);
/* Whether a switch such as "echo" is on. */
bool instrbus_line_is_on(const struct instrbus_line *line, const char *name);

#define INSTRBUS_ANY_PROTOCOL	(-1)

/* The one that @line was given, else the one that @path is attached with, else any. */
int instrbus_line_protocol(const struct instrbus_line *line, const char *path);

const char *instrbus_protocol_name(unsigned int protocol);
const char *instrbus_role_name(unsigned int role);
const char *instrbus_flow_name(unsigned int flow);
/* Such as "8N1". */
void instrbus_format_name(const struct instrbus_info *info, char name[4]);
/* A start or an end, as instrbus_line_set() takes it. */
void instrbus_mark_name(const uint8_t *mark, size_t len, char *text, size_t size);
void instrbus_tty_path(const struct instrbus_info *info, char *path, size_t size);

/* Protocols */

enum instrbus_trait {
	INSTRBUS_TEXTUAL	= 1 << 0,	/* people read its payloads as text */
	INSTRBUS_UNASKED	= 1 << 1,	/* a read waits for the device's next message */
	INSTRBUS_TWO_MODES	= 1 << 2,	/* a device with an address needs "addressed" */
	INSTRBUS_INTERRUPTS	= 1 << 3,	/* a device that is asked may also send events */
};

unsigned int instrbus_protocol_traits(unsigned int protocol);
/* As instrbus_map_address() takes it, or empty where there is none. */
void instrbus_address_name(unsigned int protocol, unsigned int address, char *text, size_t size);
/* Whether a payload is known, without a map, to do no harm when it is sent twice. */
bool instrbus_is_read(unsigned int protocol, const uint8_t *payload, size_t len);

/* Ports */

struct instrbus_port;

enum instrbus_open_flag {
	/* Attach the tty until instrbus_detach(), and fail if it is attached already. */
	INSTRBUS_OPEN_KEEP		= 1 << 0,
	/* Fork a process to hold a bare tty, so that the port lasts while anybody uses it. */
	INSTRBUS_OPEN_FORK_HOLDER	= 1 << 1,
	INSTRBUS_OPEN_READ_ONLY		= 1 << 2,
};

struct instrbus_message {
	struct instrbus_frame frame;
	uint8_t payload[INSTRBUS_MAX_PAYLOAD];
};

/* Returns whether @path is a port or an attached tty, and if so fills in @info. */
bool instrbus_find_port(const char *path, struct instrbus_info *info);
/*
 * Shares /dev/instrbusN or an attached tty, attaches a bare one, or connects to the
 * Modbus device at tcp://HOST[:PORT]. @line may be NULL.
 */
struct instrbus_port *instrbus_port_open(const char *path, const struct instrbus_line *line,
					 unsigned int flags, struct instrbus_error *err);
/*
 * A further client of the same line, with turns of its own, or a further connection. Another
 * thread may be using @first meanwhile.
 */
struct instrbus_port *instrbus_port_another(const struct instrbus_port *first,
					    const struct instrbus_line *line,
					    struct instrbus_error *err);
void instrbus_port_close(struct instrbus_port *port);
/*
 * Keeps a tty that this process attached until instrbus_detach(), SIGINT, SIGTERM or
 * SIGHUP (returns 0) or until it hangs up (-ENODEV). Then only closing @port is left.
 */
int instrbus_port_hold(struct instrbus_port *port, struct instrbus_error *err);
int instrbus_detach(const char *path, struct instrbus_error *err);

/* For the instruments that ask for one. It is used when, and as often as, needed. */
int instrbus_port_set_login(struct instrbus_port *port, const char *user, const char *password,
			    struct instrbus_error *err);
/*
 * Makes the next request fail with -EINTR, once no instrument would be left locked. A
 * signal handler or another thread may call this.
 */
void instrbus_port_interrupt(struct instrbus_port *port);

int instrbus_port_fd(const struct instrbus_port *port);
const char *instrbus_port_path(const struct instrbus_port *port);
unsigned int instrbus_port_protocol(const struct instrbus_port *port);
int instrbus_port_info(const struct instrbus_port *port, struct instrbus_info *info,
		       struct instrbus_error *err);

/* A request with the line's timeout, retries and pause, for @len bytes of payload. */
struct instrbus_request instrbus_port_request(const struct instrbus_port *port, size_t len);
/* One transaction, as the kernel ended it. After 0, the verdict is @reply->frame.status. */
int instrbus_port_transact(struct instrbus_port *port, const struct instrbus_request *request,
			   const uint8_t *payload, struct instrbus_message *reply,
			   struct instrbus_error *err);
/*
 * The same, but where the reply may be late or an echo, this settles the doubt with
 * harmless reads and asks again if the request is repeatable.
 */
int instrbus_port_exchange(struct instrbus_port *port, const struct instrbus_request *request,
			   const uint8_t *payload, struct instrbus_message *reply,
			   struct instrbus_error *err);
int instrbus_port_listen(struct instrbus_port *port, const struct instrbus_listen *listen,
			 struct instrbus_error *err);
/* Blocks until a frame comes, or a signal (-EINTR). */
int instrbus_port_receive(struct instrbus_port *port, struct instrbus_message *message,
			  struct instrbus_error *err);
/* Puts a frame of traffic into words. */
void instrbus_describe(unsigned int protocol, const struct instrbus_message *message, char *text,
		       size_t size);

/* Watching all ports, through netlink */

struct instrbus_report {
	struct instrbus_info info;
	int address;			/* a device's, or -1 for the whole port */
	uint64_t counters[INSTRBUS_A_COUNTER_MAX + 1];	/* by INSTRBUS_A_COUNTER_* */
};

typedef void instrbus_report_fn(const struct instrbus_report *report, void *data);

/* Reports the port at @path, or every port if that is NULL, each followed by its devices. */
int instrbus_report_ports(const char *path, instrbus_report_fn *fn, void *data,
			  struct instrbus_error *err);
/* NULL for a number that is no counter's. */
const char *instrbus_counter_name(unsigned int counter);
/* What the counters suggest: the @n'th piece of advice, or NULL after the last. */
const char *instrbus_advice(const struct instrbus_report *report, unsigned int n);

struct instrbus_tap;

/* Every port's traffic. Needs CAP_NET_ADMIN. */
struct instrbus_tap *instrbus_tap_open(struct instrbus_error *err);
void instrbus_tap_close(struct instrbus_tap *tap);
int instrbus_tap_fd(const struct instrbus_tap *tap);
/* Returns the port's index. After -ENOBUFS, frames were lost but the tap goes on. */
int instrbus_tap_receive(struct instrbus_tap *tap, struct instrbus_message *message,
			 struct instrbus_error *err);

/* One of this computer's serial ports. What is not known is empty. */
struct instrbus_tty {
	const char *path;
	const char *stable_path;
	const char *driver;
	const char *holder;		/* such as "agetty (pid 512)" */
};

typedef void instrbus_tty_fn(const struct instrbus_tty *tty, void *data);

void instrbus_list_ttys(instrbus_tty_fn *fn, void *data);

/* Modbus */

enum instrbus_table {
	INSTRBUS_COILS,
	INSTRBUS_DISCRETE_INPUTS,
	INSTRBUS_HOLDING_REGISTERS,
	INSTRBUS_INPUT_REGISTERS,
};

/*
 * Neighbouring cells, counted from 0. In Modbus a cell is a register, or a bit held as 0
 * or 1. In the other protocols a table is a row of values that one request can run along.
 */
struct instrbus_span {
	unsigned int table;		/* in Modbus, an enum instrbus_table */
	unsigned int address;
	unsigned int count;
};

#define INSTRBUS_MODBUS_MAX_PAYLOAD	254
#define INSTRBUS_MODBUS_MAX_CELLS	2000

/* A request with function 1 to 6, 15 or 16. */
struct instrbus_modbus_request {
	uint8_t device;
	bool write;
	bool multiple;			/* function 15 or 16 even for one cell */
	struct instrbus_span span;
	uint16_t cells[INSTRBUS_MODBUS_MAX_CELLS];	/* to be written, or as read */
};

/* Both return the payload's length, or 0 if the request breaks the protocol's limits. */
size_t instrbus_modbus_encode(const struct instrbus_modbus_request *request, uint8_t *payload);
size_t instrbus_modbus_encode_reply(const struct instrbus_modbus_request *request,
				    uint8_t *payload);
/* Returns 0, or the exception that a slave should answer with. */
int instrbus_modbus_decode(const uint8_t *payload, size_t len,
			   struct instrbus_modbus_request *request);
/* Fills in a read's cells. Returns 0, the exception, or -EBADMSG. */
int instrbus_modbus_decode_reply(const uint8_t *payload, size_t len,
				 struct instrbus_modbus_request *request);

/* Modbus TCP. A frame is a header, then a payload as on a serial line. */

#define INSTRBUS_TCP_HEADER	6
#define INSTRBUS_TCP_MAX_FRAME	(INSTRBUS_TCP_HEADER + INSTRBUS_MODBUS_MAX_PAYLOAD)
/* The address of whatever is at the other end of the connection. */
#define INSTRBUS_TCP_ADDRESS	255

bool instrbus_is_tcp(const char *path);
/* Returns the length of the frame that begins with @header, or -EBADMSG. */
int instrbus_tcp_length(const uint8_t header[INSTRBUS_TCP_HEADER], uint16_t *id);
/* Puts the header before the @len bytes of payload in @frame, and returns the whole length. */
size_t instrbus_tcp_wrap(uint8_t *frame, uint16_t id, size_t len);
/* Takes [tcp://][HOST][:PORT]; without a host, loopback. The socket does not block. */
int instrbus_tcp_listen(const char *endpoint, unsigned int usual_port, struct instrbus_error *err);
/* Checks only the form of what that takes. */
int instrbus_tcp_check(const char *endpoint, struct instrbus_error *err);
/* Such as "127.0.0.1:502": where a socket listens. */
void instrbus_tcp_name(int socket, char *text, size_t size);

/* Values */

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

const char *instrbus_quality_name(enum instrbus_quality quality);
const char *instrbus_status_name(unsigned int status);
const char *instrbus_outcome_name(unsigned int outcome);
/* Judges a transaction's result. Unless it is good, @problem says why. */
enum instrbus_quality instrbus_judge(unsigned int protocol, const struct instrbus_message *result,
				     char problem[INSTRBUS_TEXT_SIZE]);

/* Unless @quality is good, @number is NaN and @text is empty. */
struct instrbus_value {
	enum instrbus_quality quality;
	bool is_text;
	double number;
	const char *label;		/* the number's name in an enumeration, or NULL */
	char text[INSTRBUS_TEXT_SIZE];	/* UTF-8; a number's is exact, and valid JSON */
};

enum instrbus_access {
	INSTRBUS_READABLE		= 1 << 0,
	INSTRBUS_WRITABLE		= 1 << 1,
	INSTRBUS_READ_CLEARS		= 1 << 2,
	INSTRBUS_WRITE_REPEATABLE	= 1 << 3,
	INSTRBUS_IN_BACKUP		= 1 << 4,
};

struct instrbus_point {
	const char *name;
	const char *unit;
	const char *description;
	unsigned int access;		/* enum instrbus_access */
	bool unconfirmed;		/* the instrument's manual is unclear about it */
	struct instrbus_span span;
	struct instrbus_span write_span;
	unsigned int first_bit;		/* of a bit or a bit field */
	char code[8];			/* in X3.28 its unit, channel and mnemonic */
	const struct instrbus_coding *coding;
	struct instrbus_links *links;
};

#define INSTRBUS_MAX_DATA	512

/*
 * A point's data is its part of a payload: registers with the high byte first, a DPR's
 * bytes, or characters. These leave out what depends on other points.
 */
void instrbus_point_from_data(const struct instrbus_point *point, const uint8_t *data, size_t len,
			      struct instrbus_value *value);
/* Takes a number, a label or text, and returns the length. Other points' bits are kept. */
int instrbus_point_to_data(const struct instrbus_point *point, const char *text,
			   uint8_t data[INSTRBUS_MAX_DATA], struct instrbus_error *err);

/* Gives the nearest number that the point can hold. Returns false if @number is out of range. */
bool instrbus_point_nearest(const struct instrbus_point *point, double number, char *text,
			    size_t size);

/* A Modbus point's value, from the @cells of its span. */
void instrbus_point_decode(const struct instrbus_point *point, const uint16_t *cells,
			   struct instrbus_value *value);
/*
 * Takes a number, a label or text, and returns how many cells a write has to send.
 * The bits of @cells that are not the point's own are kept.
 */
int instrbus_point_encode(const struct instrbus_point *point, const char *text, uint16_t *cells,
			  struct instrbus_error *err);
/* Where and how it is stored, in the notation of a raw point. */
void instrbus_point_location(const struct instrbus_point *point, char *text, size_t size);
/* Its range or its enumeration, or nothing. */
void instrbus_point_values(const struct instrbus_point *point, char *text, size_t size);
const char *instrbus_point_access(const struct instrbus_point *point);

/* Maps */

struct instrbus_map;

struct instrbus_limits {
	unsigned int max_read;		/* registers or values in one request */
	unsigned int max_write;
	unsigned int max_gap;		/* unwanted cells that a read may span */
	unsigned int first_address;
	unsigned int last_address;	/* a range from 0 means that 0 is no broadcast */
	unsigned int addresses_each;	/* that one device takes, such as X3.28 units */
	bool always_multiple;		/* it lacks functions 5 and 6 */
	bool follow_on;			/* it takes X3.28's short forms */
};

typedef void instrbus_name_fn(const char *name, void *data);

/* Takes a built-in map's name or a file's path. */
struct instrbus_map *instrbus_map_load(const char *name, struct instrbus_error *err);
/* The same for one of its protocols. Without a @name the map has no points but raw ones. */
struct instrbus_map *instrbus_map_load_for(const char *name, int protocol,
					   struct instrbus_error *err);
void instrbus_map_free(struct instrbus_map *map);
int instrbus_list_maps(instrbus_name_fn *fn, void *data, struct instrbus_error *err);
const char *instrbus_map_name(const struct instrbus_map *map);
const char *instrbus_map_description(const struct instrbus_map *map);
/* The instrument whose procedures it has, or "". */
const char *instrbus_map_instrument(const struct instrbus_map *map);
/* It changes with any of the files that the map was read from. */
uint64_t instrbus_map_digest(const struct instrbus_map *map);
/* Whether reading @span would clear something, or make the instrument act. */
bool instrbus_map_acts_on_read(const struct instrbus_map *map, const struct instrbus_span *span);
unsigned int instrbus_map_protocol(const struct instrbus_map *map);
const struct instrbus_line *instrbus_map_line(const struct instrbus_map *map);
/* Here and below, a @map that is NULL stands for Modbus without a map. */
const struct instrbus_limits *instrbus_map_limits(const struct instrbus_map *map);
/* In the file's order, and NULL after the last. */
const struct instrbus_point *instrbus_map_point(const struct instrbus_map *map, size_t n);
const struct instrbus_point *instrbus_map_find(const struct instrbus_map *map, const char *name);
/* Checks a device's address and returns it. @text is NULL if none was given. */
int instrbus_map_address(const struct instrbus_map *map, const char *text,
			 struct instrbus_error *err);

/* Selections: points named one by one, by range, by wildcard or by raw location. */

struct instrbus_selection;

/* @map must outlive whatever is made from it. */
struct instrbus_selection *instrbus_selection_new(const struct instrbus_map *map);
void instrbus_selection_free(struct instrbus_selection *selection);
int instrbus_selection_add(struct instrbus_selection *selection, const char *text,
			   struct instrbus_error *err);
size_t instrbus_selection_count(const struct instrbus_selection *selection);
const struct instrbus_point *instrbus_selection_point(const struct instrbus_selection *selection,
						      size_t n);

/* Reading and writing */

struct instrbus_sample {
	const struct instrbus_point *point;
	struct timespec time;		/* CLOCK_REALTIME */
	unsigned int outcome;		/* enum instrbus_outcome */
	const char *problem;		/* why there is no value, or NULL */
	struct instrbus_value value;
};

struct instrbus_query;

/* Plans the requests that read @selection, which must outlive it unchanged. */
struct instrbus_query *instrbus_query_new(const struct instrbus_selection *selection,
					  unsigned int address, struct instrbus_error *err);
void instrbus_query_free(struct instrbus_query *query);
/* Fails only for the port or a signal. What went wrong on the line is in the samples. */
int instrbus_query_run(struct instrbus_query *query, struct instrbus_port *port,
		       struct instrbus_error *err);
/*
 * The same, when @more runs will follow at once: their requests are queued meanwhile, unless
 * a read clears. @port must be its alone, and may be left with results that nobody wants.
 */
int instrbus_query_run_ahead(struct instrbus_query *query, struct instrbus_port *port,
			     uint64_t more, struct instrbus_error *err);
/* The @n'th point's, valid until the next call, and NULL after the last. */
const struct instrbus_sample *instrbus_query_sample(struct instrbus_query *query, size_t n);

struct instrbus_change;

struct instrbus_change *instrbus_change_new(const struct instrbus_map *map, unsigned int address);
void instrbus_change_free(struct instrbus_change *change);
/* Uses functions 15 and 16 even for one cell. */
void instrbus_change_always_multiple(struct instrbus_change *change);
/* Checks and adds POINT=VALUE. Several points take one value, or a list with commas. */
int instrbus_change_add(struct instrbus_change *change, const char *assignment,
			struct instrbus_error *err);

typedef void instrbus_payload_fn(const uint8_t *payload, size_t len, void *data);

/*
 * Gives the requests that a run would send. Returns false if one writes a part of a value:
 * the rest, which a run takes from the read before it, is then blank.
 */
bool instrbus_change_preview(const struct instrbus_change *change, instrbus_payload_fn *fn,
			     void *data);
/* Writes in order and stops at the first failure. The samples say how far it got. */
int instrbus_change_run(struct instrbus_change *change, struct instrbus_port *port,
			struct instrbus_error *err);
const struct instrbus_sample *instrbus_change_sample(struct instrbus_change *change, size_t n);

/* Procedures: what takes an instrument several steps. */

struct instrbus_procedure {
	const char *name;
	const char *args;		/* such as "PRESSURE [SECONDS]" */
	const char *description;
};

/* The sample and its point last until it returns. */
typedef void instrbus_sample_fn(const struct instrbus_sample *sample, void *data);

/* Those that the map's protocol can carry, and NULL after the last. */
const struct instrbus_procedure *instrbus_map_procedure(const struct instrbus_map *map, size_t n);
/* @words are a procedure's name, its arguments and NULL. This checks the name and their number. */
int instrbus_procedure_check(const struct instrbus_map *map, const char *const *words,
			     struct instrbus_error *err);
/* What it finds out comes as samples. */
int instrbus_procedure_run(const struct instrbus_map *map, unsigned int address,
			   struct instrbus_port *port, const char *const *words,
			   instrbus_sample_fn *fn, void *data, struct instrbus_error *err);

/* Polling: the devices of one line, each point at its own interval. */

struct instrbus_poller;
struct instrbus_station;		/* one of a poller's devices, which ends with it */

enum instrbus_notice {
	INSTRBUS_ONLINE,
	INSTRBUS_OFFLINE,
	INSTRBUS_TROUBLE,		/* with a device, other than with a polled point */
	INSTRBUS_OVERLOAD,		/* of the line; it is told once */
	INSTRBUS_CAUGHT_UP,
};

/* @data is the station's, or for what concerns the whole line the poller's. */
struct instrbus_poller_ops {
	instrbus_sample_fn *sample;
	instrbus_sample_fn *event;	/* what a device says unasked, or has queued */
	void (*notice)(enum instrbus_notice notice, const char *text, void *data);
	void *reserved[4];
};

#define INSTRBUS_MAX_INTERVALS	8
#define INSTRBUS_MAX_EXCEPTION	0x0b

/* A request counts once, however often it was tried. */
struct instrbus_health {
	bool online;
	enum instrbus_quality last;	/* of the last request */
	uint64_t requests, good, bad;
	uint64_t retries;
	uint64_t timeouts;
	uint64_t refusals;
	uint64_t exceptions[INSTRBUS_MAX_EXCEPTION + 1];	/* Modbus refusals, by code */
	uint64_t rejected;		/* replies that were damaged, doubtful or did not fit */
	uint64_t link_errors;		/* the line or the connection failed */
	size_t nr_intervals;
	struct { double wanted, achieved; } intervals[INSTRBUS_MAX_INTERVALS];	/* NaN if none */
	uint64_t reserved[8];
};

/* Work that is done at an interval. It returns how that went, or INSTRBUS_NOT_SENT. */
typedef enum instrbus_quality instrbus_task_fn(struct instrbus_port *port, void *data);

/* For the port at @path, which this does not open. */
struct instrbus_poller *instrbus_poller_new(const char *path, const struct instrbus_line *line,
					    const struct instrbus_poller_ops *ops, void *data,
					    struct instrbus_error *err);
void instrbus_poller_free(struct instrbus_poller *poller);
struct instrbus_station *instrbus_poller_add(struct instrbus_poller *poller,
					     const struct instrbus_map *map, unsigned int address,
					     void *data, struct instrbus_error *err);
/*
 * Takes timeout, retries and pause as a line does, max_read, keep_alive in seconds, and
 * interrupts, which are causes with commas between them. They come before the points.
 */
int instrbus_station_set(struct instrbus_station *station, const char *name, const char *value,
			 struct instrbus_error *err);
/*
 * An @interval is in seconds, and the shorter has priority, except that 0 takes whatever
 * time is left. @selection must outlive the poller unchanged.
 */
int instrbus_station_poll(struct instrbus_station *station,
			  const struct instrbus_selection *selection, double interval,
			  struct instrbus_error *err);
/* Drains the instrument's queue of messages, as events. */
int instrbus_station_collect(struct instrbus_station *station, double interval,
			     struct instrbus_error *err);
int instrbus_station_call(struct instrbus_station *station, instrbus_task_fn *fn, void *data,
			  double interval, struct instrbus_error *err);
void instrbus_station_health(const struct instrbus_station *station,
			     struct instrbus_health *health);
/* As instrbus_port_request(), with the station's own settings. Any thread may call this. */
struct instrbus_request instrbus_station_request(const struct instrbus_station *station,
						 size_t len);
/* For a write or a procedure between two steps. NULL unless the poller has started. */
struct instrbus_port *instrbus_station_port(struct instrbus_station *station);

/* What to open the port with: the poller's settings, and its maps' where those are silent. */
const struct instrbus_line *instrbus_poller_line(const struct instrbus_poller *poller);
/* The share of a serial line's time that the plans need. Above 1, intervals will stretch. */
double instrbus_poller_load(const struct instrbus_poller *poller);
int instrbus_poller_start(struct instrbus_poller *poller, struct instrbus_port *port,
			  struct instrbus_error *err);
/*
 * Does what is due, or waits up to @seconds for that, for a reply, or for @wake_fd (which
 * may be -1) to be readable. It fails only for the port, or with -EINTR.
 */
int instrbus_poller_step(struct instrbus_poller *poller, int wake_fd, double seconds,
			 struct instrbus_error *err);
/* Lets go of the port, if it has one. Unless @problem is NULL, every point turns bad. */
void instrbus_poller_stop(struct instrbus_poller *poller, const char *problem);

/*
 * Settings: YAML files that people write, read as maps are. Errors name the file and the
 * line, and go to the @err that the file was loaded with.
 */

struct instrbus_settings;

/* An @index of 0 stands for a key that was left out. Reading that leaves the result alone. */
struct instrbus_node {
	struct instrbus_settings *settings;
	int index;
};

/* @path and @err must outlive it. */
struct instrbus_settings *instrbus_settings_load(const char *path, struct instrbus_error *err);
void instrbus_settings_free(struct instrbus_settings *settings);
struct instrbus_node instrbus_settings_root(struct instrbus_settings *settings);
bool instrbus_node_is_mapping(struct instrbus_node node);
/* Sorts a mapping's values by @keys. An unknown or repeated key is an error. */
int instrbus_node_fields(struct instrbus_node node, const char *const *keys, size_t count,
			 struct instrbus_node *values);
/* Returns whether a mapping has an @n'th pair. */
bool instrbus_node_pair(struct instrbus_node node, size_t n, struct instrbus_node *key,
			struct instrbus_node *value);
/* A single value counts as a list of one. */
struct instrbus_node instrbus_node_item(struct instrbus_node node, size_t n);
int instrbus_node_text(struct instrbus_node node, const char **text);
int instrbus_node_unsigned(struct instrbus_node node, unsigned int min, unsigned int max,
			   unsigned int *number);
int instrbus_node_real(struct instrbus_node node, double *number);
int instrbus_node_bool(struct instrbus_node node, bool *value);
/* One of @words, in any letter case. Another is rejected as a @what, with the nearest. */
int instrbus_node_word(struct instrbus_node node, const char *what, const char *const *words,
		       size_t count, int *index);
/* Each returns -EINVAL. The second puts the place before the error that is there. */
__attribute__((__format__(printf, 2, 3)))
int instrbus_node_reject(struct instrbus_node node, const char *format, ...);
int instrbus_node_blame(struct instrbus_node node);
/* Mixes what it says into @digest, to tell whether that has changed. */
uint64_t instrbus_node_digest(struct instrbus_node node, uint64_t digest);

/* Backups: an instrument's configuration, as settings that are points or named texts. */

struct instrbus_backup;

enum instrbus_setting_status {
	INSTRBUS_SETTING_SAVED,		/* and not yet compared */
	INSTRBUS_SETTING_MISSING,	/* the instrument did not give it for the backup */
	INSTRBUS_SETTING_SAME,
	INSTRBUS_SETTING_NOT_SENT,	/* this and those below differ, or did */
	INSTRBUS_SETTING_UNWRITABLE,
	INSTRBUS_SETTING_APPLIED,	/* the instrument took it, but it was not read back */
	INSTRBUS_SETTING_VERIFIED,
	INSTRBUS_SETTING_UNKNOWN,	/* it may or may not have been written */
	INSTRBUS_SETTING_REFUSED,
	INSTRBUS_SETTING_MISMATCH,	/* it differs after the writes */
};

/* A value that is not known is NULL. */
struct instrbus_setting {
	const char *name;
	const char *unit;
	const char *saved;		/* in the backup */
	const char *before;		/* in the instrument, when the two were compared */
	const char *found;		/* in the instrument now */
	const char *problem;		/* or NULL */
	enum instrbus_setting_status status;
};

const char *instrbus_setting_status_name(enum instrbus_setting_status status);
/* These find what would make taking or saving one fail, before the line is used. */
int instrbus_backup_check_map(const struct instrbus_map *map, struct instrbus_error *err);
int instrbus_backup_check_path(const char *path, struct instrbus_error *err);
/* What the instrument refuses is missing from it. Any failure of the line is fatal. */
struct instrbus_backup *instrbus_backup_take(const struct instrbus_map *map, unsigned int address,
					     struct instrbus_port *port,
					     struct instrbus_error *err);
/* Replaces an earlier backup all at once, and no other file. */
int instrbus_backup_save(const struct instrbus_backup *backup, const char *path,
			 struct instrbus_error *err);
/* Checks every value as a write would. */
struct instrbus_backup *instrbus_backup_load(const struct instrbus_map *map, const char *path,
					     struct instrbus_error *err);
void instrbus_backup_free(struct instrbus_backup *backup);
const char *instrbus_backup_scope(const struct instrbus_backup *backup);
/* NULL after the last. */
const struct instrbus_setting *instrbus_backup_setting(const struct instrbus_backup *backup,
						       size_t n);
/* Only reads. Returns how many settings a restore would write. */
int instrbus_backup_compare(struct instrbus_backup *backup, unsigned int address,
			    struct instrbus_port *port, struct instrbus_error *err);
/*
 * Writes the differences that a comparison just before found, or else compares first. It
 * stops at the first failure, and the settings say how far it got.
 */
int instrbus_backup_restore(struct instrbus_backup *backup, unsigned int address,
			    struct instrbus_port *port, struct instrbus_error *err);

/* Scanning: finding devices with harmless reads. */

struct instrbus_scan_place {
	unsigned int protocol;
	unsigned int address;
	unsigned int baud;		/* 0 over TCP, where the texts are empty */
	char format[4];
	char end[12];			/* a Druck's terminator; empty for the usual one */
	bool addressed;			/* a Druck's mode */
};

struct instrbus_finding {
	const struct instrbus_scan_place *place;
	const char *model;		/* such as "Modbus device", if it is none that we know */
	const char *map;		/* a built-in one, or NULL */
	bool inferred;			/* it does not say what it is, but behaves like this */
};

/**
 * struct instrbus_scan - what to look for, and whom to tell
 * @addresses: such as "1..32,99", in X3.28 groups; NULL for all
 * @sweep: tries the protocols, baud rates and formats that the line leaves open, until a
 *	device answers. That sends noise, which an instrument may take for a command.
 * @open_flags: enum instrbus_open_flag
 * @found: gets each device
 * @progress: optional; called before each address. If it returns false the scan ends.
 * @trouble: optional; something was heard for an address, but no good reply
 * @data: for those three
 * @reserved: zero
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

/* Opens @path for as long as it takes, and returns how many devices it found. */
int instrbus_scan(const char *path, const struct instrbus_line *line,
		  const struct instrbus_scan *how, struct instrbus_error *err);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
