// SPDX-License-Identifier: LGPL-2.1-or-later
/* A line's settings, by name. */
#include <ctype.h>
#include <math.h>

#include "port.h"

#define US_PER_MS	1000

static const char *const names[IB_SETTINGS] = {
	"protocol", "role", "baud", "format", "flow", "rs485", "echo", "latency", "turnaround",
	"lateness", "timeout", "retries", "pause",
};

static const char *const protocols[] = {
	"rtu", "modbus-ascii", "x328", "x328-ascii", "dpr", "druck", "text",
};

static const char *const roles[] = { "master", "slave", "monitor", "ring-node" };
static const char *const flows[] = { "none", "xonxoff", "rtscts" };
static const char parities[] = "NEO";

static const struct setting {
	enum { WORD, NUMBER, TIME, SWITCH, FORMAT } kind;
	uint32_t min, max, initial;
	const char *const *words;
} settings[IB_SETTINGS] = {
	[IB_PROTOCOL]	= { WORD, .max = ARRAY_SIZE(protocols) - 1, .words = protocols },
	[IB_ROLE]	= { WORD, .max = ARRAY_SIZE(roles) - 1, .words = roles },
	[IB_BAUD]	= { NUMBER, 50, 12000000, 9600 },
	[IB_FORMAT]	= { FORMAT, .initial = IB_FORMAT_OF(8, INSTRBUS_PARITY_NONE, 1) },
	[IB_FLOW]	= { WORD, .max = ARRAY_SIZE(flows) - 1, .words = flows },
	[IB_RS485]	= { SWITCH },
	[IB_ECHO]	= { SWITCH },
	[IB_LATENCY]	= { TIME, 1, 1000 * US_PER_MS },
	[IB_TURNAROUND]	= { TIME, US_PER_MS, INSTRBUS_MAX_TIMEOUT_MS * US_PER_MS },
	[IB_LATENESS]	= { TIME, US_PER_MS, 10 * INSTRBUS_MAX_TIMEOUT_MS * US_PER_MS },
	[IB_TIMEOUT]	= { TIME, US_PER_MS, INSTRBUS_MAX_TIMEOUT_MS * US_PER_MS,
			    1000 * US_PER_MS },
	[IB_RETRIES]	= { NUMBER, 0, INSTRBUS_MAX_RETRIES, 1 },
	[IB_PAUSE]	= { TIME, 0, INSTRBUS_MAX_PAUSE_US },
};

void ib_line_init(struct instrbus_line *line)
{
	size_t i;

	for (i = 0; i < IB_SETTINGS; i++) {
		line->value[i] = settings[i].initial;
		line->given[i] = false;
	}
}

struct instrbus_line *instrbus_line_new(void)
{
	struct instrbus_line *line = malloc(sizeof(*line));

	if (line)
		ib_line_init(line);
	return line;
}

void instrbus_line_free(struct instrbus_line *line)
{
	free(line);
}

static int parse_format(const char *text, uint32_t *value, struct instrbus_error *err)
{
	const char *parity = strlen(text) == 3 ? strchr(parities, toupper(text[1] & 0x7f)) : NULL;

	if (!parity || !*parity || !strchr("78", text[0]) || !strchr("12", text[2]))
		return ib_reject(err, "format '%s' is not like 8N1: 7 or 8 data bits, %s", text,
				 "parity N, E or O, and 1 or 2 stop bits");
	*value = IB_FORMAT_OF(text[0] - '0', parity - parities, text[2] - '0');
	return 0;
}

static int parse_time(enum ib_setting which, const char *text, uint32_t *value,
		      struct instrbus_error *err)
{
	const struct setting *setting = &settings[which];
	double ms;

	if (!instrbus_parse_real(text, &ms) || round(ms * US_PER_MS) < setting->min ||
	    ms * US_PER_MS > setting->max)
		return ib_reject(err, "%s '%s' is not a number of milliseconds from %g to %g",
				 names[which], text, (double)setting->min / US_PER_MS,
				 (double)setting->max / US_PER_MS);
	*value = (uint32_t)round(ms * US_PER_MS);
	return 0;
}

static int parse_setting(enum ib_setting which, const char *text, uint32_t *value,
			 struct instrbus_error *err)
{
	const struct setting *setting = &settings[which];
	uint64_t number;
	int index;
	bool on;

	switch (setting->kind) {
	case WORD:
		index = ib_choose(names[which], text, setting->words, setting->max + 1, err);
		*value = index;
		return MIN(index, 0);
	case NUMBER:
		if (!instrbus_parse_unsigned(text, setting->max, &number) || number < setting->min)
			return ib_reject(err, "%s '%s' is not a whole number from %u to %u",
					 names[which], text, setting->min, setting->max);
		*value = number;
		return 0;
	case SWITCH:
		if (!ib_parse_bool(text, &on))
			return ib_reject(err, "%s is true or false, not '%s'", names[which], text);
		*value = on;
		return 0;
	case TIME:
		return parse_time(which, text, value, err);
	default:
		return parse_format(text, value, err);
	}
}

int instrbus_line_set(struct instrbus_line *line, const char *name, const char *value,
		      struct instrbus_error *err)
{
	int which = ib_choose("line setting", name, names, IB_SETTINGS, err);
	uint32_t parsed = 0;
	int ret;

	if (which < 0)
		return which;
	ret = parse_setting(which, value, &parsed, err);
	if (ret)
		return ret;
	line->value[which] = parsed;
	line->given[which] = true;
	return 0;
}

void instrbus_line_inherit(struct instrbus_line *line, const struct instrbus_line *defaults)
{
	size_t i;

	for (i = 0; i < IB_SETTINGS; i++)
		if (defaults->given[i] && !line->given[i])
			line->value[i] = defaults->value[i];
}

void ib_line_text(enum ib_setting setting, uint32_t value, char *text, size_t size)
{
	const struct setting *rule = &settings[setting];

	if (rule->kind == WORD)
		snprintf(text, size, "%s", ib_word(rule->words, rule->max + 1, value));
	else if (rule->kind == SWITCH)
		snprintf(text, size, "%s", value ? "on" : "off");
	else if (rule->kind == TIME && !value)
		snprintf(text, size, "automatic");
	else if (rule->kind == TIME)
		snprintf(text, size, "%g ms", (double)value / US_PER_MS);
	else if (rule->kind == FORMAT)
		snprintf(text, size, "%u%c%u", IB_DATA_BITS(value), parities[IB_PARITY(value)],
			 IB_STOP_BITS(value));
	else
		snprintf(text, size, "%u", value);
}

struct instrbus_config ib_line_config(const struct instrbus_line *line)
{
	const uint32_t *value = line->value;
	bool master = value[IB_ROLE] == INSTRBUS_ROLE_MASTER;

	return (struct instrbus_config) {
		.flags = (value[IB_ECHO] ? INSTRBUS_CONFIG_ECHO : 0) |
			 (value[IB_RS485] ? INSTRBUS_CONFIG_RS485 : 0),
		.protocol = value[IB_PROTOCOL],
		.role = value[IB_ROLE],
		.flow = value[IB_FLOW],
		.latency_us = value[IB_LATENCY],
		.turnaround_ms = master ? value[IB_TURNAROUND] / US_PER_MS : 0,
		.lateness_ms = master ? value[IB_LATENESS] / US_PER_MS : 0,
	};
}

/* As the instrument sees it, wherever the parity is made. */
static uint32_t format_in_use(const struct instrbus_info *info)
{
	if (info->config.soft_parity)
		return IB_FORMAT_OF(7, info->config.soft_parity, info->stop_bits);
	return IB_FORMAT_OF(info->data_bits, info->parity, info->stop_bits);
}

static bool is_same(enum ib_setting setting, uint32_t wanted, uint32_t in_use)
{
	/* A driver may report the rate that its divisor really gives. */
	if (setting == IB_BAUD)
		return fabs((double)wanted - in_use) <= 0.02 * wanted;
	return wanted == in_use;
}

int ib_line_check_shared(const struct instrbus_line *line, const struct instrbus_info *info,
			 const char *name, struct instrbus_error *err)
{
	const struct instrbus_config *config = &info->config;
	const uint32_t in_use[IB_PORT_SETTINGS] = {
		config->protocol, config->role, info->baud, format_in_use(info), config->flow,
		!!(config->flags & INSTRBUS_CONFIG_RS485), !!(config->flags & INSTRBUS_CONFIG_ECHO),
		config->latency_us, config->turnaround_ms * US_PER_MS,
		config->lateness_ms * US_PER_MS,
	};
	char theirs[32], ours[32];
	enum ib_setting i;

	for (i = 0; i < IB_PORT_SETTINGS; i++) {
		if (!line->given[i] || is_same(i, line->value[i], in_use[i]))
			continue;
		ib_line_text(i, in_use[i], theirs, sizeof(theirs));
		ib_line_text(i, line->value[i], ours, sizeof(ours));
		return ib_reject(err, "%s is in use with %s %s, not %s; detach it to change that",
				 name, names[i], theirs, ours);
	}
	return 0;
}

const char *instrbus_protocol_name(unsigned int protocol)
{
	return ib_word(protocols, ARRAY_SIZE(protocols), protocol);
}

const char *instrbus_role_name(unsigned int role)
{
	return ib_word(roles, ARRAY_SIZE(roles), role);
}

const char *instrbus_flow_name(unsigned int flow)
{
	return ib_word(flows, ARRAY_SIZE(flows), flow);
}

void instrbus_format_name(const struct instrbus_info *info, char name[4])
{
	ib_line_text(IB_FORMAT, format_in_use(info), name, 4);
}
