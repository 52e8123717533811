// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Druck DPI 510's procedures. Section numbers are those of its RS232 Option Handbook. */
#include <strings.h>

#include "druck.h"

#define MODEL		"Druck DPI 510"
#define MAX_CODES_LEN	200

enum { NO_SECONDARY = -1, SCM = 6, BAROMETRIC = 9, CONDITION = 15, LAST_SECONDARY = 99 };

static bool is_addressed(const struct ib_session *session)
{
	return session->device.address != INSTRBUS_NO_ADDRESS;
}

static int need_address(struct ib_session *session)
{
	return is_addressed(session) ? 0 :
	       ib_reject(session->err, "that is for addressed mode only; give the --address");
}

int ib_druck_take_seconds(struct ib_session *session, const char *text, double *seconds)
{
	if (!text || (instrbus_parse_real(text, seconds) && *seconds > 0))
		return 0;
	return ib_reject(session->err, "'%.64s' is not a number of seconds above 0", text);
}

/* These characters would begin another packet, or ask for an output in between. */
static int check_codes(struct ib_session *session, const char *codes)
{
	const char *each = codes;

	while (*each >= ' ' && *each <= '~' && !strchr("|#%?!{}", *each))
		each++;
	if (*codes && !*each && each - codes <= MAX_CODES_LEN)
		return 0;
	return ib_reject(session->err,
			 "codes are 1 to %d printing characters, without | # %% ? ! { }",
			 MAX_CODES_LEN);
}

/* An output that shows an earlier command's refusal is still an output. */
static int ask_output(struct ib_session *session, const char *codes, int secondary,
		      struct instrbus_message *reply)
{
	const struct instrbus_request how = { .flags = INSTRBUS_REQ_REPEATABLE };
	struct ib_payload request = {};
	int ret;

	if (codes)
		ib_druck_add_codes(&request, &session->device, codes);
	ib_druck_add_talk(&request, &session->device, secondary);
	ret = ib_session_ask(session, &request, how, reply);
	return ret == -EIO && session->result.data_valid ? 0 : ret;
}

/* It has no identity query. Neither of these requests changes its notation. */
static int identify(struct ib_session *session, struct ib_identity *identity)
{
	struct instrbus_message reply;
	int ret = ask_output(session, NULL, is_addressed(session) ? CONDITION : NO_SECONDARY,
			     &reply);

	if (ret)
		return ret;
	if (!ib_druck_is_output(reply.payload, reply.frame.len) && !ib_druck_is_dialogue(&reply))
		return 0;
	*identity = (struct ib_identity) { MODEL, ib_druck_dpi510.map, true };
	return 1;
}

static int run_identify(struct ib_session *session, const char *const *args)
{
	struct ib_identity identity;
	int ret = identify(session, &identity);

	if (ret <= 0)
		return ret ?: ib_fail(session->err, -EIO, "its output is not like a " MODEL "'s");
	ib_session_emit_text(session, "model", "%s (inferred)", identity.model);
	return 0;
}

static void report_output(struct ib_session *session, const struct instrbus_message *reply)
{
	ib_druck_report_lines(session, "output", reply);
	ib_druck_report_values(session, reply);
}

static int run_output(struct ib_session *session, const char *const *args)
{
	static const char *const notations[] = { "N0", "N1", "N2", "N3", "N4" };
	static const char *const sources[] = { "pressure", "setpoint", "panel" };
	struct instrbus_message reply;
	int notation = 0, source = 0, ret;
	char codes[32];

	if (args[0])
		notation = ib_choose("notation", args[0], notations, ARRAY_SIZE(notations),
				     session->err);
	if (args[0] && args[1])
		source = ib_choose("source", args[1], sources, ARRAY_SIZE(sources), session->err);
	if (notation < 0 || source < 0)
		return -EINVAL;
	snprintf(codes, sizeof(codes), "@1,N%d,D%d", notation, source);
	ret = ask_output(session, args[0] ? codes : NULL, NO_SECONDARY, &reply);
	if (!ret)
		report_output(session, &reply);
	return ret;
}

/* Sends @request once, after an output that clears the sign of any earlier refusal (4.2.4). */
static int command(struct ib_session *session, const struct ib_payload *request,
		   struct instrbus_message *reply)
{
	int ret = ib_port_check_interrupt(session->port, session->err);

	if (ret)
		return ret;
	ib_session_claim(session);
	ret = ask_output(session, "@1,N3", NO_SECONDARY, reply) ?:
	      ib_session_ask(session, request, (struct instrbus_request) {}, reply);
	ib_session_release(session);
	return ret;
}

static int run_codes(struct ib_session *session, const char *const *args)
{
	struct ib_payload request = {};
	struct instrbus_message reply;
	const char *error;
	int ret;

	if (check_codes(session, args[0]))
		return -EINVAL;
	ib_druck_add_codes(&request, &session->device, args[0]);
	ib_druck_add_codes(&request, &session->device, "@1,N3");
	ib_druck_add_talk(&request, &session->device, NO_SECONDARY);
	ret = command(session, &request, &reply);
	if (ret && session->result.data_valid)
		ib_append(session->err->message, sizeof(session->err->message),
			  "; it may have obeyed the other codes");
	if (ret)
		return ret;
	error = ib_druck_error_report(&reply);
	if (!error)
		return 0;
	return ib_fail(session->err, -EIO, "it reports an error: %.*s",
		       (int)((const char *)reply.payload + reply.frame.len - error), error);
}

static int parse_secondary(struct ib_session *session, const char *text)
{
	uint64_t number;

	if (!strcasecmp(text, "scm"))
		return SCM;
	if (!strcasecmp(text, "barometric"))
		return BAROMETRIC;
	if (instrbus_parse_unsigned(text, LAST_SECONDARY, &number))
		return (int)number;
	return ib_reject(session->err, "'%.64s' is not scm, barometric or a number up to %d", text,
			 LAST_SECONDARY);
}

/* 3.5.1. The options' formats are in other handbooks, so both ways are passed through. */
static int run_secondary(struct ib_session *session, const char *const *args)
{
	const int secondary = parse_secondary(session, args[0]);
	struct ib_payload request = {};
	struct instrbus_message reply;
	int ret;

	if (secondary < 0 || need_address(session) || (args[1] && check_codes(session, args[1])))
		return -EINVAL;
	if (args[1]) {
		ib_payload_add(&request, "#UNL|#L%u.%d|", session->device.address, secondary);
		ib_druck_add_codes(&request, &session->device, args[1]);
	}
	ib_druck_add_talk(&request, &session->device, secondary);
	ret = command(session, &request, &reply);
	if (!ret)
		report_output(session, &reply);
	return ret;
}

/* Nothing acknowledges a # command, so an output afterwards shows that the ring carried it. */
static int send_command(struct ib_session *session, const char *name, bool to_listener)
{
	struct ib_payload request = {};
	struct instrbus_message reply;

	if (to_listener)
		ib_payload_add(&request, "#UNL|#L%u|", session->device.address);
	ib_payload_add(&request, "#%s|", name);
	ib_druck_add_talk(&request, &session->device, CONDITION);
	return need_address(session) ?:
	       ib_session_ask(session, &request, (struct instrbus_request) {}, &reply);
}

static int run_clear(struct ib_session *session, const char *const *args)
{
	return send_command(session, "DCL", true);
}

static int run_dialogue(struct ib_session *session, const char *const *args)
{
	return send_command(session, "DIA", true);
}

static int run_reset_ring(struct ib_session *session, const char *const *args)
{
	return send_command(session, "IFC", false);
}

static int send_to_ring(struct ib_session *session, const struct ib_payload *request)
{
	const struct instrbus_request how = { .flags = INSTRBUS_REQ_REPEATABLE };
	struct instrbus_message reply;

	return need_address(session) ?: ib_session_command(session, request, how, &reply);
}

static int run_unaddress(struct ib_session *session, const char *const *args)
{
	struct ib_payload request = {};

	ib_payload_add(&request, "#UNL|#UNT");
	return send_to_ring(session, &request);
}

/* 2.3.3. The text varies, so that a late block cannot pass for this one. */
static int run_test_ring(struct ib_session *session, const char *const *args)
{
	struct ib_payload request = {};
	int ret;

	ib_payload_add(&request, "{%06ld}", instrbus_wall_time(0).tv_nsec / 1000);
	ret = send_to_ring(session, &request);
	if (!ret)
		ib_session_emit_text(session, "ring", "whole");
	return ret;
}

static const char *scope(const struct instrbus_map *map)
{
	return "nothing: what a DPI 510 keeps is set on its front panel and cannot be written over "
	       "the line, and what can be written is lost at switch-off or moves the pressure";
}

static const struct ib_procedure procedures[] = {
	{ { "identify", "", "Check that it answers like a DPI 510" }, 0, 0, run_identify },
	{ { "go-to", "PRESSURE [SECONDS]",
	    "Go remote, control to a pressure, and wait until it is in limit" },
	  1, 2, ib_druck_go_to },
	{ { "listen", "[CAUSES] [SECONDS]", "Show printer output and interrupts" },
	  0, 2, ib_druck_listen },
	{ { "output", "[N0..N4 [pressure|setpoint|panel]]",
	    "Show one output, in the computer or the dialogue format" }, 0, 2, run_output },
	{ { "codes", "CODES", "Send a string of control codes, and report a refusal" },
	  1, 1, run_codes },
	{ { "secondary", "scm|barometric|NUMBER [CODES]",
	    "Show the output of a secondary address, after any codes for it" },
	  1, 2, run_secondary },
	{ { "clear", "", "Device clear: N0, D0, I0, @1, W2 and no errors" }, 0, 0, run_clear },
	{ { "dialogue", "", "Change to the dialogue format, until reset-ring" },
	  0, 0, run_dialogue },
	{ { "reset-ring", "", "Interface clear, for every instrument of the ring" },
	  0, 0, run_reset_ring },
	{ { "unaddress", "", "Leave the ring without a listener or a talker" },
	  0, 0, run_unaddress },
	{ { "test-ring", "", "Send a block round the ring" }, 0, 0, run_test_ring },
	{}
};

const struct ib_instrument ib_druck_dpi510 = {
	.name		= "druck-dpi510",
	.map		= "druck-dpi510",
	.protocols	= 1 << INSTRBUS_PROTO_DRUCK,
	.identify	= identify,
	.procedures	= procedures,
	.scope		= scope,
	.arm		= ib_druck_arm,
	.take_event	= ib_druck_take_event,
};
