// SPDX-License-Identifier: LGPL-2.1-or-later
/* Whether a Honeywell DPR is there, and which. */
#include "honeywell.h"

#define DPR180_MAP	"honeywell-dpr180"
#define DPR250_MAP	"honeywell-dpr250"

enum { READ_INPUTS = 4, DIAGNOSTICS = 8, REPORT_ID = 0x11 };

/* The reply in 5.15: a tag, then records of a type, an address and a number. */
enum { TAG_AT = 5, TAG_LEN = 16, RECORDS_AT = 24, RECORD_LEN = 5 };

#define MAX_LOOPBACK	200

struct findings {
	struct ib_identity identity;
	char board[INSTRBUS_TEXT_SIZE];		/* its software, if it says */
	struct instrbus_message id;		/* the reply to function 11h, if there was one */
};

static bool was_refused(const struct ib_session *session, int ret)
{
	return ret == -EIO && session->result.quality == INSTRBUS_REFUSED;
}

/* Both protocols have this verdict for a place that the recorder does not have. */
static bool is_missing(const struct ib_session *session, int ret)
{
	return was_refused(session, ret) && session->result.split_and_retry;
}

static int reject_device(struct ib_session *session)
{
	return ib_fail(session->err, -EIO, "address %u is no DPR180 or DPR250",
		       session->device.address);
}

static int read_printer(struct ib_session *session, uint8_t count, struct instrbus_message *reply)
{
	const struct ib_payload request = {
		6, { session->device.address, READ_INPUTS, 0x08, 0x00, 0, count }
	};

	return ib_dpr_ask(session, &request, reply);
}

/*
 * Appendix C does not list function 11h, so a recorder may lack it. It is then known by its
 * printer's status, which comes only whole (5.8). The smaller map is right for both models.
 */
static int infer_from_printer(struct ib_session *session, struct ib_identity *identity)
{
	struct instrbus_message reply;
	const uint8_t *status = reply.payload + 3;
	int ret = read_printer(session, 4, &reply);

	if (ret)
		return was_refused(session, ret) ? reject_device(session) : ret;
	if (reply.frame.len != 11 || status[0] || (status[1] | status[2] | status[3]) > 1)
		return reject_device(session);
	ret = read_printer(session, 2, &reply);
	if (!is_missing(session, ret))
		return ret ?: reject_device(session);
	*identity = (struct ib_identity) { "Honeywell DPR180 or DPR250", DPR180_MAP, true };
	return 0;
}

static int examine_rtu(struct ib_session *session, struct findings *found)
{
	const struct ib_payload request = { 2, { session->device.address, REPORT_ID } };
	int ret = ib_dpr_ask(session, &request, &found->id);
	struct instrbus_value tag;

	if (ret) {
		found->id.frame.len = 0;
		return was_refused(session, ret) ? infer_from_printer(session, &found->identity) :
						   ret;
	}
	if (found->id.frame.len < TAG_AT + TAG_LEN)
		return reject_device(session);
	ib_decode_text(found->id.payload + TAG_AT, TAG_LEN, &tag);
	if (strncmp(tag.text, "DPR180", 6) != 0 && strncmp(tag.text, "DPR250", 6) != 0)
		return reject_device(session);
	found->identity.map = tag.text[3] == '1' ? DPR180_MAP : DPR250_MAP;
	snprintf(found->identity.model, sizeof(found->identity.model), "Honeywell %.32s", tag.text);
	return 0;
}

/* It does not give its model, but only a DPR250 has this analog input, however lines count. */
static int examine_ascii(struct ib_session *session, struct findings *found)
{
	const struct instrbus_span high_input = { 0x0301, 32, 1 };
	struct instrbus_value recorder, board;
	struct instrbus_message reply;
	struct ib_payload request = {};
	int ret = ib_session_read(session, &recorder, "instrument.version") ?:
		  ib_session_read(session, &board, "board.version");

	if (ret)
		return ret;
	ib_dpr_add_head(&request, &session->device, &high_input);
	ret = ib_dpr_ask(session, &request, &reply);
	if (ret && !is_missing(session, ret))
		return ret;
	found->identity.map = ret ? DPR180_MAP : DPR250_MAP;
	found->identity.inferred = true;
	snprintf(found->identity.model, sizeof(found->identity.model), "Honeywell %s %.32s",
		 ret ? "DPR180" : "DPR250", recorder.text);
	memcpy(found->board, board.text, sizeof(found->board));
	return 0;
}

static int examine(struct ib_session *session, struct findings *found)
{
	return ib_dpr_is_ascii(session->device.map) ? examine_ascii(session, found) :
						      examine_rtu(session, found);
}

int ib_dpr_identify(struct ib_session *session, struct ib_identity *identity)
{
	struct findings found = {};
	int ret = examine(session, &found);

	if (ret)
		return ret == -EIO ? 0 : ret;
	*identity = found.identity;
	return 1;
}

static void tell_capacities(struct ib_session *session, const struct instrbus_message *id)
{
	static const char *const names[] = {
		"analog_inputs", "analog_outputs", "digital_inputs", "relays", [6] = "maths",
		[8] = "alarms",
	};
	const uint8_t *record;
	size_t at;

	for (at = RECORDS_AT; at + RECORD_LEN <= id->frame.len; at += RECORD_LEN) {
		record = id->payload + at;
		if (record[0] < ARRAY_SIZE(names) && names[record[0]])
			ib_session_emit_number(session, names[record[0]], "",
					       record[3] << 8 | record[4]);
	}
}

int ib_dpr_run_identify(struct ib_session *session, const char *const *args)
{
	struct findings found = {};
	int ret = examine(session, &found);

	if (ret)
		return ret;
	ib_session_emit_text(session, "model", "%s%s", found.identity.model,
			     found.identity.inferred ? " (inferred)" : "");
	ib_session_emit_text(session, "map", "%s", found.identity.map);
	if (*found.board)
		ib_session_emit_text(session, "board.version", "%s", found.board);
	tell_capacities(session, &found.id);
	return 0;
}

/* 5.1 */
static int build_rtu_loopback(struct ib_session *session, const char *text,
			      struct ib_payload *request)
{
	uint64_t number;

	if (!instrbus_parse_unsigned(text, UINT16_MAX, &number))
		return ib_reject(session->err, "a loopback takes a number up to 0xffff, not '%s'",
				 text);
	*request = (struct ib_payload) {
		6, { session->device.address, DIAGNOSTICS, 0, 0, number >> 8, number & 0xff }
	};
	return 0;
}

/* 6.7 and appendix B */
static int build_ascii_loopback(struct ib_session *session, const char *text,
				struct ib_payload *request)
{
	size_t len = 0;

	while (text[len] >= ' ' && text[len] <= '~')
		len++;
	if (!len || len > MAX_LOOPBACK || text[len])
		return ib_reject(session->err, "a loopback takes 1 to %d printing ASCII characters",
				 MAX_LOOPBACK);
	ib_dpr_add_station(request, &session->device);
	ib_payload_add(request, "8A,D,%s,", text);
	return 0;
}

/* The kernel has compared the text of an ASCII reply already. */
int ib_dpr_run_loopback(struct ib_session *session, const char *const *args)
{
	const bool ascii = ib_dpr_is_ascii(session->device.map);
	const char *text = args[0] ?: ascii ? "LOOPBACK" : "0xA537";
	struct ib_payload request = {};
	struct instrbus_message reply;
	int ret = ascii ? build_ascii_loopback(session, text, &request) :
			  build_rtu_loopback(session, text, &request);

	if (!ret)
		ret = ib_dpr_ask(session, &request, &reply);
	if (ret)
		return ret;
	if (!ascii && (reply.frame.len != request.len ||
		       memcmp(reply.payload, request.bytes, request.len) != 0))
		return ib_fail(session->err, -EIO, "the loopback came back changed");
	ib_session_emit_text(session, "loopback", "%s", text);
	return 0;
}
