// SPDX-License-Identifier: LGPL-2.1-or-later
/* Writing points: checked first, sent in order, and between a lock and its release if need be. */
#include <math.h>
#include <signal.h>
#include <sys/ioctl.h>

#include "map.h"

/* How long the line is kept for the next step between a lock and its release. */
#define GUARD_CLAIM_MS	500

struct write {
	const struct instrbus_point *point;
	uint16_t *cells;
	unsigned int count;
	const struct write *before, *after;
	struct ib_result result;
};

struct instrbus_change {
	struct ib_device device;
	bool always_multiple;
	struct instrbus_selection *selection;	/* owns the raw points, and our memory */
	struct write *writes;
	size_t count;
	struct instrbus_sample sample;
};

struct instrbus_change *instrbus_change_new(const struct instrbus_map *map, unsigned int address)
{
	struct instrbus_change *change = address <= UINT8_MAX ? calloc(1, sizeof(*change)) : NULL;

	if (!change)
		return NULL;
	change->device = (struct ib_device) { map, address };
	change->always_multiple = instrbus_map_limits(map)->always_multiple;
	change->selection = instrbus_selection_new(map);
	if (change->selection)
		return change;
	free(change);
	return NULL;
}

void instrbus_change_free(struct instrbus_change *change)
{
	if (!change)
		return;
	instrbus_selection_free(change->selection);
	free(change->writes);
	free(change);
}

void instrbus_change_always_multiple(struct instrbus_change *change)
{
	change->always_multiple = true;
}

static int prepare_write(struct instrbus_change *change, struct write *write,
			 const struct instrbus_point *point, const char *value,
			 struct instrbus_error *err)
{
	int count;

	*write = (struct write) { .point = point };
	write->cells = ib_pool_alloc(&change->selection->pool,
				     point->span.count * sizeof(*write->cells));
	ib_result_clear(&write->result);
	if (!write->cells)
		return ib_no_memory(err);
	if (!(point->access & INSTRBUS_WRITABLE))
		return ib_reject(err, "%s can be read but not written", point->name);
	count = instrbus_point_encode(point, value, write->cells, err);
	if (count > (int)instrbus_map_limits(change->device.map)->max_write)
		return ib_reject(err, "%s is longer than one request can write", point->name);
	write->count = count;
	return MIN(count, 0);
}

/* Selects the points before the "=" and returns a copy of what follows it. */
static char *select_targets(struct instrbus_change *change, const char *assignment,
			    struct instrbus_error *err)
{
	char *points = ib_pool_printf(&change->selection->pool, "%s", assignment);
	char *values = points ? strchr(points, '=') : NULL;

	if (!points) {
		ib_no_memory(err);
		return NULL;
	}
	if (!values || memchr(points, '*', values - points)) {
		ib_reject(err, "'%s' is not POINT=VALUE, with the point named in full", assignment);
		return NULL;
	}
	*values++ = '\0';
	change->selection->count = 0;
	return instrbus_selection_add(change->selection, points, err) ? NULL : values;
}

static int prepare_guard(struct instrbus_change *change, const char *assignment,
			 const struct write **guard, struct instrbus_error *err)
{
	const struct instrbus_point *point;
	struct write *write;
	const char *value;

	if (!assignment)
		return 0;
	value = select_targets(change, assignment, err);
	if (!value)
		return -EINVAL;
	point = change->selection->points[0];
	if (change->selection->count != 1 || point->coding->before || point->coding->after)
		return ib_reject(err, "'%s' has to write one point that needs no lock itself",
				 assignment);
	write = ib_pool_alloc(&change->selection->pool, sizeof(*write));
	*guard = write;
	return write ? prepare_write(change, write, point, value, err) : ib_no_memory(err);
}

int ib_change_check_guard(struct instrbus_change *change, const char *assignment,
			  struct instrbus_error *err)
{
	const struct write *guard;

	return prepare_guard(change, assignment, &guard, err);
}

static size_t count_values(const char *values)
{
	size_t count = 1;

	for (; *values; values++)
		count += *values == ',';
	return count;
}

/* Two points take one value or two, and 1,5 or 1,000 can be read either way. */
static bool may_be_one_number(const struct instrbus_coding *coding, const char *values)
{
	static const char digits[] = "0123456789";
	const char *comma = values + strspn(values, "+-");
	bool has_fractions = ib_is_real(coding->type) || coding->scale != floor(coding->scale) ||
			     coding->offset != floor(coding->offset);
	size_t decimals;

	comma += strspn(comma, digits);
	if (*comma != ',' || coding->type == IB_STRING)
		return false;
	decimals = strspn(comma + 1, digits);
	return decimals && !comma[1 + decimals] &&
	       (has_fractions || (decimals == 3 && comma[1] == '0'));
}

static int check_list(const struct instrbus_selection *selection, const char *values,
		      struct instrbus_error *err)
{
	if (count_values(values) != selection->count)
		return ib_reject(err, "%zu values do not go into the %zu points from %s",
				 count_values(values), selection->count,
				 selection->points[0]->name);
	if (may_be_one_number(selection->points[0]->coding, values))
		return ib_reject(err, "'%s' may be one number or two; write one without a comma, "
				 "or two with decimal points, as in 1.0,5.0", values);
	return 0;
}

static const char *take_value(char **list, const struct instrbus_point *point)
{
	const char *value = strsep(list, ",");

	return point->coding->type == IB_STRING ? value : value + strspn(value, " ");
}

static int add_writes(struct instrbus_change *change, char *values, struct instrbus_error *err)
{
	const struct instrbus_selection *selection = change->selection;
	bool is_list = selection->count > 1 && count_values(values) > 1;
	int ret = is_list ? check_list(selection, values, err) : 0;
	const struct instrbus_point *point;
	struct write *writes;
	size_t i;

	for (i = 0; !ret && i < selection->count; i++) {
		writes = ib_grow(change->writes, change->count, sizeof(*writes));
		if (!writes)
			return ib_no_memory(err);
		change->writes = writes;
		point = selection->points[i];
		ret = prepare_write(change, &writes[change->count++], point,
				    is_list ? take_value(&values, point) : values, err);
	}
	return ret;
}

int instrbus_change_add(struct instrbus_change *change, const char *assignment,
			struct instrbus_error *err)
{
	char *values = select_targets(change, assignment, err);
	size_t first = change->count, i;
	int ret = values ? add_writes(change, values, err) : -EINVAL;
	struct write *write;

	for (i = first; !ret && i < change->count; i++) {
		write = &change->writes[i];
		ret = prepare_guard(change, write->point->coding->before, &write->before, err) ?:
		      prepare_guard(change, write->point->coding->after, &write->after, err);
	}
	if (ret)
		change->count = first;
	return ret;
}

static bool is_same_guard(const struct write *a, const struct write *b)
{
	if (!a || !b)
		return a == b;
	return a->point == b->point && !memcmp(a->cells, b->cells, a->count * sizeof(*a->cells));
}

/* How many writes from @first on have the same lock. */
static size_t count_section(const struct instrbus_change *change, const struct write *first)
{
	const struct write *write = first;

	while (write < change->writes + change->count &&
	       is_same_guard(write->before, first->before) &&
	       is_same_guard(write->after, first->after))
		write++;
	return write - first;
}

/* Commands that happen to be neighbours, such as "lock" and "unlock", stay apart. */
static bool may_join(const struct instrbus_change *change, const struct instrbus_span *span,
		     const struct write *last, const struct write *next)
{
	unsigned int most = instrbus_map_limits(change->device.map)->max_write;
	const struct instrbus_span *place = &next->point->write_span;

	return last->point->access & next->point->access & INSTRBUS_READABLE &&
	       last->count == last->point->span.count && place->table == span->table &&
	       place->address == ib_span_end(span) &&
	       span->count + next->count <= ib_cells_in(span->table, most);
}

/* Puts as many of @count writes into one request as follow each other. Returns how many. */
static size_t build_request(const struct instrbus_change *change, const struct write *writes,
			    size_t count, struct instrbus_modbus_request *request)
{
	struct instrbus_span *span = &request->span;
	size_t i = 0;

	request->device = change->device.address;
	request->write = true;
	request->multiple = change->always_multiple || writes->point->coding->type == IB_STRING;
	*span = writes->point->write_span;
	span->count = 0;
	do {
		memcpy(request->cells + span->count, writes[i].cells,
		       writes[i].count * sizeof(*request->cells));
		span->count += writes[i].count;
	} while (++i < count && may_join(change, span, &writes[i - 1], &writes[i]));
	return i;
}

static void preview_writes(const struct instrbus_change *change, const struct write *writes,
			   size_t count, instrbus_payload_fn *fn, void *data)
{
	uint8_t payload[INSTRBUS_MODBUS_MAX_PAYLOAD];
	struct instrbus_modbus_request request;
	size_t done = 0;

	while (writes && done < count) {
		done += build_request(change, writes + done, count - done, &request);
		fn(payload, instrbus_modbus_encode(&request, payload), data);
	}
}

void instrbus_change_preview(const struct instrbus_change *change, instrbus_payload_fn *fn,
			     void *data)
{
	const struct write *first;
	size_t done, count;

	for (done = 0; done < change->count; done += count) {
		first = &change->writes[done];
		count = count_section(change, first);
		preview_writes(change, first->before, 1, fn, data);
		preview_writes(change, first, count, fn, data);
		preview_writes(change, first->after, 1, fn, data);
	}
}

/* A strange reply, a device's failure or a gateway's timeout may come after the deed. */
static bool had_no_effect(const struct ib_result *result)
{
	return result->outcome == INSTRBUS_OUTCOME_NOT_SENT ||
	       (result->quality == INSTRBUS_REFUSED && result->exception > 0 &&
		(result->exception <= IB_ILLEGAL_VALUE || result->exception == IB_DEVICE_BUSY));
}

static int report(const struct write *writes, size_t count, struct instrbus_error *err)
{
	const char *verdict = count > 1 ? "were not written" : "was not written";

	if (!had_no_effect(&writes->result))
		verdict = "may or may not have been written";
	return ib_fail(err, -EIO, "%s%s%s %s: %s", writes->point->name, count > 1 ? " to " : "",
		       count > 1 ? writes[count - 1].point->name : "", verdict,
		       writes->result.problem);
}

static int send_writes(const struct instrbus_change *change, struct instrbus_port *port,
		       struct write *writes, size_t count, uint32_t claim_ms,
		       struct instrbus_error *err)
{
	struct instrbus_modbus_request request;
	struct instrbus_request how = { .claim_ms = claim_ms };
	size_t joined, i;
	int ret;

	for (; count; writes += joined, count -= joined) {
		joined = build_request(change, writes, count, &request);
		how.flags = INSTRBUS_REQ_URGENT | INSTRBUS_REQ_REPEATABLE;
		for (i = 0; i < joined; i++)
			if (!(writes[i].point->access & INSTRBUS_WRITE_REPEATABLE))
				how.flags &= ~INSTRBUS_REQ_REPEATABLE;

		ret = ib_device_ask(&change->device, port, &request, &how, &writes->result, err);
		for (i = 1; i < joined; i++)
			writes[i].result = writes->result;
		if (ret || writes->result.quality != INSTRBUS_GOOD)
			return ret ?: report(writes, joined, err);
	}
	return 0;
}

static int send_guard(const struct instrbus_change *change, struct instrbus_port *port,
		      const struct write *guard, uint32_t claim_ms, struct instrbus_error *err)
{
	struct write copy;

	if (!guard)
		return 0;
	copy = *guard;
	return send_writes(change, port, &copy, 1, claim_ms, err);
}

/* The release is sent whatever became of the rest, and Ctrl-C waits for it. */
static int send_guarded(const struct instrbus_change *change, struct instrbus_port *port,
			struct write *writes, size_t count, struct instrbus_error *err)
{
	struct instrbus_error release_err;
	sigset_t all, previous;
	int ret, release_ret;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &previous);
	ret = send_guard(change, port, writes->before, GUARD_CLAIM_MS, err) ?:
	      send_writes(change, port, writes, count, GUARD_CLAIM_MS, err);
	release_ret = send_guard(change, port, writes->after, 0, &release_err);
	ioctl(port->fd, INSTRBUS_RELEASE, 0);
	pthread_sigmask(SIG_SETMASK, &previous, NULL);

	if (release_ret && !ret)
		return ib_fail(err, release_ret, "%s", release_err.message);
	if (release_ret && err)
		ib_append(err->message, sizeof(err->message), "; %s was not confirmed either",
			  writes->after->point->name);
	return ret;
}

int instrbus_change_run(struct instrbus_change *change, struct instrbus_port *port,
			struct instrbus_error *err)
{
	struct write *first;
	size_t done, count;
	int ret = 0;

	for (done = 0; done < change->count; done++)
		ib_result_clear(&change->writes[done].result);
	for (done = 0; !ret && done < change->count; done += count) {
		first = &change->writes[done];
		count = count_section(change, first);
		if (first->before || first->after)
			ret = send_guarded(change, port, first, count, err);
		else
			ret = send_writes(change, port, first, count, 0, err);
	}
	return ret;
}

const struct instrbus_sample *instrbus_change_sample(struct instrbus_change *change, size_t n)
{
	if (n >= change->count)
		return NULL;
	return ib_make_sample(&change->sample, change->writes[n].point, &change->writes[n].result,
			      change->writes[n].cells);
}
