// SPDX-License-Identifier: GPL-2.0
#include "cli/base/table.h"
#include "cli/command/commands.h"

enum { TIME, DEVICE, PAYLOAD, STATUS, OUTCOME, ATTEMPTS, RESPONSE, COLUMNS };

static const struct column columns[COLUMNS] = {
	{ "time" }, { "device" }, { "payload" }, { "status" }, { "outcome" }, { "attempts" },
	{ "response_ms" },
};

static void print_row(enum style style, unsigned int protocol, const struct instrbus_frame *result,
		      const char *payload)
{
	char device[ADDRESS_SIZE];
	struct table table;

	table_init(&table, style, columns, COLUMNS);
	table_add_row(&table);
	table_time(&table, TIME, instrbus_wall_time(result->time_ns), 3);
	instrbus_address_name(protocol, result->address, device, sizeof(device));
	table_text(&table, DEVICE, "%s", device);
	table_null(&table, PAYLOAD);
	table_null(&table, RESPONSE);
	if (*payload) {
		table_text(&table, PAYLOAD, "%s", payload);
		table_literal(&table, RESPONSE, "%.3f", result->response_us / 1e3);
	}
	table_text(&table, STATUS, "%s", instrbus_status_name(result->status));
	table_text(&table, OUTCOME, "%s", instrbus_outcome_name(result->outcome));
	table_literal(&table, ATTEMPTS, "%u", result->attempts);
	table_flush(&table);
}

/* A scroll's replies and a dialogue's lines get a line each. */
static void print_lines(const uint8_t *payload, size_t len)
{
	const uint8_t *end = payload + len, *next;
	char text[NOTATION_SIZE];

	for (; payload < end; payload = next + 1) {
		next = memchr(payload, '\n', end - payload) ?: end;
		format_escaped(payload, next - payload, text);
		puts(text);
	}
}

static int print_result(const struct cli *cli, unsigned int protocol,
			const struct instrbus_message *reply)
{
	const struct instrbus_frame *result = &reply->frame;
	/* What may be another request's reply is not shown as this one's. */
	bool shown = !result->status || result->status == INSTRBUS_STATUS_IRREGULAR;
	const size_t len = shown ? result->len : 0;
	char text[NOTATION_SIZE], problem[INSTRBUS_TEXT_SIZE];

	if (cli->option[OPT_TEXT])
		format_escaped(reply->payload, len, text);
	else
		format_hex(reply->payload, len, text);
	if (cli->style != FOR_PEOPLE)
		print_row(cli->style, protocol, result, text);
	else if (*text && cli->option[OPT_TEXT] &&
		 instrbus_protocol_traits(protocol) & INSTRBUS_TEXTUAL)
		print_lines(reply->payload, result->len);
	else if (*text)
		puts(text);

	if (instrbus_judge(protocol, reply, problem) == INSTRBUS_GOOD)
		return EXIT_SUCCESS;
	print_message("%s", problem);
	return EXIT_LINE;
}

static bool is_repeatable(const struct cli *cli, unsigned int protocol, const uint8_t *payload,
			  size_t len)
{
	if (cli->option[OPT_ONCE] || cli->option[OPT_REPEATABLE])
		return !cli->option[OPT_ONCE];
	return instrbus_is_read(protocol, payload, len);
}

/* In direct mode a Druck would take the letters of "#L16" for control codes. */
static void choose_mode(struct cli *cli, const uint8_t *payload, size_t len)
{
	int protocol = instrbus_line_protocol(cli->line, cli->args[0]);

	if (protocol >= 0 && instrbus_protocol_traits(protocol) & INSTRBUS_TWO_MODES && len &&
	    (*payload == '#' || *payload == '{'))
		set_line(cli, "addressed", "true");
}

static int send_payload(struct cli *cli)
{
	const char *text = cli->option[OPT_TEXT];
	uint8_t payload[INSTRBUS_MAX_PAYLOAD];
	struct instrbus_request request;
	struct instrbus_message reply;
	struct instrbus_port *port;
	unsigned int protocol;
	size_t len;
	int ret;

	if (text ? cli->nr_args > 1 : cli->nr_args == 1)
		usage_error("give the payload either in hexadecimal or with --text");
	len = text ? parse_escaped(text, payload) :
		     parse_hex(cli->args + 1, cli->nr_args - 1, payload);
	choose_mode(cli, payload, len);
	port = open_port(cli, "master", 0);
	if (!port)
		return failure(cli);

	protocol = instrbus_port_protocol(port);
	request = instrbus_port_request(port, len);
	if (is_repeatable(cli, protocol, payload, len))
		request.flags = INSTRBUS_REQ_REPEATABLE;
	if (instrbus_is_read(protocol, payload, len))
		request.deadline_ns = 0;
	ret = instrbus_port_exchange(port, &request, payload, &reply, &cli->err);
	instrbus_port_close(port);
	return ret ? failure(cli) : print_result(cli, protocol, &reply);
}

static const struct argp_option options[] = {
	{ "text", OPT_TEXT, "STRING", 0, "The payload as text, with \\r \\n \\t \\\\ and \\xHH" },
	{ "repeatable", OPT_REPEATABLE, NULL, 0, "Sending it twice does no harm" },
	{ "once", OPT_ONCE, NULL, 0, "Never send it twice, even if it is a read" },
	{}
};

const struct command send_command = {
	.name = "send",
	.args = "PORT [HEX...]",
	.doc = "Send one payload and print the reply's.\v"
	       "A Modbus payload is address, function and data, without the check: "
	       "01 03 00 00 00 01. The others take --text:\n"
	       "  x328   65?0MV   65?0MV*4   23=1MV>1FFF\n"
	       "  dpr    01,4204,0118,0,02,02,\n"
	       "  druck  N1|?   #UNL|#L16|N1|#T16   {ring test}\n"
	       "  text   the message, without its start and end\n"
	       "Only Modbus functions 1 to 4, a DPR's reads and the ring test count as repeatable "
	       "by themselves.",
	.options = options,
	.groups = LINE_OPTIONS | REQUEST_OPTIONS | WRITE_OPTIONS,
	.min_args = 1,
	.max_args = ANY_NUMBER,
	.run = send_payload,
};
