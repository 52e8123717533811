// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Chessell 4001's descriptors and linearisation tables, whose lengths only it knows. */
#include "chessell.h"

#define DESCRIPTORS		8
#define TABLES			3
#define MAX_DESCRIPTOR_NUMBER	99

/* One descriptor, as a part of all of them. */
struct descriptor {
	struct instrbus_point point;
	struct instrbus_coding coding;
	char name[32];
};

static const struct instrbus_point *descriptors_in(const struct instrbus_map *map,
						   struct instrbus_error *err)
{
	return ib_chessell_point(map, err, "descriptors");
}

static void find_descriptor(const struct instrbus_map *map, size_t total, unsigned int index,
			    struct descriptor *descriptor)
{
	descriptor->point = *descriptors_in(map, NULL);
	descriptor->coding = *descriptor->point.coding;
	descriptor->coding.size = total;
	descriptor->coding.length = total / DESCRIPTORS;
	descriptor->coding.first = index * descriptor->coding.length;
	sprintf(descriptor->name, "descriptor.%u", index);
	descriptor->point.coding = &descriptor->coding;
	descriptor->point.name = descriptor->name;
}

static int read_descriptors(struct ib_session *session, struct ib_chessell_data *all)
{
	int ret = ib_chessell_poll(session, descriptors_in(session->device.map, session->err), all);

	if (!ret && (!all->len || all->len % DESCRIPTORS))
		return ib_fail(session->err, -EIO, "%zu characters do not make %d descriptors",
			       all->len, DESCRIPTORS);
	return ib_chessell_explain(session, ret);
}

static void take_descriptor(const struct instrbus_map *map, const struct ib_chessell_data *all,
			    unsigned int index, struct instrbus_value *value)
{
	struct descriptor descriptor;

	find_descriptor(map, all->len, index, &descriptor);
	instrbus_point_from_data(&descriptor.point, all->bytes, all->len, value);
}

static int save_descriptors(struct ib_session *session, ib_record_fn *fn, void *data)
{
	struct instrbus_value value;
	struct ib_chessell_data all;
	int ret = read_descriptors(session, &all);
	unsigned int index;
	char name[32];

	for (index = 0; !ret && index < DESCRIPTORS; index++) {
		take_descriptor(session->device.map, &all, index, &value);
		sprintf(name, "descriptor.%u", index);
		ret = value.is_text ? fn(name, value.text, data) :
				      ib_fail(session->err, -EIO, "%s is no text", name);
	}
	return ret;
}

static int tell(const char *name, const char *text, void *session)
{
	ib_session_emit_text(session, name, "%s", text);
	return 0;
}

int ib_4001_descriptors(struct ib_session *session, const char *const *args)
{
	return save_descriptors(session, tell, session);
}

/* Returns the index. Whether the text is too long only shows once the others are read. */
static int check_descriptor(const struct instrbus_map *map, const char *index, const char *text,
			    struct instrbus_error *err)
{
	const struct instrbus_point *point = descriptors_in(map, err);
	uint8_t data[INSTRBUS_MAX_DATA];

	if (!point || instrbus_point_to_data(point, text, data, err) < 0)
		return -EINVAL;
	return ib_chessell_argument("descriptor's index", index, 0, DESCRIPTORS - 1, err);
}

static int replace_descriptor(struct ib_session *session, unsigned int index, const char *text)
{
	struct descriptor descriptor;
	struct ib_chessell_data all;
	int ret = read_descriptors(session, &all);

	if (ret)
		return ret;
	find_descriptor(session->device.map, all.len, index, &descriptor);
	if (instrbus_point_to_data(&descriptor.point, text, all.bytes, session->err) < 0)
		return -EINVAL;
	return ib_chessell_explain(session, ib_chessell_select(session, &descriptor.point, &all));
}

int ib_4001_set_descriptor(struct ib_session *session, const char *const *args)
{
	int ret = check_descriptor(session->device.map, args[0], args[1], session->err);

	if (ret < 0)
		return ret;
	ib_session_claim(session);
	ret = replace_descriptor(session, ret, args[1]);
	ib_session_release(session);
	return ret;
}

static int tell_labels(struct ib_session *session, const struct ib_chessell_data *all, int channel)
{
	enum { UNIT, INDEX, NUMBER, FIELDS };
	struct instrbus_value unit, tag;
	double field[FIELDS];
	char name[128];
	int ret;

	sprintf(name, "channel.%d.unit_index channel.%d.descriptor_index "
		"channel.%d.descriptor_number", channel, channel, channel);
	ret = ib_chessell_numbers(session, name, field, FIELDS) ?:
	      ib_session_read(session, &unit, "unit.%d", (int)field[UNIT]);
	if (ret)
		return ib_chessell_explain(session, ret);
	take_descriptor(session->device.map, all, (unsigned int)field[INDEX], &tag);
	if (tag.is_text && field[NUMBER] <= MAX_DESCRIPTOR_NUMBER)
		ib_append(tag.text, sizeof(tag.text), " %d", (int)field[NUMBER]);
	sprintf(name, "channel.%d.tag", channel);
	ib_session_emit(session, name, "", &tag);
	sprintf(name, "channel.%d.unit", channel);
	ib_session_emit(session, name, "", &unit);
	return 0;
}

int ib_4001_labels(struct ib_session *session, const char *const *args)
{
	int channel = ib_chessell_argument("channel", *args ?: "1", 1, IB_4001_CHANNELS,
					   session->err);
	const int last = *args ? channel : IB_4001_CHANNELS;
	struct ib_chessell_data all;
	int ret = channel < 0 ? channel : read_descriptors(session, &all);

	for (; !ret && channel <= last; channel++)
		ret = tell_labels(session, &all, channel);
	return ret;
}

/* Its legend and unit may end in spaces, so the last is escaped to outlast any editor. */
static int save_table(struct ib_session *session, unsigned int n, ib_record_fn *fn, void *data)
{
	const struct instrbus_point *point = ib_chessell_point(session->device.map, session->err,
							       "table.%u", n);
	char text[4 * INSTRBUS_MAX_DATA + 1], name[32];
	struct ib_chessell_data table;
	int ret = ib_chessell_poll(session, point, &table);

	if (ret && ret != -EIO)
		return ret;
	/* The manual does not say how a table that is absent reads, so a refusal means that. */
	if (ret && session->result.quality != INSTRBUS_REFUSED)
		return ret;
	instrbus_escape(table.bytes, table.len, text, sizeof(text));
	if (table.len && table.bytes[table.len - 1] == ' ')
		sprintf(strrchr(text, ' '), "\\x20");
	sprintf(name, "linearisation.%u", n);
	return fn(name, text, data);
}

static int save(struct ib_session *session, ib_record_fn *fn, void *data)
{
	int ret = save_descriptors(session, fn, data);
	unsigned int n;

	for (n = 1; !ret && n <= TABLES; n++)
		ret = save_table(session, n, fn, data);
	return ret;
}

static const char *after(const char *prefix, const char *name)
{
	return strncmp(name, prefix, strlen(prefix)) ? NULL : name + strlen(prefix);
}

static const struct instrbus_point *parse_table(const struct instrbus_map *map, const char *name,
						const char *text, struct ib_chessell_data *table,
						struct instrbus_error *err)
{
	const char *number = after("linearisation.", name);
	int len, i;

	if (!number) {
		ib_reject(err, "a Chessell 4001 has no record %.64s", name);
		return NULL;
	}
	len = instrbus_unescape(text, table->bytes, sizeof(table->bytes), err);
	for (i = 0; i < len; i++)
		if (table->bytes[i] < ' ')
			len = ib_reject(err, "%s takes no control characters", name);
	table->len = MAX(len, 0);
	return len < 0 ? NULL : ib_chessell_point(map, err, "table.%s", number);
}

static int check(const struct instrbus_map *map, const char *name, const char *text,
		 struct instrbus_error *err)
{
	const char *index = after("descriptor.", name);
	struct ib_chessell_data table;

	if (index)
		return check_descriptor(map, index, text, err) < 0 ? -EINVAL : 0;
	return parse_table(map, name, text, &table, err) ? 0 : -EINVAL;
}

static int load(struct ib_session *session, const char *name, const char *text)
{
	const char *const args[] = { after("descriptor.", name), text };
	const struct instrbus_point *point;
	struct ib_chessell_data table;

	if (*args)
		return ib_4001_set_descriptor(session, args);
	point = parse_table(session->device.map, name, text, &table, session->err);
	if (!point)
		return -EINVAL;
	return ib_chessell_explain(session, ib_chessell_select(session, point, &table));
}

const struct ib_records ib_4001_text_records = { save, check, load };
