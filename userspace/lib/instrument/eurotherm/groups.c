// SPDX-License-Identifier: LGPL-2.1-or-later
/* What belongs to a group: its members, its messages (2.2.5) and its batches (2.4.4). */
#include "eurotherm.h"

#define NAME_SIZE	48
#define FIELDS		6
#define PART_LEN	60
/* A queue is its length, its time and its text. */
#define QUEUE_CELLS	35
#define TEXT_AT		10
/* As many as fit in a value, even where each character takes two bytes. */
#define MAX_PARTS	4
/* So that a queue which fills as fast as it is read cannot keep the line. */
#define MAX_MESSAGES	200

struct message {
	uint8_t text[MAX_PARTS * PART_LEN];
	size_t len;
	bool goes_on;
};

struct queue {
	unsigned int group;
	const char *name, *prefix;	/* of what is reported */
};

static int parse_group(struct ib_session *session, const char *text, unsigned int *group)
{
	uint64_t number = 1;

	*group = 1;
	if (text && (!instrbus_parse_unsigned(text, EUROTHERM_GROUPS, &number) || !number))
		return ib_reject(session->err, "a group is a number from 1 to %d, not '%.32s'",
				 EUROTHERM_GROUPS, text);
	*group = number;
	return 0;
}

/* Returns 1 if a part was waiting. It is read raw, since its last space may be between words. */
static int read_part(struct ib_session *session, unsigned int group, struct message *message)
{
	const struct instrbus_point *length;
	uint8_t data[2 * QUEUE_CELLS];
	char name[NAME_SIZE];
	size_t len;
	int ret;

	snprintf(name, sizeof(name), "group.%u.queue.length", group);
	length = instrbus_map_find(session->device.map, name);
	if (!length)
		return ib_reject(session->err, "the map has no %s", name);
	ret = ib_eurotherm_fetch(session, length->span.address, QUEUE_CELLS, data);
	if (ret || (!data[0] && !data[1]))
		return ret;
	len = strnlen((const char *)data + TEXT_AT, PART_LEN);
	memcpy(message->text + message->len, data + TEXT_AT, len);
	message->len += len;
	message->goes_on = len == PART_LEN;
	return 1;
}

static int drop_part(struct ib_session *session, unsigned int group)
{
	return ib_session_write(session, "group.%u.queue.length=0", group);
}

static int read_next_part(struct ib_session *session, unsigned int group, struct message *message)
{
	int ret = drop_part(session, group), looks;

	for (looks = 0; !ret && looks < EUROTHERM_LOOKS; looks++)
		ret = ib_session_sleep(session, looks ? EUROTHERM_LOOK_SECONDS : 0) ?:
		      read_part(session, group, message);
	return ret;
}

/*
 * Returns 1 after a message. What has been read is reported before its last part is dropped,
 * and after a failure too: it may then come twice, but it is never lost.
 */
static int take_message(struct ib_session *session, const struct queue *queue)
{
	struct message message = {};
	struct instrbus_value value;
	int ret = read_part(session, queue->group, &message);

	while (ret > 0 && message.goes_on && message.len < sizeof(message.text))
		ret = read_next_part(session, queue->group, &message);
	ib_decode_text(message.text, message.len, &value);
	if (*value.text)
		ib_session_emit_text(session, queue->name, "%s%s%s", queue->prefix, value.text,
				     message.goes_on ? " [...]" : "");
	return ret <= 0 ? ret : drop_part(session, queue->group) ?: 1;
}

static int drain(struct ib_session *session, const struct queue *queue)
{
	int ret = 1, count;

	for (count = 0; ret > 0 && count < MAX_MESSAGES; count++) {
		ret = ib_port_check_interrupt(session->port, session->err);
		if (ret)
			break;
		ib_session_claim(session);
		ret = take_message(session, queue);
		ib_session_release(session);
	}
	return MIN(ret, 0);
}

/* A recorder may have fewer than six groups, and says so with exception 02. */
int ib_eurotherm_collect(struct ib_session *session)
{
	char prefix[NAME_SIZE];
	struct queue queue = { 1, "message", prefix };
	int ret = 0;

	for (; !ret && queue.group <= EUROTHERM_GROUPS; queue.group++) {
		snprintf(prefix, sizeof(prefix), "group %u: ", queue.group);
		ret = drain(session, &queue);
		if (ret == -EIO && queue.group > 1 && session->result.split_and_retry)
			return 0;
	}
	return ret;
}

int ib_eurotherm_messages(struct ib_session *session, const char *const *args)
{
	struct queue queue = { .name = "message", .prefix = "" };

	if (!*args)
		return ib_eurotherm_collect(session);
	return parse_group(session, *args, &queue.group) ?: drain(session, &queue);
}

int ib_eurotherm_print(struct ib_session *session, const char *const *args)
{
	unsigned int group;
	int ret = parse_group(session, args[1], &group) ?:
		  ib_session_write(session, "group.%u.message=%s", group, *args);

	if (!ret)
		ib_session_emit_text(session, "result",
				     "sent; the recorder does not confirm a message");
	return ret;
}

/* Turns "group.1.has_math.7" into "math.7". */
static void show_member(const struct instrbus_sample *sample, void *data)
{
	if (sample->value.number == 1)
		ib_session_emit_text(data, "member", "%s", strchr(sample->point->name, '_') + 1);
}

int ib_eurotherm_members(struct ib_session *session, const char *const *args)
{
	struct ib_session bits = { session->device, session->port, show_member, session,
				   session->err };
	unsigned int group;

	return parse_group(session, *args, &group) ?:
	       ib_session_show(&bits, "group.%u.has_*", group);
}

static int expect_batch(struct ib_session *session, unsigned int group, bool running)
{
	double number;
	int ret = ib_session_number(session, &number, "group.%u.batch.running", group);

	if (ret || number == running)
		return ret;
	return ib_fail(session->err, -EIO, "group %u has %s", group,
		       running ? "no batch running" : "a batch running; stop that first");
}

static int switch_batch(struct ib_session *session, unsigned int group, bool start)
{
	char running[NAME_SIZE];

	snprintf(running, sizeof(running), "group.%u.batch.running", group);
	return ib_session_write(session, "group.%u.batch.%s=1", group, start ? "start" : "stop") ?:
	       ib_eurotherm_await(session, running, start);
}

static int add_fields(struct instrbus_change *change, unsigned int group, const char *const *texts,
		      struct instrbus_error *err)
{
	/* Room for more than a field takes, so that a text which is too long stays so. */
	char assignment[NAME_SIZE + 4 * PART_LEN];
	int ret = change ? 0 : ib_no_memory(err), i;

	for (i = 0; !ret && i < FIELDS && texts[i]; i++) {
		snprintf(assignment, sizeof(assignment), "group.%u.batch.field.%d=%s", group, i + 1,
			 texts[i]);
		ret = instrbus_change_add(change, assignment, err);
	}
	return ret;
}

/* While one runs, its fields would be overwritten, and nothing would show that a new one began. */
int ib_eurotherm_start_batch(struct ib_session *session, const char *const *args)
{
	struct instrbus_change *fields = instrbus_change_new(session->device.map,
							     session->device.address);
	unsigned int group;
	int ret = parse_group(session, *args, &group) ?:
		  add_fields(fields, group, args + 1, session->err) ?:
		  expect_batch(session, group, false) ?:
		  instrbus_change_run(fields, session->port, session->err) ?:
		  switch_batch(session, group, true);

	instrbus_change_free(fields);
	return ret;
}

int ib_eurotherm_stop_batch(struct ib_session *session, const char *const *args)
{
	unsigned int group;

	return parse_group(session, *args, &group) ?: expect_batch(session, group, true) ?:
	       switch_batch(session, group, false);
}
