/* SPDX-License-Identifier: GPL-2.0 */
/* What the library's tests share. A map or a file lasts until the next one is made. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/base.h"

#define DPR250		"userspace/maps/honeywell-dpr250.yaml"
#define CHESSELL_4001	"userspace/maps/chessell-4001.yaml"
#define CHESSELL_390	"userspace/maps/chessell-390.yaml"
#define DPI510		"userspace/maps/druck-dpi510.yaml"
#define LOG_SIZE	8192

/* Three lines, so the first point is on line 4. */
#define MAP_WITH(modbus)	"version: 1\nmodbus: {" modbus "}\npoints:\n"
#define MAP			MAP_WITH("numbering: 0")

extern struct instrbus_error error;

void assert_contains(const char *text, const char *part);
/* Checks that @error blames the user's input, with @part in its message. */
void assert_rejected(const char *part);

/* Bytes are written as in "01 04 18 02". */
size_t from_hex(const char *hex, uint8_t *bytes);
const char *to_hex(const uint8_t *bytes, size_t len);
/* Appends a payload to @log, which has LOG_SIZE bytes, after " | " if it is not the first. */
void log_payload(const uint8_t *payload, size_t len, void *log);

const char *save_file(const void *bytes, size_t len);
/* NULL, with @error filled in, if the map is refused. */
const struct instrbus_map *try_map_file(const char *path);
const struct instrbus_map *try_map(const char *text);
const struct instrbus_map *load_map_file(const char *path);
const struct instrbus_map *load_map(const char *text);
/* @path may be NULL. */
const struct instrbus_map *load_map_for(const char *path, int protocol);

/* Each takes words with spaces between them, and returns NULL if one is refused. */
const struct instrbus_selection *try_selection(const struct instrbus_map *map, const char *names);
struct instrbus_query *try_query(const struct instrbus_map *map, unsigned int address,
				 const char *names);
/* These words have semicolons between them, since a value may hold spaces. */
struct instrbus_change *try_change(const struct instrbus_map *map, unsigned int address,
				   const char *assignments);
const char *preview(const struct instrbus_map *map, unsigned int address, const char *assignments);

/* A value's label, its text, or its quality in brackets. */
const char *show_value(const struct instrbus_value *value);
/* The same for every sample, with spaces between them. */
const char *show_samples(struct instrbus_query *query);

#endif
