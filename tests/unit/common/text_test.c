// SPDX-License-Identifier: GPL-2.0
/* Text for terminals and as JSON (RFC 8259, section 7). */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include "common/json.h"
#include "common/safe_text.h"

#include <cmocka.h>

/* An escape, a delete and U+009B, then U+00A0 and U+00B0, which are no controls, and half a one. */
#define MIXED	"a\033[2J\177\302\233\302\240\302\260\302"

static char written[256];

static int append(const char *piece, size_t len, void *data)
{
	strncat(data, piece, len);
	return 0;
}

static const struct json_sink sink = { append, written, "\"(bad)\"" };

static const char *text_as_json(const char *text)
{
	*written = '\0';
	write_json_text(&sink, text);
	return written;
}

static const char *sample_as_json(const struct sample_fields *sample)
{
	*written = '\0';
	write_json_sample(&sink, sample);
	return written;
}

static void controls_become_question_marks(void **state)
{
	FILE *stream = fmemopen(written, sizeof(written), "w");
	char text[] = MIXED;

	print_safely(stream, text);
	fclose(stream);
	assert_string_equal(written, "a?[2J??\302\240\302\260\302");
	replace_controls(text);
	assert_string_equal(text, "a?[2J???\302\240\302\260\302");
}

static void json_texts_are_escaped(void **state)
{
	assert_string_equal(text_as_json(""), "\"\"");
	assert_string_equal(text_as_json("m/s"), "\"m/s\"");
	assert_string_equal(text_as_json("°C"), "\"°C\"");
	assert_string_equal(text_as_json("6\""), "\"6\\\"\"");
	assert_string_equal(text_as_json("a\\b"), "\"a\\\\b\"");
	assert_string_equal(text_as_json("\n\001"), "\"\\n\\u0001\"");
	assert_string_equal(text_as_json("\177\302\2332J\302\200\302\240"),
			    "\"\\u007F\\u009B2J\\u0080\302\240\"");
	assert_string_equal(text_as_json("\260C"), "\"(bad)\"");
}

static void a_number_keeps_its_spelling(void **state)
{
	const struct sample_fields sample = {
		.time = "2026-01-05T09:30:00.125Z", .device = "oven", .point = "total",
		.value = "18446744073709551615", .unit = "", .quality = "good", .label = "full",
	};

	assert_string_equal(sample_as_json(&sample),
			    "\"time\":\"2026-01-05T09:30:00.125Z\",\"device\":\"oven\","
			    "\"point\":\"total\",\"value\":18446744073709551615,\"unit\":\"\","
			    "\"quality\":\"good\",\"label\":\"full\"");
}

static void a_text_is_quoted_and_what_is_missing_is_null(void **state)
{
	struct sample_fields sample = {
		.device = "1", .point = "tag", .value = "12", .is_text = true, .unit = "",
		.quality = "good",
	};

	assert_non_null(strstr(sample_as_json(&sample), ",\"value\":\"12\","));
	sample.value = NULL;
	sample.quality = "timeout";
	assert_string_equal(sample_as_json(&sample),
			    "\"time\":null,\"device\":\"1\",\"point\":\"tag\",\"value\":null,"
			    "\"unit\":\"\",\"quality\":\"timeout\"");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(controls_become_question_marks),
		cmocka_unit_test(json_texts_are_escaped),
		cmocka_unit_test(a_number_keeps_its_spelling),
		cmocka_unit_test(a_text_is_quoted_and_what_is_missing_is_null),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
