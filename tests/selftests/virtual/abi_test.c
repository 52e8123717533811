// SPDX-License-Identifier: GPL-2.0
/* The headers still say what abi.h has pinned. This is built for 32 bits as well. */
#include <linux/instrbus_netlink.h>

#include "harness.h"

#define VALUE(name, value)	{ #name, INSTRBUS_##name, value }
#define SIZE(type, size)	{ #type, sizeof(struct instrbus_##type), size }
#define FIELD(type, name, offset, size) \
	{ #type "." #name, offsetof(struct instrbus_##type, name), offset }, \
	{ #type "." #name, sizeof(((struct instrbus_##type *)NULL)->name), size }

static const struct {
	const char *name;
	unsigned long long actual, pinned;
} pins[] = {
#include "abi.h"
};

TEST(no_number_has_changed)
{
	for (size_t i = 0; i < ARRAY_SIZE(pins); i++) {
		EXPECT_EQ(pins[i].pinned, pins[i].actual)
			TH_LOG("%s", pins[i].name);
	}
}

TEST(no_name_has_changed)
{
	EXPECT_STREQ("n_instrbus", INSTRBUS_LDISC_NAME);
	EXPECT_STREQ("instrbus", INSTRBUS_FAMILY_NAME);
	EXPECT_STREQ("ports", INSTRBUS_MCGRP_PORTS);
	EXPECT_STREQ("traffic", INSTRBUS_MCGRP_TRAFFIC);
}

static bool is_pinned(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(pins); i++)
		if (!strcmp(pins[i].name, name))
			return true;
	/* These are meant to grow. */
	return !strcmp(name, "ABI_VERSION") || !strcmp(name + strlen(name) - 4, "_MAX");
}

/* The name that a line of a header gives a number, if any. */
static bool find_constant(const char *line, char name[64])
{
	char first;

	if (sscanf(line, "#define INSTRBUS_%63[A-Z0-9_] %c", name, &first) == 2)
		return first != '"';
	return sscanf(line, "\tINSTRBUS_%63[A-Z0-9_]", name) == 1;
}

TEST(every_constant_is_pinned)
{
	static const char *const headers[] = { "instrbus.h", "instrbus_netlink.h" };
	char line[4096], name[64];
	FILE *header;

	for (size_t i = 0; i < ARRAY_SIZE(headers); i++) {
		snprintf(line, sizeof(line), "%s/uapi/linux/%s", getenv("CHECKOUT"), headers[i]);
		header = fopen(line, "r");
		must(header);
		while (fgets(line, sizeof(line), header)) {
			EXPECT_TRUE(!find_constant(line, name) || is_pinned(name))
				TH_LOG("%s", name);
		}
		fclose(header);
	}
}

TEST_HARNESS_MAIN
