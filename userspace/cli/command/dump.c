// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <inttypes.h>
#include <math.h>

#include "cli/base/pcapng.h"
#include "cli/base/table.h"
#include "cli/command/commands.h"

enum { TIME, PORT, DIRECTION, KIND, EXCHANGE, DEVICE, RESPONSE, MEANING, NOTE, PAYLOAD, COLUMNS };

static const struct column columns[COLUMNS] = {
	{ "time", 0, 15 }, { "port", 0, 14 }, { "dir" }, { "kind", 0, 7 },
	{ "exchange", NOT_FOR_PEOPLE }, { "device", NUMERIC }, { "response_ms", NUMERIC },
	{ "meaning", 0, 32 }, { "note", NOT_FOR_PEOPLE }, { "payload" },
};

/* Frames come from one port, or from the tap on all of them. */
struct dump {
	struct cli *cli;
	struct instrbus_port *port;
	unsigned int port_index;
	struct instrbus_tap *tap;
	FILE *capture;
	struct table table;
	uint32_t last_seq[INSTRBUS_MAX_PORTS];
	uint8_t protocols[INSTRBUS_MAX_PORTS];
};

static const char *kind_of(const struct instrbus_frame *frame)
{
	if (frame->flags & INSTRBUS_FRAME_ECHO)
		return "echo";
	if (frame->flags & INSTRBUS_FRAME_JUNK)
		return frame->status == INSTRBUS_STATUS_JUNK ? "junk" : "damaged";
	if (frame->flags & INSTRBUS_FRAME_EVENT)
		return "event";
	return frame->flags & INSTRBUS_FRAME_REQUEST ? "request" : "reply";
}

static void list_flags(const struct instrbus_frame *frame, char *text)
{
	static const struct { uint32_t flag; const char *name; } flags[] = {
		{ INSTRBUS_FRAME_BROADCAST, "broadcast" }, { INSTRBUS_FRAME_LATE, "late" },
		{ INSTRBUS_FRAME_FOREIGN, "foreign" }, { INSTRBUS_FRAME_LINE_ERROR, "line-error" },
	};
	char *end = stpcpy(text, frame->status ? instrbus_status_name(frame->status) : "");
	size_t i;

	for (i = 0; i < ARRAY_SIZE(flags); i++)
		if (frame->flags & flags[i].flag)
			end = stpcpy(stpcpy(end, end == text ? "" : " "), flags[i].name);
}

static void print_frame(struct table *table, unsigned int port, unsigned int protocol,
			const struct instrbus_message *message, const char *note)
{
	const struct instrbus_frame *frame = &message->frame;
	char text[NOTATION_SIZE];

	table_add_row(table);
	table_time(table, TIME, instrbus_wall_time(frame->time_ns), 6);
	table_text(table, PORT, "/dev/instrbus%u", port);
	table_text(table, DIRECTION, "%s", frame->direction == INSTRBUS_DIR_TX ? "tx" : "rx");
	table_text(table, KIND, "%s", kind_of(frame));
	if (frame->tag)
		table_literal(table, EXCHANGE, "%" PRIu64, (uint64_t)frame->tag);
	instrbus_address_name(protocol, frame->address, text, sizeof(text));
	if (*text && !(frame->flags & INSTRBUS_FRAME_JUNK))
		table_text(table, DEVICE, "%s", text);
	if (frame->tag && frame->flags & INSTRBUS_FRAME_REPLY)
		table_literal(table, RESPONSE, "%.3f", frame->response_us / 1e3);

	instrbus_describe(protocol, message, text, sizeof(text));
	if (*note && table->style == FOR_PEOPLE)
		table_text(table, MEANING, "[%s] %s", note, text);
	else
		table_text(table, MEANING, "%s", text);
	table_text(table, NOTE, "%s", note);
	format_payload(protocol, message->payload, frame->len, text);
	table_text(table, PAYLOAD, "%s", text);
	table_flush(table);
}

static int capture_failed(const struct cli *cli)
{
	print_message("cannot write %s: %s", cli->option[OPT_WRITE_FILE], strerror(errno));
	return EXIT_USAGE;
}

static void learn_protocol(struct dump *dump, unsigned int port)
{
	struct instrbus_info info;
	char path[32];

	snprintf(path, sizeof(path), "/dev/instrbus%u", port);
	if (dump->port)
		dump->protocols[port] = instrbus_port_protocol(dump->port);
	else if (instrbus_find_port(path, &info))
		dump->protocols[port] = info.config.protocol;
}

static int show_frame(struct dump *dump, unsigned int port, const struct instrbus_message *message)
{
	uint32_t *last = &dump->last_seq[port], seq = message->frame.seq;
	char note[INSTRBUS_TEXT_SIZE];

	/* A port that has been attached anew counts from 1 again. */
	if (*last && seq > *last + 1)
		print_message("%u frames of /dev/instrbus%u were lost: the output is too slow",
			      seq - *last - 1, port);
	if (!*last || seq <= *last)
		learn_protocol(dump, port);
	*last = seq;

	list_flags(&message->frame, note);
	print_frame(&dump->table, port, dump->protocols[port], message, note);
	if (dump->capture && !pcapng_add(dump->capture, port, dump->protocols[port], message, note))
		return capture_failed(dump->cli);
	return ferror(stdout) ? EXIT_USAGE : EXIT_SUCCESS;
}

static int receive(struct dump *dump, struct instrbus_message *message)
{
	if (dump->tap)
		return instrbus_tap_receive(dump->tap, message, &dump->cli->err);
	return instrbus_port_receive(dump->port, message, &dump->cli->err) ?: (int)dump->port_index;
}

static int show_frames(struct dump *dump, double duration, double frames)
{
	int fd = dump->tap ? instrbus_tap_fd(dump->tap) : instrbus_port_fd(dump->port);
	double end = now() + duration;
	struct instrbus_message message;
	int port, status = EXIT_SUCCESS;

	table_init(&dump->table, dump->cli->style, columns, COLUMNS);
	if (dump->port)
		dump->table.columns[PORT].flags |= NOT_FOR_PEOPLE;
	table_flush(&dump->table);

	while (!status && frames >= 1 && wait_for(fd, end)) {
		port = receive(dump, &message);
		if (port == -ENOBUFS)
			continue;
		status = port < 0 ? failure(dump->cli) : show_frame(dump, port, &message);
		frames--;
	}
	return status;
}

/* A bare tty becomes a monitor. An attached one is watched in whatever role it has. */
static int open_monitor(struct dump *dump)
{
	const struct instrbus_listen listen = { .flags = INSTRBUS_LISTEN_TRAFFIC };
	struct instrbus_line *monitor = allocated(instrbus_line_new());
	struct cli *cli = dump->cli;
	struct instrbus_info info;

	instrbus_line_set(monitor, "role", "monitor", NULL);
	instrbus_line_inherit(cli->line, monitor);
	instrbus_line_free(monitor);

	dump->port = open_port(cli, NULL, INSTRBUS_OPEN_READ_ONLY);
	if (!dump->port || instrbus_port_listen(dump->port, &listen, &cli->err) ||
	    instrbus_port_info(dump->port, &info, &cli->err))
		return failure(cli);
	dump->port_index = info.index;
	return EXIT_SUCCESS;
}

static int start(struct dump *dump)
{
	struct cli *cli = dump->cli;
	int status;

	if (cli->nr_args) {
		status = open_monitor(dump);
	} else {
		dump->tap = instrbus_tap_open(&cli->err);
		status = dump->tap ? EXIT_SUCCESS : failure(cli);
	}
	if (status || !cli->option[OPT_WRITE_FILE])
		return status;
	dump->capture = fopen(cli->option[OPT_WRITE_FILE], "we");
	return dump->capture && pcapng_begin(dump->capture) ? EXIT_SUCCESS : capture_failed(cli);
}

static int dump_traffic(struct cli *cli)
{
	double duration = number_option(cli, OPT_DURATION, INFINITY);
	double frames = number_option(cli, OPT_COUNT, INFINITY);
	struct dump dump = { cli };
	int status;

	catch_stop_signals();
	status = start(&dump) ?: show_frames(&dump, duration, frames);
	if (dump.capture && fclose(dump.capture) && !status)
		status = capture_failed(cli);
	instrbus_port_close(dump.port);
	instrbus_tap_close(dump.tap);
	return status;
}

static const struct argp_option options[] = {
	{ "write", OPT_WRITE_FILE, "FILE", 0, "Also save a pcapng capture for Wireshark" },
	{ "duration", OPT_DURATION, "SECONDS", 0, "Stop after this long" },
	{ "count", OPT_COUNT, "N", 0, "Stop after this many frames" },
	{}
};

const struct command dump_command = {
	.name = "dump",
	.args = "[PORT]",
	.doc = "Show and decode the frames on a line, without ever sending.\v"
	       "A bare tty is attached as a monitor of another master's bus. Without PORT it "
	       "shows every attached port, which needs CAP_NET_ADMIN.",
	.options = options,
	.groups = LINE_OPTIONS,
	.max_args = 1,
	.run = dump_traffic,
};
