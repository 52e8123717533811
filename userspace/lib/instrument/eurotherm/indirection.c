// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Indirection tables (2.4.6): scattered registers in one request. A table lasts as long as
 * its connection, so each procedure fills it and uses it in one go.
 */
#include "device/write/write.h"
#include "eurotherm.h"

/* With their count, as many as one request can write. */
#define MAX_ENTRIES	99
#define DATA_OFFSET	0x201
#define TABLES_FROM	0xcce5
#define TABLES_END	0xd4e7
#define INDIRECTION	1

struct table {
	unsigned int at;		/* of the count, which the entries follow */
	unsigned int count;
	uint8_t entries[2 * (1 + MAX_ENTRIES)];
	uint8_t data[2 * MAX_ENTRIES];
};

static void set_cell(uint8_t *bytes, size_t n, unsigned int value)
{
	bytes[2 * n] = value >> 8;
	bytes[2 * n + 1] = value;
}

static bool is_in_a_table(unsigned int address, unsigned int count)
{
	return address + count > TABLES_FROM && address < TABLES_END;
}

static int add_span(struct table *table, const char *name, struct instrbus_span span,
		    struct instrbus_error *err)
{
	if (span.table < INSTRBUS_HOLDING_REGISTERS || is_in_a_table(span.address, span.count))
		return ib_reject(err, "%s cannot be put in an indirection table", name);
	if (table->count + span.count > MAX_ENTRIES)
		return ib_reject(err, "%s makes more than %d registers", name, MAX_ENTRIES);
	while (span.count--)
		set_cell(table->entries, ++table->count, span.address++);
	set_cell(table->entries, 0, table->count);
	return 0;
}

/* The manual gives two places for each table, so the recorder is asked. */
static int fill(struct ib_session *session, struct table *table, const char *vector)
{
	double feature, at;
	int ret = ib_session_number(session, &feature, "feature.indirection_id") ?:
		  ib_session_number(session, &at, "%s", vector);

	if (ret)
		return ret;
	table->at = (unsigned int)at;
	if (feature != INDIRECTION || !is_in_a_table(table->at, 1))
		return ib_fail(session->err, -EIO, "the feature table names no indirection table");
	return ib_eurotherm_store(session, table->at, 1 + table->count, table->entries);
}

/* An entry may have been ignored, or lost with the connection or to another user of the line. */
static int verify(struct ib_session *session, const struct table *table)
{
	uint8_t held[sizeof(table->entries)];
	int ret = ib_eurotherm_fetch(session, table->at, 1 + table->count, held);

	if (ret || !memcmp(held, table->entries, 2 * (1 + (size_t)table->count)))
		return ret;
	return ib_fail(session->err, -EIO, "the recorder did not keep the indirection table");
}

/* A point's status and decimals follow it in the table. */
static int add_point(struct table *table, const struct instrbus_point *point,
		     struct instrbus_error *err)
{
	const struct instrbus_point *status = ib_linked(point, IB_STATUS);
	const struct instrbus_point *decimals = ib_linked(point, IB_DECIMALS);

	if (!(point->access & INSTRBUS_READABLE))
		return ib_reject(err, "%s can be written but not read", point->name);
	if (ib_linked(point, IB_LOW))
		return ib_reject(err, "%s depends on a span, so read it directly", point->name);
	return add_span(table, point->name, point->span, err) ?:
	       (status ? add_span(table, point->name, status->span, err) : 0) ?:
	       (decimals ? add_span(table, point->name, decimals->span, err) : 0);
}

static double take(const struct instrbus_point *point, const uint8_t **data,
		   struct instrbus_value *value)
{
	const size_t len = 2 * (size_t)point->span.count;

	instrbus_point_from_data(point, *data, len, value);
	*data += len;
	return value->number;
}

static void report_point(struct ib_session *session, const struct instrbus_point *point,
			 const uint8_t **data)
{
	const struct instrbus_point *status = ib_linked(point, IB_STATUS);
	const struct instrbus_point *decimals = ib_linked(point, IB_DECIMALS);
	enum instrbus_quality quality = INSTRBUS_GOOD;
	struct instrbus_value value, link;

	take(point, data, &value);
	if (status)
		quality = ib_status_quality(point->coding, take(status, data, &link));
	if (quality != INSTRBUS_GOOD)
		ib_value_clear(&value, quality);
	if (decimals)
		take(decimals, data, &link);
	if (decimals && value.quality == INSTRBUS_GOOD)
		ib_apply_decimals(link.number, &value);
	ib_session_emit(session, point->name, point->unit, &value);
}

static int read_through(struct ib_session *session, const struct instrbus_selection *selection)
{
	struct table table = {};
	const uint8_t *data = table.data;
	int ret = 0;
	size_t i;

	for (i = 0; !ret && i < selection->count; i++)
		ret = add_point(&table, selection->points[i], session->err);
	ret = ret ?: ib_port_check_interrupt(session->port, session->err);
	if (ret)
		return ret;
	ib_session_claim(session);
	ret = fill(session, &table, "feature.read_table") ?:
	      ib_eurotherm_fetch(session, table.at + DATA_OFFSET, table.count, table.data) ?:
	      verify(session, &table);
	ib_session_release(session);
	for (i = 0; !ret && i < selection->count; i++)
		report_point(session, selection->points[i], &data);
	return ret;
}

int ib_eurotherm_read_indirect(struct ib_session *session, const char *const *args)
{
	struct instrbus_selection *selection = instrbus_selection_new(session->device.map);
	int ret;

	if (!selection)
		return ib_no_memory(session->err);
	for (ret = 0; !ret && *args; args++)
		ret = instrbus_selection_add(selection, *args, session->err);
	ret = ret ?: read_through(session, selection);
	instrbus_selection_free(selection);
	return ret;
}

static int add_write(struct table *table, const struct ib_write *write, struct instrbus_error *err)
{
	struct instrbus_span span = write->point->write_span;
	const size_t used = 2 * (size_t)table->count;
	int ret;

	if (!write->point->coding->read_back || !(write->point->access & INSTRBUS_READABLE) ||
	    write->point->coding->is_field)
		return ib_reject(err, "%s cannot be read back, so write it directly",
				 write->point->name);
	span.count = write->len / 2;
	ret = add_span(table, write->point->name, span, err);
	if (!ret)
		memcpy(table->data + used, write->data, write->len);
	return ret;
}

/* Each is read at its own address, which also shows that the table led there. */
static int confirm(struct ib_session *session, struct instrbus_change *change)
{
	const struct ib_sender sender = { change, session->port, .err = session->err };
	const struct instrbus_sample *sample;
	int ret = ib_read_back(&sender, change->writes, change->count);
	size_t n;

	for (n = 0; session->fn && (sample = instrbus_change_sample(change, n)); n++)
		session->fn(sample, session->data);
	return ret;
}

static int write_through(struct ib_session *session, struct instrbus_change *change)
{
	struct table table = {};
	int ret = 0;
	size_t i;

	for (i = 0; !ret && i < change->count; i++)
		ret = add_write(&table, &change->writes[i], session->err);
	ret = ret ?: ib_port_check_interrupt(session->port, session->err);
	if (ret)
		return ret;
	ib_session_claim(session);
	ret = fill(session, &table, "feature.write_table") ?: verify(session, &table);
	if (!ret && ib_eurotherm_store(session, table.at + DATA_OFFSET, table.count, table.data))
		ret = ib_prefix(session->err, "the points may or may not have been written");
	ib_session_release(session);
	for (i = 0; i < change->count; i++)
		change->writes[i].result = session->result;
	return ret ?: confirm(session, change);
}

int ib_eurotherm_write_indirect(struct ib_session *session, const char *const *args)
{
	struct instrbus_change *change = instrbus_change_new(session->device.map,
							     session->device.address);
	int ret;

	if (!change)
		return ib_no_memory(session->err);
	for (ret = 0; !ret && *args; args++)
		ret = instrbus_change_add(change, *args, session->err);
	ret = ret ?: write_through(session, change);
	instrbus_change_free(change);
	return ret;
}
