// SPDX-License-Identifier: GPL-2.0
/* The Modbus codec, as a master and as a slave. */
#include "support.h"

#define COILS		INSTRBUS_COILS
#define DISCRETES	INSTRBUS_DISCRETE_INPUTS
#define HOLDING		INSTRBUS_HOLDING_REGISTERS
#define INPUT		INSTRBUS_INPUT_REGISTERS

static const struct example {
	const char *request, *reply;
	struct instrbus_modbus_request meaning;
} examples[] = {
	/* Modbus Application Protocol Specification V1.1b3, 6.1 to 6.6, 6.11 and 6.12 */
	{ "11 01 00 13 00 13", "11 01 03 CD 6B 05",
	  { 17, false, false, { COILS, 19, 19 },
	    { 1, 0, 1, 1, 0, 0, 1, 1, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1 } } },
	{ "11 02 00 C4 00 16", "11 02 03 AC DB 35",
	  { 17, false, false, { DISCRETES, 196, 22 },
	    { 0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 0, 1, 0, 1, 1 } } },
	{ "11 03 00 6B 00 03", "11 03 06 02 2B 00 00 00 64",
	  { 17, false, false, { HOLDING, 107, 3 }, { 555, 0, 100 } } },
	{ "11 04 00 08 00 01", "11 04 02 00 0A", { 17, false, false, { INPUT, 8, 1 }, { 10 } } },
	{ "11 05 00 AC FF 00", "11 05 00 AC FF 00", { 17, true, false, { COILS, 172, 1 }, { 1 } } },
	{ "11 05 00 AC 00 00", "11 05 00 AC 00 00", { 17, true, false, { COILS, 172, 1 }, { 0 } } },
	{ "11 06 00 01 00 03", "11 06 00 01 00 03", { 17, true, false, { HOLDING, 1, 1 }, { 3 } } },
	{ "11 0F 00 13 00 0A 02 CD 01", "11 0F 00 13 00 0A",
	  { 17, true, true, { COILS, 19, 10 }, { 1, 0, 1, 1, 0, 0, 1, 1, 1, 0 } } },
	{ "11 10 00 01 00 02 04 00 0A 01 02", "11 10 00 01 00 02",
	  { 17, true, true, { HOLDING, 1, 2 }, { 10, 258 } } },
	/* DPR 180/DPR 250 Communication Option Manual, 4.4.1, 4.4.3 and 4.4.4 */
	{ "02 04 02 00 00 02", "02 04 04 42 50 00 00",
	  { 2, false, false, { INPUT, 0x200, 2 }, { 0x4250, 0 } } },
	{ "02 06 0A 01 00 01", "02 06 0A 01 00 01",
	  { 2, true, false, { HOLDING, 0xa01, 1 }, { 1 } } },
	{ "02 10 10 02 00 02 04 42 97 33 33", "02 10 10 02 00 02",
	  { 2, true, true, { HOLDING, 0x1002, 2 }, { 0x4297, 0x3333 } } },
};

#define END_OF_EXAMPLES	(examples + ARRAY_SIZE(examples))

static uint8_t bytes[INSTRBUS_MODBUS_MAX_PAYLOAD];

static void assert_same_cells(const struct instrbus_modbus_request *got,
			      const struct instrbus_modbus_request *expected)
{
	assert_memory_equal(got->cells, expected->cells, expected->span.count * sizeof(uint16_t));
}

static void examples_are_encoded(void **state)
{
	const struct example *example;

	for (example = examples; example < END_OF_EXAMPLES; example++) {
		assert_string_equal(to_hex(bytes, instrbus_modbus_encode(&example->meaning, bytes)),
				    example->request);
		assert_string_equal(to_hex(bytes,
					   instrbus_modbus_encode_reply(&example->meaning, bytes)),
				    example->reply);
	}
}

static void requests_are_decoded(void **state)
{
	const struct example *example;
	struct instrbus_modbus_request got;
	size_t len;

	for (example = examples; example < END_OF_EXAMPLES; example++) {
		len = from_hex(example->request, bytes);
		assert_int_equal(instrbus_modbus_decode(bytes, len, &got), 0);
		assert_int_equal(got.device, example->meaning.device);
		assert_int_equal(got.write, example->meaning.write);
		assert_int_equal(got.multiple, example->meaning.multiple);
		assert_memory_equal(&got.span, &example->meaning.span, sizeof(got.span));
		if (got.write)
			assert_same_cells(&got, &example->meaning);
	}
}

static void replies_are_decoded(void **state)
{
	const struct example *example;
	struct instrbus_modbus_request got;
	size_t len;

	for (example = examples; example < END_OF_EXAMPLES; example++) {
		got = example->meaning;
		if (!got.write)
			memset(got.cells, 0x55, sizeof(got.cells));
		len = from_hex(example->reply, bytes);
		assert_int_equal(instrbus_modbus_decode_reply(bytes, len, &got), 0);
		assert_same_cells(&got, &example->meaning);
	}
}

/* In memory of exactly that length, so that the sanitizer sees a read past the end. */
static int decode_resized(const char *hex, size_t len, const struct instrbus_modbus_request *asked)
{
	struct instrbus_modbus_request request;
	uint8_t *payload = malloc(len);
	int ret;

	memset(bytes, 0, sizeof(bytes));
	from_hex(hex, bytes);
	memcpy(payload, bytes, len);
	if (asked) {
		request = *asked;
		ret = instrbus_modbus_decode_reply(payload, len, &request);
	} else {
		ret = instrbus_modbus_decode(payload, len, &request);
	}
	free(payload);
	return ret;
}

static void every_other_length_is_refused(void **state)
{
	const struct example *example;
	size_t len;

	for (example = examples; example < END_OF_EXAMPLES; example++) {
		for (len = 0; len <= sizeof(bytes); len++) {
			if (len != from_hex(example->request, bytes))
				assert_int_equal(decode_resized(example->request, len, NULL),
						 len < 2 ? 1 : 3);
			if (len != from_hex(example->reply, bytes))
				assert_int_equal(decode_resized(example->reply, len,
								&example->meaning), -EBADMSG);
		}
	}
}

static void counts_keep_to_the_specification(void **state)
{
	static const struct {
		bool write;
		struct instrbus_span span;
		size_t request_len, reply_len;
	} cases[] = {
		{ false, { COILS, 0, 2000 }, 6, 253 }, { false, { COILS, 0, 2001 } },
		{ false, { DISCRETES, 0, 2000 }, 6, 253 }, { false, { DISCRETES, 0, 2001 } },
		{ false, { HOLDING, 0, 125 }, 6, 253 }, { false, { HOLDING, 0, 126 } },
		{ false, { INPUT, 0, 125 }, 6, 253 }, { false, { INPUT, 0, 126 } },
		{ true, { COILS, 0, 1968 }, 253, 6 }, { true, { COILS, 0, 1969 } },
		{ true, { HOLDING, 0, 123 }, 253, 6 }, { true, { HOLDING, 0, 124 } },
		{ false, { HOLDING, 65535, 1 }, 6, 5 }, { false, { HOLDING, 65535, 2 } },
		{ false, { HOLDING, 65536, 1 } }, { false, { HOLDING, 0, 0 } },
		{ true, { INPUT, 0, 1 } }, { true, { DISCRETES, 0, 1 } },
	};
	struct instrbus_modbus_request request = {};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		request.write = cases[i].write;
		request.span = cases[i].span;
		assert_int_equal(instrbus_modbus_encode(&request, bytes), cases[i].request_len);
		assert_int_equal(instrbus_modbus_encode_reply(&request, bytes), cases[i].reply_len);
	}
}

static void a_bad_request_gets_its_exception(void **state)
{
	static const struct { const char *request; int exception; } cases[] = {
		{ "01 07", 1 }, { "01 83 00 00 00 01", 1 }, { "01 03 00 00 00 00", 3 },
		{ "01 03 00 00 00 7E", 3 }, { "01 01 00 00 07 D1", 3 }, { "01 03 FF FF 00 02", 2 },
		{ "01 05 00 00 00 01", 3 }, { "01 10 00 00 00 01 04 00 01", 3 },
		{ "01 0F 00 00 00 09 01 FF", 3 }, { "01 10 00 00 00 00 00", 3 },
		{ "01 10 FF FF 00 02 04 00 01 00 02", 2 },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(decode_resized(cases[i].request, from_hex(cases[i].request, bytes),
						NULL), cases[i].exception);
}

static void a_reply_has_to_fit_its_request(void **state)
{
	static const struct { const char *request, *reply; int result; } cases[] = {
		{ "01 01 04 A1 00 01", "01 81 02", 2 },
		{ "01 03 00 00 00 01", "01 84 02", -EBADMSG },
		{ "01 03 00 00 00 01", "01 83 00", -EBADMSG },
		{ "01 03 00 00 00 01", "02 03 02 00 01", -EBADMSG },
		{ "01 03 00 00 00 01", "01 04 02 00 01", -EBADMSG },
		{ "01 03 00 00 00 01", "01 03 01 00 01", -EBADMSG },
		{ "01 03 00 00 00 01", "01 03 00 02 17 81", -EBADMSG },
		{ "01 06 00 01 00 03", "01 06 00 01 00 04", -EBADMSG },
		{ "01 10 00 01 00 01 02 00 03", "01 10 00 02 00 01", -EBADMSG },
	};
	struct instrbus_modbus_request request;
	size_t i, len;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		len = from_hex(cases[i].request, bytes);
		assert_int_equal(instrbus_modbus_decode(bytes, len, &request), 0);
		len = from_hex(cases[i].reply, bytes);
		assert_int_equal(decode_resized(cases[i].reply, len, &request), cases[i].result);
	}
}

static void frames_are_put_into_words(void **state)
{
	static const struct { uint32_t flags; const char *payload, *words; } cases[] = {
		{ INSTRBUS_FRAME_REQUEST, "11 03 00 6B 00 03", "read holding:107..109" },
		{ INSTRBUS_FRAME_REQUEST, "11 05 00 AC FF 00", "write coil:172 = 1" },
		{ INSTRBUS_FRAME_REQUEST, "01 42 80 11", "function 66" },
		{ INSTRBUS_FRAME_REPLY, "11 03 06 02 2B 00 00 00 64", "values 555 0 100" },
		{ INSTRBUS_FRAME_REPLY, "11 01 01 CD", "values 1 0 1 1 0 0 1 1" },
		{ INSTRBUS_FRAME_REPLY, "11 03 FF 02 2B", "read holding registers" },
		{ INSTRBUS_FRAME_REPLY, "11 81 02",
		  "read coils: exception 02, illegal data address" },
		{ INSTRBUS_FRAME_JUNK, "11 03 02 00 01", "" },
	};
	struct instrbus_message message = {};
	char words[INSTRBUS_TEXT_SIZE];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		message.frame.flags = cases[i].flags;
		message.frame.len = from_hex(cases[i].payload, message.payload);
		instrbus_describe(INSTRBUS_PROTO_RTU, &message, words, sizeof(words));
		assert_string_equal(words, cases[i].words);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(examples_are_encoded),
		cmocka_unit_test(requests_are_decoded),
		cmocka_unit_test(replies_are_decoded),
		cmocka_unit_test(every_other_length_is_refused),
		cmocka_unit_test(counts_keep_to_the_specification),
		cmocka_unit_test(a_bad_request_gets_its_exception),
		cmocka_unit_test(a_reply_has_to_fit_its_request),
		cmocka_unit_test(frames_are_put_into_words),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
