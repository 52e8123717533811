// SPDX-License-Identifier: GPL-2.0
/* Topics' names, and what counts as a change. */
#include <setjmp.h>
#include <stdarg.h>

#include "output/mqtt/mqtt.h"

#include <cmocka.h>

/* MQTT 5.0, sections 1.5.4 and 4.7: libmosquitto judges whether it may be published. */
static void a_name_is_one_level_without_wildcards(void **state)
{
	char name[2] = "", *topic = subtopic("site/oven", "a/+#% °");
	int byte;

	assert_string_equal(topic, "site/oven/a%2F%2B%23%25%20%C2%B0");
	free(topic);
	for (byte = 1; byte < 256; byte++) {
		*name = (char)byte;
		topic = subtopic("oven", name);
		assert_int_equal(mosquitto_pub_topic_check(topic), MOSQ_ERR_SUCCESS);
		assert_int_equal(mosquitto_validate_utf8(topic, (int)strlen(topic)), 0);
		assert_ptr_equal(strrchr(topic, '/'), topic + strlen("oven"));
		free(topic);
	}
}

static struct sample reading(const char *text)
{
	return (struct sample) {
		.time_ms = 100000, .number = strtod(text, NULL), .text = text, .label = "",
		.unit = "bar",
	};
}

static bool is_change(struct sample from, struct sample to, double deadband)
{
	const struct mqtt mqtt = { .refresh = 60 };
	struct record sent = { .sample = from };

	return should_publish(&mqtt, &(struct topic) { .deadband = deadband, .sent = &sent }, &to);
}

static void a_step_of_the_deadband_or_more_is_a_change(void **state)
{
	assert_false(is_change(reading("0.2"), reading("0.2"), 0));
	assert_false(is_change(reading("0.2"), reading("0.29"), 0.1));
	assert_true(is_change(reading("0.2"), reading("0.3"), 0.1));
	assert_true(is_change(reading("0.3"), reading("0.2"), 0.1));
	/* These are the same as doubles. */
	assert_true(is_change(reading("9007199254740992"), reading("9007199254740993"), 0));
}

static void no_deadband_hides_anything_but_a_step(void **state)
{
	const struct sample first = reading("1");
	struct sample next[] = { first, first, first, first, first, first, reading("2") };
	size_t i;

	next[0].quality = INSTRBUS_TIMEOUT;
	next[1].unit = "psi";
	next[2].label = "open";
	next[3].is_event = true;
	next[4].time_ms += 60000;
	next[5].time_ms -= 60000;
	next[6].is_text = true;
	for (i = 0; i < ARRAY_SIZE(next); i++)
		assert_true(is_change(first, next[i], 100));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_name_is_one_level_without_wildcards),
		cmocka_unit_test(a_step_of_the_deadband_or_more_is_a_change),
		cmocka_unit_test(no_deadband_hides_anything_but_a_step),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
