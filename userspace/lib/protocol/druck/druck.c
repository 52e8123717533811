// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The codec for the Druck DPI 510, in its computer format. Section numbers are those of
 * the DPI 510 RS232 Option Handbook. Nothing is checked or acknowledged, so every request
 * chooses its output afresh, and every character of that has to be where 4.2.1 puts it.
 */
#include <fnmatch.h>
#include <math.h>

#include "druck.h"

#define FACTORY_ADDRESS	16
#define ERROR_LEN	3
#define OUTPUT_SIZE	32
#define LOCAL_CODES	"MRDNIW@"	/* 3.2: those that need no remote mode */
#define CONDITION	15	/* the secondary address */

enum { NOT_ACCEPTED = 001, NOT_FITTED = 002, NOT_VALID = 004, OVER_RANGE = 020 };

/* The patterns leave out the value and the error code. Without @1 there would be none. */
static const struct output {
	const char *codes, *pattern;
	bool has_value, has_error;
} outputs[] = {
	[IB_DRUCK_PRESSURE] = { "@1,N0,D0", "@(REM|LOC)R[12]S[0-3]D0", true, true },
	[IB_DRUCK_SETPOINT] = { "@1,N0,D1", "@(REM|LOC)R[12]S[0-3]D1", true, true },
	[IB_DRUCK_PANEL] = { "@1,N0,D2", "@(REM|LOC)R[12]S[0-3]D2", true, true },
	[IB_DRUCK_STATUS] = { "N2", "@(REM|LOC)R[12]S[0-3]D[0-2]C[01]I[0-7]F0[0-3]" },
	[IB_DRUCK_LIMIT] = { "@1,N3", "[01]", false, true },
	[IB_DRUCK_SETTINGS] = { "N4", "[@][01]E[0-3]J[0-2]V???????U??????" },
	[IB_DRUCK_ERRORS] = { "@1,N3", "[01]", false, true },
	[IB_DRUCK_CONDITION] = {
		NULL, "@(REM|LOC)R[12]S[0-3]D[0-2]C[01]I[0-7]N[0-4]W[01][0-9][0-9]"
	},
};

struct parts {
	char value[OUTPUT_SIZE];
	char fields[OUTPUT_SIZE];
	int errors;
};

static int errors_in(const uint8_t *reply, size_t len)
{
	if (len < ERROR_LEN || reply[len - ERROR_LEN] != '@')
		return -1;
	return ib_take_digits(reply + len - 2, 2, 8);
}

/* 4.2.3 does not say whether a minus sign takes one of the seven places. */
static bool take_apart(const struct output *output, const uint8_t *reply, size_t len,
		       struct parts *parts)
{
	int errors = output->has_error ? errors_in(reply, len) : -1;
	size_t value_len = 0;

	len -= errors < 0 ? 0 : ERROR_LEN;
	if (len >= OUTPUT_SIZE || memchr(reply, 0, len))
		return false;
	*parts = (struct parts) { .errors = MAX(errors, 0) };
	if (output->has_value) {
		value_len = len - MIN(len, sizeof("REMR1S0D0") - 1);
		if (value_len != IB_DRUCK_VALUE_LEN &&
		    (value_len != IB_DRUCK_VALUE_LEN + 1 || !memchr(reply, '-', value_len)))
			return false;
	}
	memcpy(parts->value, reply, value_len);
	memcpy(parts->fields, reply + value_len, len - value_len);
	return !fnmatch(output->pattern, parts->fields, FNM_EXTMATCH);
}

bool ib_druck_is_output(const uint8_t *reply, size_t len)
{
	static const struct output n1 = { NULL, "*([-+ ])+([0-9])?(.*([0-9]))", false, true };
	const struct output *output;
	struct parts parts;

	for (output = outputs; output < outputs + ARRAY_SIZE(outputs); output++)
		if (take_apart(output, reply, len, &parts))
			return true;
	return take_apart(&n1, reply, len, &parts);
}

void ib_druck_add_codes(struct ib_payload *request, const struct ib_device *device,
			const char *codes)
{
	const bool addressed = device->address != INSTRBUS_NO_ADDRESS;

	/* Nothing says that #L deselects an earlier listener. */
	if (addressed && !request->len)
		ib_payload_add(request, "#UNL|#L%u|", device->address);
	ib_payload_add(request, "%s%s|", addressed ? "%" : "", codes);
}

void ib_druck_add_talk(struct ib_payload *request, const struct ib_device *device, int secondary)
{
	if (device->address == INSTRBUS_NO_ADDRESS)
		ib_payload_add(request, "?");
	else if (secondary < 0)
		ib_payload_add(request, "#T%u", device->address);
	else
		ib_payload_add(request, "#T%u.%d", device->address, secondary);
}

static void add_query(struct ib_payload *request, const struct ib_device *device,
		      enum ib_druck_output output)
{
	if (outputs[output].codes)
		ib_druck_add_codes(request, device, outputs[output].codes);
	ib_druck_add_talk(request, device, output == IB_DRUCK_CONDITION ? CONDITION : -1);
}

static bool is_addressed(const struct ib_payload *request)
{
	return *request->bytes == '#';
}

static void build_read(const struct ib_device *device, const struct ib_read *read,
		       struct ib_payload *request)
{
	add_query(request, device, read->span.table);
}

static bool check_output(enum ib_druck_output output, const struct instrbus_message *reply,
			 struct parts *parts, struct ib_result *result)
{
	if (take_apart(&outputs[output], reply->payload, reply->frame.len, parts))
		return true;
	ib_fault(result, INSTRBUS_BAD_REPLY, "did not give the output for %s; %s",
		 outputs[output].codes ?: "secondary address 15",
		 "check that its output format is Computer, and --end");
	return false;
}

static void check_read(const struct ib_read *read, const struct ib_payload *request,
		       const struct instrbus_message *reply, struct ib_result *result)
{
	struct parts parts;

	if (read->span.table == IB_DRUCK_CONDITION && !is_addressed(request))
		ib_fault(result, INSTRBUS_REFUSED,
			 "gives wait and notation in addressed mode only");
	else
		check_output(read->span.table, reply, &parts, result);
}

static const char *text_of(const struct ib_druck_field *field, struct parts *parts, size_t *len)
{
	const char *text = field->length ? parts->fields + field->first : parts->value;

	if (field->rule == IB_DRUCK_ZERO_WHEN_LOCAL && *parts->fields == 'L')
		text = "0";
	if (field->rule == IB_DRUCK_BIT_0 || field->rule == IB_DRUCK_BIT_1)
		text = (*text - '0') >> (field->rule - IB_DRUCK_BIT_0) & 1 ? "1" : "0";
	if (field->rule == IB_DRUCK_ERROR_BITS) {
		snprintf(parts->value, sizeof(parts->value), "%02d", parts->errors);
		text = parts->value;
	}
	for (*len = field->length ?: strlen(text); *len && *text == ' '; --*len)
		text++;
	return text;
}

static const char *extract(const struct ib_read *read, const uint8_t *reply, size_t len,
			   const struct instrbus_point *point, struct instrbus_value *value)
{
	const struct ib_druck_field *field = ib_druck_field_of(point);
	struct parts parts = {};
	const char *text;

	take_apart(&outputs[field->output], reply, len, &parts);
	text = text_of(field, &parts, &len);
	if (parts.errors & OVER_RANGE && !field->length && field->output != IB_DRUCK_SETPOINT)
		ib_value_clear(value, INSTRBUS_OVER_RANGE);
	else if (parts.errors & NOT_VALID && field->rule != IB_DRUCK_ERROR_BITS)
		ib_value_clear(value, INSTRBUS_INVALID);
	else
		ib_characters_decode(point, (const uint8_t *)text, len, value);
	return NULL;
}

/*
 * An output clears the sign of an earlier refusal, which would pass for this write's. No
 * write has this one as its witness, so the witness also shows that the device listened.
 */
static void build_prelude(const struct ib_device *device, struct ib_payload *request)
{
	add_query(request, device, IB_DRUCK_PANEL);
}

/* Direct mode cannot show the notation, so there any output has to do for its witness. */
static enum ib_druck_output witness_of(const struct instrbus_point *point, bool addressed)
{
	if (!ib_druck_field_of(point) || (point->span.table == IB_DRUCK_CONDITION && !addressed &&
					  *point->coding->write_code != 'N'))
		return IB_DRUCK_LIMIT;
	return point->span.table;
}

static size_t build_write(const struct ib_device *device, const struct instrbus_limits *limits,
			  const struct ib_write *writes, size_t count, struct ib_payload *request)
{
	char code[INSTRBUS_MAX_DATA];

	snprintf(code, sizeof(code), "%s%.*s", writes->point->coding->write_code, (int)writes->len,
		 writes->data);
	ib_druck_add_codes(request, device, code);
	add_query(request, device,
		  witness_of(writes->point, device->address != INSTRBUS_NO_ADDRESS));
	return 1;
}

/* Whether they differ by less than the last place that the instrument shows. */
static bool shows(const char *shown, size_t len, const struct ib_write *write)
{
	const char *point = memchr(shown, '.', len);
	double place = point ? pow(10, -(double)strspn(point + 1, "0123456789")) : 1;
	struct instrbus_value written, read;

	ib_characters_decode(write->point, write->data, write->len, &written);
	ib_characters_decode(write->point, (const uint8_t *)shown, len, &read);
	return fabs(read.number - written.number) <
	       0.99 * place * fabs(write->point->coding->scale);
}

/* 3.2.5. The number may have been there already, and N4 has no error code to show a refusal. */
static void check_rate_is_variable(const struct ib_write *write, const struct parts *parts,
				   struct ib_result *result)
{
	if (*write->point->coding->write_code != 'V' || strstr(parts->fields, "J0V"))
		return;
	ib_fault(result, INSTRBUS_REFUSED,
		 "did not change to the variable rate; it may not be in remote mode");
	result->untouched = true;
}

/* A code that was lost or damaged on its way would go unnoticed, so it is read back. */
static void check_write(const struct ib_write *write, const struct ib_payload *request,
			const struct instrbus_message *reply, struct ib_result *result)
{
	const struct ib_druck_field *field = ib_druck_field_of(write->point);
	const enum ib_druck_output witness = witness_of(write->point, is_addressed(request));
	struct parts parts;
	const char *shown;
	size_t len;

	if (witness == IB_DRUCK_CONDITION && !is_addressed(request))
		return;
	if (!check_output(witness, reply, &parts, result) || !field || field->output != witness)
		return;
	shown = text_of(field, &parts, &len);
	if (shows(shown, len, write)) {
		check_rate_is_variable(write, &parts, result);
		return;
	}
	/* Not every output has an error code, but local mode explains a refusal. */
	result->untouched = !outputs[witness].has_error && *parts.fields == 'L' &&
			    !strchr(LOCAL_CODES, *write->point->coding->write_code);
	if (result->untouched)
		ib_fault(result, INSTRBUS_REFUSED, "is not in remote mode");
	else
		ib_fault(result, INSTRBUS_BAD_REPLY, "now shows %.*s for it%s", (int)len, shown,
			 witness == IB_DRUCK_SETTINGS ? "; it may not be in remote mode" : "");
}

static void check_refusal(const struct instrbus_message *reply, struct ib_result *result)
{
	int errors = MAX(errors_in(reply->payload, reply->frame.len), 0);

	if (errors & NOT_FITTED)
		ib_fault(result, INSTRBUS_REFUSED, "lacks the option that was asked for (@%02o)",
			 errors);
	else if (errors & NOT_ACCEPTED)
		ib_fault(result, INSTRBUS_REFUSED, "did not accept a command (@%02o); %s", errors,
			 "most need remote mode");
	result->untouched = result->quality == INSTRBUS_REFUSED;
	result->data_valid = result->untouched;
}

static bool is_ring_test(const uint8_t *payload, size_t len)
{
	return len && *payload == '{';
}

/* 2.3.3. The text varies, so that a late block cannot pass for this one. */
static void find_line_test(const uint8_t *payload, size_t len, struct ib_probes *probes)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	if (len && *payload == '#')
		ib_probe_add(probes, "{t%06ld}", now.tv_nsec / 1000);
}

static const char *explain(const struct instrbus_frame *frame)
{
	if (frame->status != INSTRBUS_STATUS_TIMEOUT || frame->flags & INSTRBUS_FRAME_LATE)
		return NULL;
	if (frame->address == INSTRBUS_NO_ADDRESS)
		return "check its baud rate, parity and terminator (--end); in addressed mode it "
		       "needs an --address";
	return "the ring test found no break, so check its address and terminator (--end)";
}

static void describe(const struct instrbus_message *message, char *text, size_t size)
{
	const uint8_t *payload = message->payload;
	size_t len = message->frame.len;
	int errors = MAX(errors_in(payload, len), 0);

	if (message->frame.flags & INSTRBUS_FRAME_EVENT)
		snprintf(text, size, len && *payload == '!' ? "interrupt" : "printer output");
	else if (!(message->frame.flags & INSTRBUS_FRAME_REQUEST))
		snprintf(text, size, "output%s%s%s%s",
			 errors & NOT_ACCEPTED ? ", not accepted" : "",
			 errors & NOT_FITTED ? ", not fitted" : "",
			 errors & NOT_VALID ? ", not valid" : "",
			 errors & OVER_RANGE ? ", over range" : "");
	else if (is_ring_test(payload, len))
		snprintf(text, size, "ring test");
	else if (memmem(payload, len, "#T", 2) || memchr(payload, '?', len))
		snprintf(text, size, "%sask for output",
			 memchr(payload, '|', len) ? "codes, " : "");
	else
		snprintf(text, size, "command");
}

static void build_scan_probe(unsigned int protocol, unsigned int address, struct ib_payload *probe)
{
	if (address == INSTRBUS_NO_ADDRESS)
		ib_payload_add(probe, "?");
	else
		ib_payload_add(probe, "#T%u.15", address);
}

static bool is_usual(unsigned int address)
{
	return address == FACTORY_ADDRESS;
}

const struct ib_codec ib_druck_codec = {
	.syntax		= &ib_druck_syntax,
	.search		= { "unknown device", 0, build_scan_probe, is_usual },
	.anonymous	= true,
	.one_shape	= true,
	.traits		= INSTRBUS_TEXTUAL | INSTRBUS_TWO_MODES | INSTRBUS_INTERRUPTS,
	.notation	= "a Druck payload is packets with | between them, of which only the last "
			  "asks for output: N1|? in direct mode, #UNL|#L16|N1|#T16 or {test} "
			  "with --addressed",
	.decode		= ib_characters_decode,
	.encode		= ib_characters_encode,
	.build_read	= build_read,
	.check_read	= check_read,
	.extract	= extract,
	.build_prelude	= build_prelude,
	.build_write	= build_write,
	.check_write	= check_write,
	.check_refusal	= check_refusal,
	.is_read	= is_ring_test,
	.find_line_test	= find_line_test,
	.explain	= explain,
	.describe	= describe,
};
