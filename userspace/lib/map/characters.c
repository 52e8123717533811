// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Values that travel as characters. Several of these protocols have no check, so
 * whatever is not exactly in its format is refused: a lost digit must not pass.
 */
#include <math.h>

#include "map.h"

#define DIGITS		"0123456789"
#define FIVE_DIGITS	4
#define HEX_DIGITS	4
#define MAX_DIGITS	15
#define NUMBER_SIZE	64

static const char *const names[] = {
	"decimal", "five-char", "hex", "signed-hex", "text", "command",
};

static const struct { enum ib_text_format format; enum ib_type type; } kinds[] = {
	{ IB_DECIMAL, IB_F64 }, { IB_FIVE_CHAR, IB_F64 }, { IB_HEX, IB_U16 }, { IB_HEX, IB_I16 },
	{ IB_TEXT, IB_STRING }, { IB_COMMAND, IB_U16 },
};

/* Such as NN, NNN.N or NNNN. with its point. */
static bool parse_picture(const struct ib_codec *codec, const char *text,
			  struct instrbus_coding *coding)
{
	size_t digits = strspn(text, "N");
	bool has_point = text[digits] == '.';
	size_t decimals = has_point ? strspn(text + digits + 1, "N") : 0;

	if (!digits || text[digits + has_point + decimals] || digits + decimals > MAX_DIGITS)
		return false;
	ib_coding_init(coding, codec, decimals ? IB_F64 : IB_I64);
	coding->format = has_point ? IB_PICTURE : IB_DIGITS;
	coding->digits = digits;
	coding->decimals = decimals;
	return true;
}

/* Up to four hexadecimal digits, without the > of a word. */
static bool parse_hex_picture(const struct ib_codec *codec, const char *text,
			      struct instrbus_coding *coding)
{
	size_t digits = strspn(text, "H");

	if (!digits || text[digits] || digits > HEX_DIGITS)
		return false;
	ib_coding_init(coding, codec, IB_U16);
	coding->format = IB_HEX;
	coding->digits = digits;
	return true;
}

int ib_parse_format(const struct ib_codec *codec, const char *text, struct instrbus_coding *coding,
		    struct instrbus_error *err)
{
	int index;

	if (parse_picture(codec, text, coding) || parse_hex_picture(codec, text, coding))
		return 0;
	index = ib_choose("format", text, names, ARRAY_SIZE(names), err);
	if (index < 0 && err)
		ib_append(err->message, sizeof(err->message), ", or a picture such as NNN.N");
	if (index < 0)
		return index;
	ib_coding_init(coding, codec, kinds[index].type);
	coding->format = kinds[index].format;
	return 0;
}

static void append_format_name(const struct instrbus_coding *coding, char *text, size_t size)
{
	const char *places = coding->format == IB_HEX ? "HHHH" : "NNNNNNNNNNNNNNN";
	size_t i = 0;

	if (coding->digits) {
		ib_append(text, size, "%.*s%s%.*s", (int)coding->digits, places,
			  coding->format == IB_PICTURE ? "." : "", (int)coding->decimals, places);
		return;
	}
	while (kinds[i].format != coding->format)
		i++;
	ib_append(text, size, "%s", names[i + (coding->type == IB_I16)]);
}

void ib_append_format(const struct instrbus_point *point, char *text, size_t size)
{
	const struct instrbus_coding *coding = point->coding;

	ib_append(text, size, ":");
	append_format_name(coding, text, size);
	if (coding->length)
		ib_append(text, size, " part %u..%u", coding->first,
			  coding->first + coding->length - 1);
	if (coding->format == IB_HEX && coding->type == IB_BIT)
		ib_append(text, size, " bit %u", point->first_bit);
	else if (coding->format == IB_HEX && coding->bits)
		ib_append(text, size, " bits %u..%u", point->first_bit,
			  point->first_bit + coding->bits - 1);
}

/* Digits with at most one point, for which a minus sign may stand: 23-45 is -23.45. */
static bool parse_digits(char *text, bool minus_is_point, double *number)
{
	char *point = text + strspn(text, DIGITS);
	bool negative = minus_is_point && *point == '-';

	if (negative)
		*point = '.';
	if (*point && (*point != '.' || point[1 + strspn(point + 1, DIGITS)]))
		return false;
	if (!instrbus_parse_real(text, number))
		return false;
	*number = negative ? -*number : *number;
	return true;
}

/* Spaces may come before the number, after it, and after its sign. */
static bool parse_decimal(char *text, double *number)
{
	char *sign = text + strspn(text, " "), *digits = sign + (*sign == '-' || *sign == '+');
	size_t len;

	digits += strspn(digits, " ");
	len = strcspn(digits, " ");
	if (digits[len + strspn(digits + len, " ")])
		return false;
	digits[len] = '\0';
	if (!parse_digits(digits, false, number))
		return false;
	*number = *sign == '-' ? -*number : *number;
	return true;
}

static bool parse_number(const struct instrbus_coding *coding, char *text, double *number)
{
	size_t len = strlen(text), point = strspn(text, DIGITS);

	switch (coding->format) {
	case IB_FIVE_CHAR:
		return len == FIVE_DIGITS + 1 && point < len && parse_digits(text, true, number);
	case IB_PICTURE:
		return len == coding->digits + 1 + coding->decimals && point == coding->digits &&
		       parse_digits(text, true, number);
	case IB_DIGITS:
		return len == coding->digits && point == len && parse_digits(text, false, number);
	default:
		return parse_decimal(text, number);
	}
}

/* Returns -1 if it is not in the format. */
static int parse_hex(const struct instrbus_coding *coding, const uint8_t *data, size_t len)
{
	if (coding->digits)
		return len == coding->digits ? ib_take_digits(data, len, 16) : -1;
	if (len != 1 + HEX_DIGITS || *data != '>')
		return -1;
	return ib_take_digits(data + 1, HEX_DIGITS, 16);
}

static bool parse_raw(const struct instrbus_coding *coding, const uint8_t *data, size_t len,
		      uint64_t *raw)
{
	char text[NUMBER_SIZE];
	double number;

	if (coding->format == IB_COMMAND) {
		*raw = 1;
		return !len;
	}
	if (coding->format == IB_HEX) {
		*raw = parse_hex(coding, data, len);
		return *raw <= UINT16_MAX;
	}
	if (snprintf(text, sizeof(text), "%.*s", (int)len, data) != (int)len ||
	    len >= sizeof(text) || !parse_number(coding, text, &number))
		return false;
	*raw = ib_is_real(coding->type) ? ib_real_to_bits(IB_F64, number) :
					  (uint64_t)(int64_t)number;
	return true;
}

/*
 * A Chessell 4001's addendum prints its sentinels as -9999. and +9999., which five characters
 * cannot hold. Cut to five, the first would pass for -0.9999.
 */
static bool is_signed_sentinel(const struct instrbus_point *point, const uint8_t *data, size_t len,
			       struct instrbus_value *value)
{
	static const struct instrbus_coding decimal = { .format = IB_DECIMAL, .type = IB_F64 };
	uint64_t raw;

	if (point->coding->format != IB_FIVE_CHAR || !len || (*data != '-' && *data != '+') ||
	    !parse_raw(&decimal, data, len, &raw))
		return false;
	ib_decode_raw(point, raw, value);
	if (value->quality != INSTRBUS_GOOD)
		return true;
	ib_value_clear(value, INSTRBUS_BAD_REPLY);
	return false;
}

void ib_characters_decode(const struct instrbus_point *point, const uint8_t *data, size_t len,
			  struct instrbus_value *value)
{
	const struct instrbus_coding *coding = point->coding;
	bool is_text = coding->format == IB_TEXT;
	uint64_t raw;

	ib_value_clear(value, INSTRBUS_BAD_REPLY);
	/* The size of a whole text is only the most that it can be. */
	if (coding->size && (is_text && !coding->length ? len > coding->size : len != coding->size))
		return;
	if (len < coding->first + coding->length)
		return;
	data += coding->first;
	len = coding->length ?: len;
	if (is_text && !memchr(data, 0, len))
		ib_decode_text(data, len, value);
	else if (!is_text && !is_signed_sentinel(point, data, len, value) &&
		 parse_raw(coding, data, len, &raw))
		ib_decode_raw(point, raw, value);
}

/* Prints @number with leading zeros and always a point. Returns whether that is exact. */
static bool print_fixed(char *text, unsigned int digits, unsigned int decimals, double number)
{
	double steps = round(fabs(number) * pow(10, decimals)), back;
	char *point = text + digits;

	if (steps >= pow(10, digits + decimals))
		return false;
	snprintf(text, NUMBER_SIZE, "%0*llu", (int)(digits + decimals), (unsigned long long)steps);
	memmove(point + 1, point, decimals + 1);
	*point = '.';
	if (!instrbus_parse_real(text, &back) || fabs(back - fabs(number)) > back * IB_ROUNDING)
		return false;
	if (number < 0)
		*point = '-';
	return true;
}

static bool print_decimal(char *text, double number)
{
	unsigned int digits = fabs(number) < 10 ? 1 : (unsigned int)log10(fabs(number)) + 1;
	unsigned int decimals;

	*text = '-';
	text += number < 0;
	for (decimals = 0; digits + decimals <= MAX_DIGITS; decimals++) {
		if (!print_fixed(text, digits, decimals, fabs(number)))
			continue;
		if (!decimals)
			text[digits] = '\0';
		return true;
	}
	return false;
}

static bool print_number(const struct instrbus_coding *coding, char *text, double number)
{
	unsigned int digits;

	switch (coding->format) {
	case IB_FIVE_CHAR:
		for (digits = 1; digits <= FIVE_DIGITS; digits++)
			if (print_fixed(text, digits, FIVE_DIGITS - digits, number))
				return true;
		return false;
	case IB_PICTURE:
		return print_fixed(text, coding->digits, coding->decimals, number);
	case IB_DIGITS:
		if (number < 0 || !print_fixed(text, coding->digits, 0, number))
			return false;
		text[coding->digits] = '\0';
		return true;
	default:
		return print_decimal(text, number);
	}
}

static int encode_hex(const struct instrbus_point *point, const char *text, uint8_t *data,
		      struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	const unsigned int digits = coding->digits ?: HEX_DIGITS;
	uint64_t raw = 0;

	if (coding->bits)
		raw = MAX(parse_hex(coding, data, coding->digits ?: 1 + HEX_DIGITS), 0);
	if (ib_encode_raw(point, text, &raw, err))
		return -EINVAL;
	if ((uint16_t)raw >> 4 * digits)
		return ib_reject(err, "%s cannot hold '%s' in %u hexadecimal digits", point->name,
				 text, digits);
	return sprintf((char *)data, "%s%0*X", coding->digits ? "" : ">", digits, (uint16_t)raw);
}

static int encode_number(const struct instrbus_point *point, const char *text, uint8_t *data,
			 struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	char printed[NUMBER_SIZE + 1], format[32] = "";
	uint64_t raw = 0;
	double number;

	if (coding->format == IB_HEX)
		return encode_hex(point, text, data, err);
	if (ib_encode_raw(point, text, &raw, err))
		return -EINVAL;
	if (coding->format == IB_COMMAND)
		return raw == 1 ? 0 : ib_reject(err, "%s is a command: write 1", point->name);

	number = ib_is_real(coding->type) ? ib_real_from_bits(IB_F64, raw) : (double)(int64_t)raw;
	if (print_number(coding, printed, number) &&
	    (!coding->size || strlen(printed) <= coding->size))
		return sprintf((char *)data, "%s", printed);
	append_format_name(coding, format, sizeof(format));
	return ib_reject(err, "%s cannot hold '%s' exactly: its format is %s%s", point->name, text,
			 format, coding->format == IB_FIVE_CHAR ? ", which has four digits" : "");
}

static int encode_own(const struct instrbus_point *point, const char *text, uint8_t *data,
		      struct instrbus_error *err)
{
	const size_t room = point->coding->length ?: point->coding->size ?: INSTRBUS_MAX_DATA - 1;
	int len, i;

	if (point->coding->format != IB_TEXT)
		return encode_number(point, text, data, err);
	len = ib_encode_text(point, text, data, room, err);
	/* They would end the frame, and some of them hang a Chessell 4001 (its table 5.3). */
	for (i = 0; i < len; i++) {
		if (data[i] < ' ')
			return ib_reject(err, "%s takes no control characters", point->name);
		if (point->coding->reserved && strchr(point->coding->reserved, data[i]))
			return ib_reject(err, "%s: this protocol cannot carry the character %02Xh",
					 point->name, data[i]);
	}
	return len;
}

int ib_characters_encode(const struct instrbus_point *point, const char *text, uint8_t *data,
			 struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	uint8_t own[INSTRBUS_MAX_DATA] = {};
	int len;

	if (!coding->length)
		return encode_own(point, text, data, err);
	memcpy(own, data + coding->first, coding->length);
	len = encode_own(point, text, own, err);
	if (len < 0)
		return len;
	if (coding->format != IB_TEXT && len != (int)coding->length)
		return ib_reject(err, "'%s' does not fill the %u characters of %s", text,
				 coding->length, point->name);
	memset(mempcpy(data + coding->first, own, len), ' ', coding->length - len);
	return (int)(coding->size ?: coding->first + coding->length);
}
