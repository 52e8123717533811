// SPDX-License-Identifier: LGPL-2.1-or-later
/* Values in the data bytes of the DPR's ASCII protocol, which come highest first. */
#include "dpr.h"

static uint64_t gather(const uint8_t *bytes, size_t len)
{
	uint64_t raw = 0;

	while (len--)
		raw = raw << 8 | *bytes++;
	return raw;
}

void ib_dpr_decode(const struct instrbus_point *point, const uint8_t *data, size_t len,
		   struct instrbus_value *value)
{
	const struct instrbus_coding *coding = point->coding;

	if (len < coding->first + (coding->type == IB_STRING ? 0 : coding->length)) {
		ib_value_clear(value, INSTRBUS_BAD_REPLY);
		return;
	}
	data += coding->first;
	len = MIN(len - coding->first, (size_t)coding->length);
	if (coding->type != IB_STRING) {
		ib_decode_raw(point, gather(data, len), value);
		return;
	}
	/* 7.11: a version is padded in front. In the configuration, such spaces are the user's. */
	for (; len && *data == ' ' && !ib_dpr_is_config(point->span.table); len--)
		data++;
	ib_decode_text(data, len, value);
}

/* 8.3.2: a text in the configuration ends in at least one NUL. */
static int encode_stored_text(const struct instrbus_point *point, const char *text, uint8_t *data,
			      struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	uint8_t own[INSTRBUS_MAX_DATA] = {};

	if (ib_encode_text(point, text, own, coding->length - 1, err) < 0)
		return -EINVAL;
	memcpy(data + coding->first, own, coding->length);
	return (int)coding->size;
}

int ib_dpr_encode(const struct instrbus_point *point, const char *text, uint8_t *data,
		  struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	uint8_t *own = data + coding->first;
	uint64_t raw;
	int len;

	if (coding->type == IB_STRING && ib_dpr_is_config(point->span.table))
		return encode_stored_text(point, text, data, err);
	if (coding->type == IB_STRING) {
		len = ib_encode_text(point, *text ? text : " ", own, coding->length, err);
		return len < 0 || coding->length == coding->size ? len : (int)coding->size;
	}
	raw = gather(own, coding->length);
	if (ib_encode_raw(point, text, &raw, err))
		return -EINVAL;
	for (len = (int)coding->length; len--; raw >>= 8)
		own[len] = raw;
	return (int)coding->size;
}
