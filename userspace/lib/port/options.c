// SPDX-License-Identifier: LGPL-2.1-or-later
/* A line's settings, by name. */
#include <ctype.h>
#include <math.h>

#include "port.h"

#define US_PER_MS	1000
#define LEAST_RTU_GAP	0.00175

static const char *const names[IB_SETTINGS] = {
	"protocol", "role", "baud", "format", "flow", "rs485", "echo", "latency", "turnaround",
	"lateness", "start", "end", "silence", "addressed", "end-device", "timeout", "retries",
	"pause", "resume", "deadline",
};

static const char *const protocols[] = {
	"rtu", "modbus-ascii", "x328", "x328-ascii", "dpr", "druck", "text",
};

static const char *const roles[] = { "master", "slave", "monitor", "ring-node" };
static const char *const flows[] = { "none", "xonxoff", "rtscts" };
static const char parities[] = "NEO";
static const char *const mark_names[] = { "none", "cr", "lf", "crlf", "space", "stx", "etx" };
static const char *const marks[] = { "", "\r", "\n", "\r\n", " ", "\x02", "\x03" };

static const struct setting {
	enum { WORD, NUMBER, TIME, SWITCH, FORMAT, MARK } kind;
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
	[IB_START]	= { MARK },
	[IB_END]	= { MARK },
	[IB_SILENCE]	= { TIME, US_PER_MS, INSTRBUS_MAX_TIMEOUT_MS * US_PER_MS },
	[IB_ADDRESSED]	= { SWITCH },
	[IB_END_DEVICE]	= { SWITCH },
	[IB_TIMEOUT]	= { TIME, US_PER_MS, INSTRBUS_MAX_TIMEOUT_MS * US_PER_MS,
			    1000 * US_PER_MS },
	[IB_RETRIES]	= { NUMBER, 0, INSTRBUS_MAX_RETRIES, 1 },
	[IB_PAUSE]	= { TIME, 0, INSTRBUS_MAX_PAUSE_US },
	[IB_RESUME]	= { SWITCH },
	[IB_DEADLINE]	= { TIME, US_PER_MS, 10 * INSTRBUS_MAX_TIMEOUT_MS * US_PER_MS },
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

static int parse_mark(enum ib_setting which, const char *text, uint32_t *value,
		      struct instrbus_error *err)
{
	int named = ib_choose("", text, mark_names, ARRAY_SIZE(mark_names), NULL);
	uint8_t bytes[2] = {};
	int len = instrbus_unescape(named < 0 ? text : marks[named], bytes, sizeof(bytes), NULL);

	if (len < 0)
		return ib_reject(err, "%s '%s' is not cr, lf, crlf, space, stx, etx or none, nor "
				 "up to two characters such as '$' or '\\x1B'", names[which], text);
	*value = IB_MARK_OF(len, bytes[0], bytes[1]);
	return 0;
}

static uint8_t unpack_mark(uint32_t value, uint8_t bytes[2])
{
	bytes[0] = value >> 8;
	bytes[1] = value;
	return value >> 16;
}

void instrbus_mark_name(const uint8_t *mark, size_t len, char *text, size_t size)
{
	size_t i;

	instrbus_escape(mark, len, text, size);
	for (i = 0; i < ARRAY_SIZE(marks); i++)
		if (strlen(marks[i]) == len && !memcmp(marks[i], mark, len))
			snprintf(text, size, "%s", mark_names[i]);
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
	case MARK:
		return parse_mark(which, text, value, err);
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

bool instrbus_line_is_on(const struct instrbus_line *line, const char *name)
{
	int which = ib_choose("", name, names, IB_SETTINGS, NULL);

	return which >= 0 && line->value[which];
}

void instrbus_line_inherit(struct instrbus_line *line, const struct instrbus_line *defaults)
{
	size_t i;

	for (i = 0; i < IB_SETTINGS; i++)
		if (defaults->given[i] && !line->given[i])
			line->value[i] = defaults->value[i];
}

const char *ib_setting_name(enum ib_setting setting)
{
	return names[setting];
}

void ib_line_text(enum ib_setting setting, uint32_t value, char *text, size_t size)
{
	const struct setting *rule = &settings[setting];
	uint8_t mark[2];

	if (rule->kind == MARK)
		instrbus_mark_name(mark, unpack_mark(value, mark), text, size);
	else if (rule->kind == WORD)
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
	bool addressed = value[IB_ADDRESSED] || value[IB_ROLE] == INSTRBUS_ROLE_RING_NODE;
	struct instrbus_config config = {
		.flags = (value[IB_ECHO] ? INSTRBUS_CONFIG_ECHO : 0) |
			 (value[IB_RS485] ? INSTRBUS_CONFIG_RS485 : 0) |
			 (addressed ? INSTRBUS_CONFIG_ADDRESSED : 0) |
			 (value[IB_END_DEVICE] ? INSTRBUS_CONFIG_END_DEVICE : 0),
		.protocol = value[IB_PROTOCOL],
		.role = value[IB_ROLE],
		.flow = value[IB_FLOW],
		.latency_us = value[IB_LATENCY],
		.turnaround_ms = master ? value[IB_TURNAROUND] / US_PER_MS : 0,
		.lateness_ms = master ? value[IB_LATENESS] / US_PER_MS : 0,
		.end_silence_ms = value[IB_SILENCE] / US_PER_MS,
	};

	config.start_len = unpack_mark(value[IB_START], config.start);
	config.end_len = unpack_mark(value[IB_END], config.end);
	return config;
}

struct ib_request_options ib_line_options(const struct instrbus_line *line)
{
	return (struct ib_request_options) {
		.timeout_us = line->value[IB_TIMEOUT],
		.pause_us = line->value[IB_PAUSE],
		.retries = line->value[IB_RETRIES],
		.deadline_us = line->value[IB_DEADLINE],
		.resume = line->value[IB_RESUME],
	};
}

struct instrbus_request ib_options_request(const struct ib_request_options *options, size_t len)
{
	return (struct instrbus_request) {
		.timeout_ms = options->timeout_us / US_PER_MS,
		.retries = options->retries,
		.pause_us = options->pause_us,
		.len = MIN(len, UINT16_MAX),
		.deadline_ns = ib_options_deadline(options),
	};
}

double ib_line_character_time(const struct instrbus_line *line)
{
	const uint32_t format = line->value[IB_FORMAT];

	return (1.0 + IB_DATA_BITS(format) + !!IB_PARITY(format) + IB_STOP_BITS(format)) /
	       line->value[IB_BAUD];
}

double ib_line_overhead(const struct instrbus_line *line, double delay_ms)
{
	const double character = ib_line_character_time(line);
	double rest = line->value[IB_PAUSE] / 1e6 + delay_ms / 1e3;

	/* Above 19200 baud, both gaps are longer than the 3.5 characters that the codec counts. */
	if (line->value[IB_PROTOCOL] == INSTRBUS_PROTO_RTU)
		rest += 2 * fmax(LEAST_RTU_GAP - 3.5 * character, 0);
	return round(rest / character);
}

static bool is_druck_terminator(uint32_t mark)
{
	return mark == IB_MARK_OF(2, '\r', '\n') || mark == IB_MARK_OF(1, '\r', 0) ||
	       mark == IB_MARK_OF(1, '\n', 0) || mark == IB_MARK_OF(1, ' ', 0);
}

/* The kernel refuses the same, but cannot say why. */
int ib_line_check(const struct instrbus_line *line, struct instrbus_error *err)
{
	const uint32_t *value = line->value, protocol = value[IB_PROTOCOL];
	const bool text = protocol == INSTRBUS_PROTO_TEXT, druck = protocol == INSTRBUS_PROTO_DRUCK;
	const bool node = value[IB_ROLE] == INSTRBUS_ROLE_RING_NODE;
	const bool has_end = value[IB_END] >= IB_MARK_OF(1, 0, 0);
	const struct { bool broken; const char *rule; } rules[] = {
		{ protocol == INSTRBUS_PROTO_RTU && IB_DATA_BITS(value[IB_FORMAT]) != 8,
		  "Modbus RTU needs 8 data bits; try --protocol modbus-ascii" },
		{ protocol == INSTRBUS_PROTO_RTU && value[IB_FLOW] == INSTRBUS_FLOW_XONXOFF,
		  "Modbus RTU is binary, so it cannot have --flow xonxoff" },
		{ !text && (value[IB_START] || value[IB_SILENCE]),
		  "--start and --silence are only for --protocol text" },
		{ !text && !druck && has_end, "--end is only for --protocol text and druck" },
		{ text && !has_end && !value[IB_SILENCE],
		  "say how a message ends: --end crlf, cr, lf or the like, or --silence MS" },
		{ druck && has_end && !is_druck_terminator(value[IB_END]),
		  "a Druck's --end is crlf, cr, lf or space" },
		{ !druck && (node || value[IB_ADDRESSED]),
		  "--addressed and --role ring-node are only for --protocol druck" },
		{ !node && value[IB_END_DEVICE], "--end-device is only for --role ring-node" },
		{ (text || druck) && value[IB_ECHO],
		  "this protocol is full duplex: leave out --echo" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rules); i++)
		if (rules[i].broken)
			return ib_reject(err, "%s", rules[i].rule);
	return 0;
}

/* As the instrument sees it, wherever the parity is made. */
static uint32_t format_in_use(const struct instrbus_info *info)
{
	if (info->config.soft_parity)
		return IB_FORMAT_OF(7, info->config.soft_parity, info->stop_bits);
	return IB_FORMAT_OF(info->data_bits, info->parity, info->stop_bits);
}

static uint32_t end_in_use(const struct instrbus_config *config)
{
	if (config->protocol == INSTRBUS_PROTO_DRUCK && !config->end_len)
		return IB_MARK_OF(2, '\r', '\n');
	return IB_MARK_OF(config->end_len, config->end[0], config->end[1]);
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
		IB_MARK_OF(config->start_len, config->start[0], config->start[1]),
		end_in_use(config),
		config->end_silence_ms * US_PER_MS, !!(config->flags & INSTRBUS_CONFIG_ADDRESSED),
		!!(config->flags & INSTRBUS_CONFIG_END_DEVICE),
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
