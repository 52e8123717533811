// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a port's counters suggest. Documentation/troubleshooting.rst has the cures in full. */
#include "port.h"

#define COUNT(name)	(report->counters[INSTRBUS_A_COUNTER_##name])

const char *instrbus_counter_name(unsigned int counter)
{
	static const char *const names[INSTRBUS_A_COUNTER_MAX + 1] = {
		[INSTRBUS_A_COUNTER_REQUESTS] = "requests",
		"replies", "refusals", "timeouts", "retries", "bad_checks", "irregular",
		"junk_bytes", "echoes", "collisions", "late", "doubtful", "foreign_requests",
		"foreign_replies", "line_busy", "stalls", "parity_errors", "framing_errors",
		"breaks", "overruns", "tx_bytes", "rx_bytes", "response_total_us",
		"response_min_us", "response_max_us", "events", "xoffs", "relay_drops",
	};

	return counter < ARRAY_SIZE(names) ? names[counter] : NULL;
}

static bool speaks(const struct instrbus_report *report, unsigned int protocol)
{
	return report->info.config.protocol == protocol;
}

static bool hears_frames(const struct instrbus_report *report)
{
	bool master = report->info.config.role == INSTRBUS_ROLE_MASTER;

	return COUNT(REPLIES) || COUNT(LATE) || COUNT(FOREIGN_REQUESTS) ||
	       COUNT(FOREIGN_REPLIES) || COUNT(EVENTS) || (!master && COUNT(REQUESTS));
}

static bool has_wrong_parity(const struct instrbus_report *report)
{
	return COUNT(PARITY_ERRORS) > COUNT(RX_BYTES) / 5;
}

static bool has_wrong_speed(const struct instrbus_report *report)
{
	return !hears_frames(report) && !has_wrong_parity(report) &&
	       (COUNT(BAD_CHECKS) || COUNT(JUNK_BYTES));
}

static bool is_dead(const struct instrbus_report *report)
{
	return COUNT(TIMEOUTS) && !hears_frames(report) && !COUNT(BAD_CHECKS) && !COUNT(JUNK_BYTES);
}

static bool echoes_unannounced(const struct instrbus_report *report)
{
	return COUNT(ECHOES) && !(report->info.config.flags & INSTRBUS_CONFIG_ECHO);
}

static bool lacks_echo(const struct instrbus_report *report)
{
	return COUNT(COLLISIONS) && !COUNT(ECHOES);
}

static bool has_second_master(const struct instrbus_report *report)
{
	return COUNT(FOREIGN_REQUESTS) || (COUNT(COLLISIONS) && COUNT(ECHOES));
}

static bool lacks_bias(const struct instrbus_report *report)
{
	return hears_frames(report) && (COUNT(JUNK_BYTES) || COUNT(BREAKS));
}

static bool is_noisy(const struct instrbus_report *report)
{
	return hears_frames(report) && COUNT(BAD_CHECKS);
}

static bool overruns(const struct instrbus_report *report)
{
	return COUNT(OVERRUNS);
}

static bool is_jammed(const struct instrbus_report *report)
{
	return COUNT(LINE_BUSY);
}

static bool stalls(const struct instrbus_report *report)
{
	return COUNT(STALLS);
}

static bool is_slow(const struct instrbus_report *report)
{
	return COUNT(LATE) || (COUNT(DOUBTFUL) && COUNT(TIMEOUTS) && !COUNT(REPLIES));
}

static bool is_absent(const struct instrbus_report *report)
{
	return COUNT(TIMEOUTS) && !COUNT(REPLIES) && !COUNT(LATE) && !COUNT(DOUBTFUL);
}

static bool speaks_unasked(const struct instrbus_report *report)
{
	return COUNT(FOREIGN_REPLIES) && !COUNT(FOREIGN_REQUESTS) && !COUNT(REQUESTS);
}

static bool breaks_rules(const struct instrbus_report *report)
{
	return COUNT(IRREGULAR);
}

static bool drops_relayed_bytes(const struct instrbus_report *report)
{
	return COUNT(RELAY_DROPS);
}

static bool has_no_check(const struct instrbus_report *report)
{
	return speaks(report, INSTRBUS_PROTO_X328_ASCII) || speaks(report, INSTRBUS_PROTO_DRUCK) ||
	       speaks(report, INSTRBUS_PROTO_TEXT);
}

static bool has_only_parity(const struct instrbus_report *report)
{
	return has_no_check(report) && (report->info.parity || report->info.config.soft_parity);
}

static bool is_unprotected(const struct instrbus_report *report)
{
	return has_no_check(report) && !has_only_parity(report);
}

static bool has_anonymous_replies(const struct instrbus_report *report)
{
	const struct instrbus_config *config = &report->info.config;

	return config->role == INSTRBUS_ROLE_MASTER && !speaks(report, INSTRBUS_PROTO_TEXT) &&
	       config->protocol > INSTRBUS_PROTO_MODBUS_ASCII;
}

static bool forgets_late_replies(const struct instrbus_report *report)
{
	return report->info.config.role == INSTRBUS_ROLE_MASTER &&
	       !speaks(report, INSTRBUS_PROTO_TEXT) &&
	       !ib_abi_has(&report->info, IB_REMEMBERS_LATE_REPLIES);
}

static bool lacks_deadlines(const struct instrbus_report *report)
{
	return report->info.config.role == INSTRBUS_ROLE_MASTER &&
	       !ib_abi_has(&report->info, IB_HAS_DEADLINES);
}

enum scope { PORT, DEVICE };

static const struct rule {
	enum scope scope;
	bool (*applies)(const struct instrbus_report *report);
	const char *advice;
} rules[] = {
	{ PORT, has_wrong_parity, "many parity errors: the parity is probably wrong (--format)" },
	{ PORT, has_wrong_speed,
	  "bytes arrive but no frame: wrong baud rate, format or protocol, or A and B swapped" },
	{ PORT, is_dead, "nothing answers: check the wiring, baud rate, format and address" },
	{ PORT, echoes_unannounced, "the adapter echoes what it sends: attach it with --echo" },
	{ PORT, lacks_echo, "the adapter does not echo: attach it without --echo" },
	{ PORT, has_second_master,
	  "a second master is on this line: a reply meant for it can pass for ours" },
	{ PORT, lacks_bias, "stray bytes between frames: the line probably lacks bias resistors" },
	{ PORT, is_noisy, "some frames arrive damaged: check termination, shielding and ground" },
	{ PORT, overruns, "the receiver overran: lower the baud rate or the FIFO's trigger level" },
	{ PORT, is_jammed, "the line does not fall silent: a device babbles, or the line floats" },
	{ PORT, stalls, "our bytes did not leave: check CTS and XON, or attach without --flow" },
	{ PORT, drops_relayed_bytes, "the ring was held up so long that bytes were dropped here" },
	{ PORT, has_only_parity, "this protocol has no check: only parity shows a damaged digit" },
	{ PORT, is_unprotected,
	  "this protocol has no check, so a damaged digit is a wrong value: turn parity on" },
	{ PORT, has_anonymous_replies,
	  "replies name no sender: keep to one master, and --lateness above the slowest reply" },
	{ PORT, forgets_late_replies,
	  "this old module forgets late replies between attachments: reboot, or stay attached" },
	{ PORT, lacks_deadlines,
	  "this old module sends a write however long it has waited for the line: reboot" },
	{ DEVICE, is_slow, "its replies come after the timeout: raise --timeout" },
	{ DEVICE, is_absent, "it never answers: check its address, settings and wiring" },
	{ DEVICE, speaks_unasked, "it answers without being asked: check the address set on it" },
	{ DEVICE, breaks_rules, "some of its frames break the length rules: see 'instrbus dump'" },
};

const char *instrbus_advice(const struct instrbus_report *report, unsigned int n)
{
	const enum scope scope = report->address < 0 ? PORT : DEVICE;
	const struct rule *rule;

	for (rule = rules; rule < rules + ARRAY_SIZE(rules); rule++)
		if (rule->scope == scope && rule->applies(report) && !n--)
			return rule->advice;
	return NULL;
}
