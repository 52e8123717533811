/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What the library needs to know about a protocol. Maps, planning, writing and the settling
 * of doubts are the same for all; each folder under protocol/ fills in the rest, as a codec.
 */
#ifndef IB_PROTOCOL_H
#define IB_PROTOCOL_H

#include "port/port.h"
#include "registry.h"

#define IB_MAX_PROBES		4
#define IB_MAX_PROBE_LEN	32

struct ib_entry;
struct ib_map_reader;
struct yaml_node_s;

struct ib_device {
	const struct instrbus_map *map;
	unsigned int address;
	unsigned int max_read;		/* if not 0, fewer cells than its map allows */
	const struct ib_request_options *options;	/* or NULL for those of the port */
};

struct ib_payload {
	size_t len;
	uint8_t bytes[INSTRBUS_MAX_PAYLOAD];
};

/* How one request went. */
struct ib_result {
	enum instrbus_quality quality;
	unsigned int outcome;
	bool untouched;			/* the device says that it did nothing */
	bool split_and_retry;			/* it may well grant a part of the request */
	bool wants_login;
	bool transient;			/* it refused for its state, not for what was asked */
	bool ask_again;			/* it did nothing, and wants the request again later */
	bool data_valid;		/* the refusal may be of an earlier request */
	struct timespec time;
	char device[24];		/* such as "address 3" */
	char problem[INSTRBUS_TEXT_SIZE];
};

/* One request to read: @span, which begins with @first. */
struct ib_read {
	const struct instrbus_point *first;
	struct instrbus_span span;
};

struct ib_write {
	const struct instrbus_point *point;
	const char *text;		/* as it was given */
	uint8_t *data;			/* a field's gets the other fields when it is sent */
	size_t len;
	const struct ib_write *before, *commit, *after;
	struct ib_result result;
};

/* Harmless requests whose replies cannot pass for that of the request in doubt. */
struct ib_probes {
	struct {
		size_t len;
		uint8_t bytes[IB_MAX_PROBE_LEN];
	} payloads[IB_MAX_PROBES];
	size_t count;
};

/**
 * struct ib_syntax - how a protocol's points and addresses are written down
 * @section: its key in a map
 * @keys: the IB_KEY() of each key of a point that only some protocols have
 * @limits: those of a device without a map
 * @bits_in_cell: if a repeat of a bit goes on to the next bit, how many a cell has
 * @raw_example: a point that needs no map
 * @read_section: reads the map's settings under @section
 * @read_place: reads where a point is and how it is coded
 * @read_writing: optional; reads where it is written
 * @place: optional; checks each repeat, and completes its span
 * @advance: optional; moves a point on by that many cells or channels
 * @locate: puts a point's place into words
 * @select_raw: adds points that are given by location
 * @parse_address: returns the address that @text, which may be NULL, stands for
 * @name_address: optional; the reverse, where it is not just the number
 */
struct ib_syntax {
	const char *section;
	uint64_t keys;
	struct instrbus_limits limits;
	unsigned int bits_in_cell;
	const char *raw_example;
	int (*read_section)(struct ib_map_reader *reader, const struct yaml_node_s *node);
	int (*read_place)(struct ib_entry *entry);
	int (*read_writing)(struct ib_entry *entry);
	int (*place)(const struct instrbus_map *map, struct instrbus_point *point,
		     struct instrbus_error *err);
	void (*advance)(const struct instrbus_map *map, struct instrbus_point *point,
			unsigned int cells);
	void (*locate)(const struct instrbus_point *point, char *text, size_t size);
	int (*select_raw)(struct instrbus_selection *selection, const char *text,
			  struct instrbus_error *err);
	int (*parse_address)(const struct instrbus_map *map, const char *text,
			     struct instrbus_error *err);
	void (*name_address)(unsigned int address, char *text, size_t size);
};

/**
 * struct ib_search - how a scan finds a protocol's devices
 * @stranger: what a device of no known family is called
 * @units: how many addresses go with each number that is set on a device; 0 for one
 * @build_probe: a harmless request that any device at @address answers, if only to refuse.
 *	Devices of other protocols may hear it too: a Druck in direct mode takes bare letters
 *	for commands, and an XOFF mutes a Chessell 4001 until an XON. So a probe has none of
 *	those, apart from what its address forces on it. NULL where devices cannot be asked.
 * @is_usual: optional; whether devices most often have @address, if that is not 0 to 2
 */
struct ib_search {
	const char *stranger;
	unsigned int units;
	void (*build_probe)(unsigned int protocol, unsigned int address, struct ib_payload *probe);
	bool (*is_usual)(unsigned int address);
};

/**
 * struct ib_codec - a protocol's payloads
 * @syntax: its part in maps
 * @search: its part in scans
 * @traits: enum instrbus_trait
 * @anonymous: its replies name no sender
 * @one_shape: nor what was read, so a timeout holds up the whole line for a while
 * @notation: what a payload looks like, for one that the kernel refuses
 * @decode: turns a point's data into its value
 * @encode: the reverse; returns the data's length, and keeps other points' bits
 * @max_cells: how many cells of a table one read may take; NULL for one
 * @read_cost: optional; the characters that a read and its reply take, with their gaps
 * @build_read: makes the request; NULL where devices speak unasked
 * @check_read: optional; judges a reply that is intact and no refusal
 * @holds: optional; whether such a reply has a place for a point
 * @extract: finds a point's value in a reply that passed. It may return why that is bad.
 * @find_data: optional; copies out the data that a field is a part of, and returns its length
 * @build_prelude: optional; a harmless request that goes before each write
 * @build_write: makes one request of as many of @count writes as fit, and returns how many
 * @check_write: optional; like @check_read, for the request that began with @write
 * @share_commit: optional; whether one commit can serve two points that name the same one
 * @check_refusal: optional; changes @result if an intact reply is a refusal
 * @exception_in: optional; the Modbus exception in an intact reply, or -1
 * @is_read: optional; whether a payload is known to be harmless without a map
 * @find_probes: optional; for a request whose reply is in doubt. The map may be NULL.
 * @find_line_test: optional; what shows whether a timeout was the line's fault
 * @explain: optional; may return a better cure for a failed transaction
 * @describe: puts an intact frame into words
 */
struct ib_codec {
	const struct ib_syntax *syntax;
	struct ib_search search;
	unsigned int traits;
	bool anonymous, one_shape;
	const char *notation;

	void (*decode)(const struct instrbus_point *point, const uint8_t *data, size_t len,
		       struct instrbus_value *value);
	int (*encode)(const struct instrbus_point *point, const char *text, uint8_t *data,
		      struct instrbus_error *err);

	unsigned int (*max_cells)(const struct instrbus_map *map, unsigned int table);
	unsigned int (*read_cost)(const struct ib_read *read);
	void (*build_read)(const struct ib_device *device, const struct ib_read *read,
			   struct ib_payload *request);
	void (*check_read)(const struct ib_read *read, const struct ib_payload *request,
			   const struct instrbus_message *reply, struct ib_result *result);
	bool (*holds)(const struct ib_read *read, const uint8_t *reply, size_t len,
		      const struct instrbus_point *point);
	const char *(*extract)(const struct ib_read *read, const uint8_t *reply, size_t len,
			       const struct instrbus_point *point, struct instrbus_value *value);
	size_t (*find_data)(const struct ib_read *read, const uint8_t *reply, size_t len,
			    const struct instrbus_point *point, uint8_t *data);

	void (*build_prelude)(const struct ib_device *device, struct ib_payload *request);
	size_t (*build_write)(const struct ib_device *device, const struct instrbus_limits *limits,
			      const struct ib_write *writes, size_t count,
			      struct ib_payload *request);
	void (*check_write)(const struct ib_write *write, const struct ib_payload *request,
			    const struct instrbus_message *reply, struct ib_result *result);
	bool (*share_commit)(const struct instrbus_point *a, const struct instrbus_point *b);

	void (*check_refusal)(const struct instrbus_message *reply, struct ib_result *result);
	int (*exception_in)(const struct instrbus_message *reply);
	bool (*is_read)(const uint8_t *payload, size_t len);
	void (*find_probes)(const struct instrbus_map *map, const uint8_t *payload, size_t len,
			    bool repeatable, struct ib_probes *probes);
	void (*find_line_test)(const uint8_t *payload, size_t len, struct ib_probes *probes);
	const char *(*explain)(const struct instrbus_frame *frame);
	void (*describe)(const struct instrbus_message *message, char *text, size_t size);
};

/* payload.c: for the protocols whose payloads are text. */
__printf(2, 3) void ib_payload_add(struct ib_payload *payload, const char *format, ...);
void ib_payload_add_bytes(struct ib_payload *payload, const uint8_t *bytes, size_t len);
__printf(2, 3) void ib_probe_add(struct ib_probes *probes, const char *format, ...);
/* Returns the number that @digits characters make in @base, or -1. */
int ib_take_digits(const uint8_t *text, size_t digits, unsigned int base);

#endif
