/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What an instrument needs beyond its map: the things that take several steps. Each folder
 * under instrument/ has those of one maker, and a map asks for them with its 'instrument' key.
 */
#ifndef IB_DRIVER_H
#define IB_DRIVER_H

#include "protocol.h"

#define IB_ANY_NUMBER	UINT_MAX

/* A conversation with one device. Whatever fails fills in @err and returns a negative errno. */
struct ib_session {
	struct ib_device device;
	struct instrbus_port *port;
	instrbus_sample_fn *fn;		/* or NULL */
	void *data;
	struct instrbus_error *err;	/* never NULL */
	struct ib_result result;	/* of the last read or request */
	sigset_t signals;		/* as they were before a claim */
};

/* @run gets its arguments with NULL after the last. It checks them before it sends anything. */
struct ib_procedure {
	struct instrbus_procedure about;
	unsigned int min_args, max_args;
	int (*run)(struct ib_session *session, const char *const *args);
	const struct ib_codec *only;	/* the one protocol that can carry it, or NULL */
};

struct ib_identity {
	char model[128];		/* with its version, if it says */
	const char *map;
	bool inferred;			/* it does not say what it is, but behaves like this */
};

typedef int ib_record_fn(const char *name, const char *text, void *data);

/**
 * struct ib_records - configuration that is no point's, such as a program, as named texts
 * @save: gives every record to @fn, empty ones too, and stops if that fails
 * @check: whether @load would take a record, without sending anything
 * @load: puts one record into the instrument
 * @goes_first: optional; whether points depend on a record, so that it is restored before them
 */
struct ib_records {
	int (*save)(struct ib_session *session, ib_record_fn *fn, void *data);
	int (*check)(const struct instrbus_map *map, const char *name, const char *text,
		     struct instrbus_error *err);
	int (*load)(struct ib_session *session, const char *name, const char *text);
	bool (*goes_first)(const char *name);
};

/**
 * struct ib_instrument - one family of instruments; all but the first four are optional
 * @name: as the 'instrument' key gives it
 * @map: a built-in map with which any of the family can be identified
 * @protocols: 1 << each enum instrbus_protocol that it speaks
 * @identify: returns 1 if the device is of this family, and 0 if not. It sends nothing
 *	but reads that are harmless to any device of the protocol.
 * @procedures: a list that ends with an empty one
 * @scope: says what a backup over the map's protocol holds, and what it cannot
 * @records: what a backup holds beside the points
 * @log_in: fails with -EACCES if the instrument refuses
 * @collect: reports the messages that are waiting in the instrument, as the point "message"
 * @arm: has the instrument interrupt for the comma-separated @causes. Without a port in
 *	the session it only checks them.
 * @take_event: reports what the instrument has sent unasked, and finds out why it did
 */
struct ib_instrument {
	const char *name;
	const char *map;
	unsigned int protocols;
	int (*identify)(struct ib_session *session, struct ib_identity *identity);
	const struct ib_procedure *procedures;
	const char *(*scope)(const struct instrbus_map *map);
	const struct ib_records *records;
	int (*log_in)(struct ib_session *session, const char *user, const char *password);
	int (*collect)(struct ib_session *session);
	int (*arm)(struct ib_session *session, const char *causes);
	int (*take_event)(struct ib_session *session, const struct instrbus_message *event);
};

#endif
