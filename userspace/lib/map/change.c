// SPDX-License-Identifier: LGPL-2.1-or-later
/* Assignments, checked and turned into data before anything is sent. */
#include <ctype.h>
#include <math.h>

#include "map.h"

struct instrbus_change *instrbus_change_new(const struct instrbus_map *map, unsigned int address)
{
	struct instrbus_change *change = calloc(1, sizeof(*change));

	if (!change)
		return NULL;
	change->device = (struct ib_device) { map, address };
	change->limits = *instrbus_map_limits(map);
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
	change->limits.always_multiple = true;
}

static int prepare_write(struct instrbus_change *change, struct ib_write *write,
			 const struct instrbus_point *point, const char *value,
			 struct instrbus_error *err)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {};
	int len;

	*write = (struct ib_write) { .point = point, .text = value };
	ib_result_clear(&write->result);
	if (!(point->access & INSTRBUS_WRITABLE))
		return ib_reject(err, "%s can be read but not written", point->name);
	if (point->write_span.count > change->limits.max_write)
		return ib_reject(err, "%s is longer than one request can write", point->name);
	if (point->coding->is_field && ib_device_is_broadcast(&change->device))
		return ib_reject(err, "%s is part of a value, which a broadcast cannot read first",
				 point->name);
	if (point->coding->is_field && point->access & INSTRBUS_READ_CLEARS)
		return ib_reject(err, "%s is part of a value that clears when read", point->name);
	len = instrbus_point_to_data(point, value, data, err);
	if (len < 0)
		return len;
	write->data = ib_pool_copy(&change->selection->pool, data,
				   point->coding->is_field ? sizeof(data) : (size_t)len);
	write->len = len;
	return write->data ? 0 : ib_no_memory(err);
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
			 const struct ib_write **guard, struct instrbus_error *err)
{
	const struct instrbus_point *point;
	struct ib_write *write;
	const char *value;

	if (!assignment)
		return 0;
	value = select_targets(change, assignment, err);
	if (!value)
		return -EINVAL;
	point = change->selection->points[0];
	if (change->selection->count != 1 || point->coding->before || point->coding->commit ||
	    point->coding->after || point->coding->is_field)
		return ib_reject(err, "'%s' has to write one whole point that needs no lock itself",
				 assignment);
	write = ib_pool_alloc(&change->selection->pool, sizeof(*write));
	*guard = write;
	return write ? prepare_write(change, write, point, value, err) : ib_no_memory(err);
}

int ib_change_check_guard(struct instrbus_change *change, const char *assignment,
			  struct instrbus_error *err)
{
	const struct ib_write *guard;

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
	struct ib_write *writes;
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

int ib_change_add(struct instrbus_change *change, const char *assignment,
		  struct instrbus_error *err)
{
	size_t first = change->count, i;
	struct ib_write *write;
	char *values;
	int ret;

	if (ib_device_check(&change->device, err))
		return -EINVAL;
	values = select_targets(change, assignment, err);
	ret = values ? add_writes(change, values, err) : -EINVAL;
	for (i = first; !ret && i < change->count; i++) {
		write = &change->writes[i];
		ret = prepare_guard(change, write->point->coding->before, &write->before, err) ?:
		      prepare_guard(change, write->point->coding->commit, &write->commit, err) ?:
		      prepare_guard(change, write->point->coding->after, &write->after, err);
	}
	if (ret)
		change->count = first;
	return ret;
}

/* Among choices such as 5s and 80s, whoever gives a bare 5 hardly means the fifth code. */
static int check_choice(const struct ib_write *write, struct instrbus_error *err)
{
	const struct instrbus_coding *coding = write->point->coding;
	const char *quantity = NULL, *label;
	int64_t number;
	size_t i;

	if (!ib_parse_signed(write->text, &number) || strpbrk(write->text, "xX"))
		return 0;
	for (i = 0; i < coding->nr_labels; i++) {
		label = coding->labels[i].label;
		if (!strcmp(label, write->text))
			return 0;
		if (!quantity && isdigit((unsigned char)*label))
			quantity = label;
	}
	if (!quantity)
		return 0;
	return ib_reject(err, "%s: %s may be a quantity or the instrument's code; name a choice, "
			 "such as %s, or give the code as 0x%llx", write->point->name, write->text,
			 quantity, (unsigned long long)number);
}

int instrbus_change_add(struct instrbus_change *change, const char *assignment,
			struct instrbus_error *err)
{
	size_t first = change->count, i;
	int ret = ib_change_add(change, assignment, err);

	for (i = first; !ret && i < change->count; i++)
		ret = check_choice(&change->writes[i], err);
	if (ret)
		change->count = first;
	return ret;
}

/* Commands that happen to be neighbours, such as "lock" and "unlock", stay apart. */
bool ib_writes_adjoin(const struct ib_write *last, const struct ib_write *next)
{
	const struct instrbus_span *span = &last->point->write_span;

	return last->point->access & next->point->access & INSTRBUS_READABLE &&
	       !next->point->coding->is_field && next->point->write_span.table == span->table &&
	       next->point->write_span.address == ib_span_end(span);
}
