/* SPDX-License-Identifier: GPL-2.0 */
/* The readers that every section of the daemon's file uses. */
#ifndef CONFIG_H
#define CONFIG_H

#include "model/model.h"

#define MAX_INTERVAL	(366 * 86400)

/* Makes room for one more at the end of an array, and gives that, zeroed. */
#define APPEND(array, count) ({								\
	(array) = allocated(reallocarray(array, (count) + 1, sizeof(*(array))));	\
	(typeof(array))memset(&(array)[(count)++], 0, sizeof(*(array)));		\
})

/* limits.c */
enum limit {
	LIMIT_PORTS, LIMIT_DEVICES, LIMIT_COPIES, LIMIT_FORWARDS, LIMIT_OUTPUT_KEYS, LIMIT_POLLED,
	LIMIT_POLLED_TEXT, LIMIT_NAMED, LIMIT_SEARCHED, LIMIT_MAP_POINTS, LIMITS
};

/* Fails if @amount takes the file past @limit. */
int count_amount(enum limit limit, size_t amount, struct instrbus_error *err);
/* The same, but it rejects @node. */
int count_towards(enum limit limit, size_t amount, struct instrbus_node node);
void reset_limits(void);

/* index.c: returns the first port that has claimed @tty, which may be @port. */
const struct port *claim_tty(const char *tty, const struct port *port);
/* The look-ups are for the sections that are read after that. Each may give NULL. */
void index_devices(const struct config *config);
const struct device *look_up_device(const char *name);
const struct point *look_up_polled(const char *device, const char *name);
void free_index(void);

/* selection.c: the result lasts until the next call, and is NULL after rejecting @node. */
const struct instrbus_selection *select_points(struct instrbus_node node, const char *text,
					       const struct instrbus_map *map,
					       const struct config *config);
void free_selections(void);

/* names.c: each rejects the node if it fails. */

/* The name of a new port or device. */
int read_new_name(struct instrbus_node key, const char **name);
/* Takes DEVICE/REST. */
const struct device *read_device_part(struct instrbus_node node, const struct config *config,
				      const char **rest);
const struct port *read_port_name(struct instrbus_node node, const struct config *config);

enum point_use {
	TO_WATCH,			/* it is polled, or may come as an event */
	TO_WRITE,
};

typedef int point_fn(const struct point *point, void *data);

/* Takes a list of DEVICE/POINT, with ranges and wildcards. Stops if @fn fails. */
int read_points(struct instrbus_node node, const struct config *config, enum point_use use,
		point_fn *fn, void *data);
const struct point *read_point(struct instrbus_node node, const struct config *config,
			       enum point_use use);

/* values.c: as those of the library, these leave the result alone for a key that is left out. */
/* Rejects YAML's null, which nobody means as the word. */
int read_text(struct instrbus_node node, const char **text);
int read_string(struct instrbus_node node, char **text);
/* A relative path counts from the configuration's folder. */
int read_path(struct instrbus_node node, const struct config *config, char **path);
/* From a key that holds it, or from one that names a file. It is in no error. */
int read_secret(struct instrbus_node text, struct instrbus_node file, const struct config *config,
		char **secret);
/* [HOST][:PORT], for instrbus_tcp_listen(). */
int read_listen(struct instrbus_node node, const struct config *config, char **endpoint);
int read_number(struct instrbus_node node, double min, double max, double *number);
/* high, medium, low or a number of seconds. */
int read_interval(struct instrbus_node node, const struct config *config, double *seconds);
/* Rejects @parent unless it has @node, which is the value of its @key. */
int require(struct instrbus_node parent, struct instrbus_node node, const char *key);

extern const char *const priority_names[PRIORITIES];

/* maps.c: devices share their maps. Without a @path the map has only raw points. */
const struct instrbus_map *get_map(const char *path, int protocol, const struct config *config);
void put_map(const struct instrbus_map *map);
size_t count_map_points(const struct instrbus_map *map);

#endif
