// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Moving a Chessell 390's set-point programs through its editing buffer (9.5.13 to 9.5.18).
 * That can take longer than a claim may last, so the buffer is read back before it is stored.
 * Until then the program is unchanged, whatever fails.
 */
#include <unistd.h>

#include "chessell.h"
#include "protocol/x328/x328.h"

#define SEGMENT_IS_EMPTY	57
/* The channel, VS, and the segment's number */
#define HEAD_LEN		6

static int parse_number(const char *text, struct instrbus_error *err)
{
	return ib_chessell_argument("program", text, 1, IB_390_PROGRAMS, err);
}

static int give(struct ib_session *session, const char *command, int number)
{
	return ib_chessell_explain(session, ib_session_write(session, "program_buffer.%s=%d",
							     command, number));
}

static int take_segments(struct ib_session *session, const struct instrbus_message *reply,
			 struct ib_390_program *program)
{
	char text[INSTRBUS_MAX_PAYLOAD + 1], *rest = text, *line, *segment;

	snprintf(text, sizeof(text), "%.*s", (int)reply->frame.len, reply->payload);
	while ((line = strsep(&rest, "\n")) && *line != '?') {
		if (strlen(line) <= HEAD_LEN ||
		    strlen(line + HEAD_LEN) >= sizeof(*program->segments) ||
		    strncmp(line + 1, "VS", 2) != 0 || program->count == IB_390_SEGMENTS ||
		    ib_take_digits((const uint8_t *)line + 3, 3, 10) != (int)program->count + 1)
			return ib_fail(session->err, -EIO, "'%.40s' came in place of segment %u",
				       line, program->count + 1);
		segment = program->segments[program->count++];
		memcpy(segment, line + HEAD_LEN, strlen(line + HEAD_LEN) + 1);
	}
	return 0;
}

/* Scrolls to the end of a ten. Returns 1 after the last segment. */
static int read_ten(struct ib_session *session, struct ib_390_program *program)
{
	const unsigned int first = program->count + 1, last = MIN(first / 10 * 10 + 9, 127U);
	struct instrbus_request how = { .flags = INSTRBUS_REQ_REPEATABLE };
	struct ib_read read = { .span.count = last - first + 1 };
	struct instrbus_message reply;
	struct ib_payload request = {};
	int ret;

	read.first = ib_chessell_point(session->device.map, session->err, "program_buffer.view.%u",
				       first / 10);
	if (!read.first)
		return -EINVAL;
	how.timeout_ms = read.first->coding->timeout_ms;
	ib_x328_codec.build_read(&session->device, &read, &request);
	ret = ib_session_ask(session, &request, how, &reply);
	if (ret && ib_chessell_cause(session, ret) != SEGMENT_IS_EMPTY)
		return ib_prefix(session->err, "cannot read segments %u to %u", first, last);
	if (take_segments(session, &reply, program))
		return -EIO;
	if (!ret && program->count != last)
		return ib_fail(session->err, -EIO, "segment %u did not come", program->count + 1);
	return ret || last == IB_390_SEGMENTS;
}

static int read_buffer(struct ib_session *session, struct ib_390_program *program)
{
	int ret = 0;

	program->count = 0;
	while (!ret) {
		ret = ib_port_check_interrupt(session->port, session->err);
		if (ret)
			break;
		ib_session_claim(session);
		ret = read_ten(session, program);
		ib_session_release(session);
	}
	return MIN(ret, 0);
}

static int read_program(struct ib_session *session, int number, struct ib_390_program *program)
{
	program->count = 0;
	if (give(session, "open", number) || read_buffer(session, program))
		return ib_prefix(session->err, "cannot read program %d", number);
	return 0;
}

static int put_segment(struct ib_session *session, const char *command, unsigned int number,
		       const char *segment)
{
	struct ib_chessell_data data;

	data.len = snprintf((char *)data.bytes, sizeof(data.bytes), "%03u%s", number, segment);
	return ib_chessell_explain(session, ib_chessell_select(session,
		ib_chessell_point(session->device.map, session->err, "program_buffer.%s", command),
		&data));
}

/* The old end stays the last segment throughout, so that the buffer is always a program. */
static int edit(struct ib_session *session, unsigned int count, const struct ib_390_program *wanted)
{
	const unsigned int kept = MIN(count, wanted->count);
	unsigned int i;
	int ret = 0;

	for (; !ret && count > wanted->count; count--)
		ret = give(session, "delete", (int)MAX(count - 1, 1U));
	for (i = 1; !ret && i <= wanted->count; i++)
		ret = put_segment(session, kept && i >= kept && i < wanted->count ? "insert" :
				  "replace", i, wanted->segments[i - 1]);
	return ret;
}

static int compare(struct ib_session *session, const struct ib_390_program *wanted,
		   const struct ib_390_program *found)
{
	char line[2][IB_390_LINE_SIZE];
	unsigned int i;

	if (found->count != wanted->count)
		return ib_fail(session->err, -EIO, "%u segments were read back, not %u",
			       found->count, wanted->count);
	for (i = 0; i < wanted->count; i++) {
		ib_390_print_segment(session->device.map, wanted->segments[i], line[0]);
		ib_390_print_segment(session->device.map, found->segments[i], line[1]);
		if (strcmp(line[0], line[1]) != 0)
			return ib_fail(session->err, -EIO, "segment %u was read back as '%s'",
				       i + 1, line[1]);
	}
	return 0;
}

static int write_program(struct ib_session *session, int number,
			 const struct ib_390_program *wanted)
{
	struct ib_390_program found = {};
	double active;
	int ret = ib_session_number(session, &active, "program.active");

	ib_chessell_explain(session, ret);
	if (!ret && active == number)
		ret = ib_fail(session->err, -EIO, "it is active; write program.active=0 first");
	ret = ret ?: give(session, "open", number) ?: read_buffer(session, &found) ?:
	      edit(session, found.count, wanted) ?: read_buffer(session, &found) ?:
	      compare(session, wanted, &found);
	if (ret)
		return ib_prefix(session->err, "program %d is unchanged", number);
	return give(session, "enter", number);
}

int ib_390_show_program(struct ib_session *session, const char *const *args)
{
	const int number = parse_number(*args, session->err);
	char name[48], line[IB_390_LINE_SIZE];
	struct ib_390_program program;
	int ret = number < 0 ? number : read_program(session, number, &program);
	unsigned int i;

	for (i = 0; !ret && i < program.count; i++) {
		sprintf(name, "program.%d.segment.%u", number, i + 1);
		ib_390_print_segment(session->device.map, program.segments[i], line);
		ib_session_emit_text(session, name, "%s", line);
	}
	return ret;
}

static int write_file(struct ib_session *session, const struct ib_390_program *program, FILE *file)
{
	char line[IB_390_LINE_SIZE];
	unsigned int i;

	fputs("# A Chessell 390 set-point program\nversion 1\n", file);
	for (i = 0; i < program->count; i++) {
		ib_390_print_segment(session->device.map, program->segments[i], line);
		fprintf(file, "%-32s # %u\n", line, i + 1);
	}
	if (fflush(file) || ferror(file))
		return ib_fail_errno(session->err, "cannot write the file");
	return 0;
}

int ib_390_save_program(struct ib_session *session, const char *const *args)
{
	const int number = parse_number(args[0], session->err);
	FILE *file = number < 0 ? NULL : fopen(args[1], "wxe");
	struct ib_390_program program;
	int ret;

	if (number < 0)
		return number;
	if (!file)
		return ib_reject(session->err, "cannot make the new file %s: %m", args[1]);
	ret = read_program(session, number, &program) ?: write_file(session, &program, file);
	if (fclose(file) && !ret)
		ret = ib_fail_errno(session->err, "cannot write %s", args[1]);
	if (ret)
		unlink(args[1]);
	else
		ib_session_emit_number(session, "segments", "", program.count);
	return ret;
}

int ib_390_load_program(struct ib_session *session, const char *const *args)
{
	const int number = parse_number(args[0], session->err);
	char *text = number < 0 ? NULL : instrbus_read_text(args[1], session->err);
	struct ib_390_program program;
	int ret;

	if (!text)
		return session->err->code;
	ret = ib_390_parse_program(session->device.map, text, &program, session->err);
	free(text);
	if (!ret && !program.count)
		ret = ib_reject(session->err, "it has no segments");
	if (ret)
		return ib_prefix(session->err, "%s", args[1]);
	ret = write_program(session, number, &program);
	if (!ret)
		ib_session_emit_number(session, "segments", "", program.count);
	return ret;
}

int ib_390_copy_program(struct ib_session *session, const char *const *args)
{
	const int from = parse_number(args[0], session->err);
	const int to = from < 0 ? from : parse_number(args[1], session->err);
	int ret;

	if (to < 0)
		return to;
	ib_session_claim(session);
	ret = give(session, "open", from) ?: give(session, "enter", to);
	ib_session_release(session);
	return ret;
}

/* A record is program.N, with semicolons between the segments. */
static int save(struct ib_session *session, ib_record_fn *fn, void *data)
{
	char name[32], line[IB_390_LINE_SIZE], text[IB_390_SEGMENTS * (IB_390_LINE_SIZE + 2)];
	struct ib_390_program program;
	double installed;
	int ret = ib_session_number(session, &installed, "installed.programmer"), number;
	unsigned int i;

	for (number = 1; !ret && installed != 0 && number <= IB_390_PROGRAMS; number++) {
		ret = read_program(session, number, &program);
		*text = '\0';
		for (i = 0; i < program.count; i++) {
			ib_390_print_segment(session->device.map, program.segments[i], line);
			ib_append(text, sizeof(text), "%s%s", i ? "; " : "", line);
		}
		sprintf(name, "program.%d", number);
		ret = ret ?: fn(name, text, data);
	}
	return ret;
}

static int check(const struct instrbus_map *map, const char *name, const char *text,
		 struct instrbus_error *err)
{
	struct ib_390_program program;

	if (parse_number(name + strlen("program."), err) < 0)
		return -EINVAL;
	return ib_390_parse_program(map, text, &program, err);
}

static int load(struct ib_session *session, const char *name, const char *text)
{
	const int number = parse_number(name + strlen("program."), session->err);
	struct ib_390_program program;

	if (number < 0)
		return number;
	return ib_390_parse_program(session->device.map, text, &program, session->err) ?:
	       write_program(session, number, &program);
}

const struct ib_records ib_390_program_records = { save, check, load };
