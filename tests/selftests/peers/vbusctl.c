// SPDX-License-Identifier: GPL-2.0
/* The virtual wire's controls, for tests in shell. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "wire.h"

static const char usage[] =
	"usage: vbusctl reset | warn | hangup END | log END | times END\n"
	"       vbusctl adapter END [FIELD=NUMBER...]\n"
	"       vbusctl fault END kind=KIND [FIELD=NUMBER...]\n"
	"       vbusctl ring END ends=NUMBER\n"
	"       vbusctl slave END baud=NUMBER [FIELD=NUMBER...]\n"
	"The fields are those in vbus.h.";

static char **settings;

static const char *text_of(const char *name)
{
	const size_t len = strlen(name);

	for (char **setting = settings; *setting; setting++)
		if (!strncmp(*setting, name, len) && (*setting)[len] == '=')
			return *setting + len + 1;
	return "0";
}

#define FIELD(name)	.name = strtoul(text_of(#name), NULL, 0)

static void set_adapter(unsigned int end)
{
	wire_set_adapter((struct vbus_adapter) {
		.end = end, FIELD(trigger), FIELD(batch_us), FIELD(low_latency), FIELD(echo),
		FIELD(rs485), FIELD(only_8n1), FIELD(stalled), FIELD(unplugged), FIELD(tx_fifo),
	});
}

static void set_ring(unsigned int end)
{
	wire_set_ring(end, strtoul(text_of("ends"), NULL, 0));
}

static void set_slave(unsigned int end)
{
	wire_set_slave((struct vbus_slave) {
		.end = end, FIELD(baud), FIELD(shortest_us), FIELD(longest_us),
	});
}

static void set_fault(unsigned int end)
{
	static const char *const kinds[] = {
		"none", "junk-before", "junk-after", "flip", "parity", "framing", "overrun", "cut",
		"pause", NULL
	};
	struct vbus_fault fault = { end, FIELD(every), FIELD(at), FIELD(value), FIELD(count) };

	while (strcmp(kinds[fault.kind], text_of("kind")))
		if (!kinds[++fault.kind])
			errx(2, "unknown kind of fault");
	wire_set_fault(fault);
}

/* A line for each burst: its end, its length, and its first bytes. */
static void print_log(unsigned int end)
{
	const struct wire_log *log = wire_log(end);

	for (size_t n = 0; n < log->count; n++) {
		const struct vbus_burst *burst = &log->bursts[n];

		printf("%u %u", burst->end, burst->len);
		for (size_t i = 0; i < burst->len && i < VBUS_BURST_DATA; i++)
			printf(" %02X", burst->data[i]);
		putchar('\n');
	}
}

/* A line for each burst: its end, its length, its start and its finish in nanoseconds. */
static void print_times(unsigned int end)
{
	const struct wire_log *log = wire_log(end);

	for (const struct vbus_burst *burst = log->bursts; burst < log->bursts + log->count;
	     burst++)
		printf("%u %u %llu %llu\n", burst->end, burst->len, burst->start_ns, burst->end_ns);
}

static void reset_all(unsigned int end)
{
	for (end = 0; !access(wire_path(end), F_OK); end += VBUS_ENDS_PER_LINE)
		wire_reset(end);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(unsigned int end);
	} commands[] = {
		{ "reset", reset_all }, { "hangup", wire_hang_up }, { "log", print_log },
		{ "adapter", set_adapter }, { "fault", set_fault }, { "ring", set_ring },
		{ "slave", set_slave }, { "times", print_times }, { "warn", wire_warn }, {}
	};
	const char *end = argc > 2 ? argv[2] : "0";

	settings = argv;
	for (size_t i = 0; argc > 1 && commands[i].name; i++) {
		if (strcmp(argv[1], commands[i].name))
			continue;
		/* An end is its number or its tty. */
		commands[i].run(strtoul(end + strcspn(end, "0123456789"), NULL, 10));
		return 0;
	}
	errx(2, "%s", usage);
}
