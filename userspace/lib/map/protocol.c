// SPDX-License-Identifier: LGPL-2.1-or-later
/* What programs may ask of a protocol's codec. */
#include "map.h"

unsigned int instrbus_protocol_traits(unsigned int protocol)
{
	return ib_codec_of(protocol)->traits;
}

void instrbus_address_name(unsigned int protocol, unsigned int address, char *text, size_t size)
{
	const struct ib_syntax *syntax = ib_codec_of(protocol)->syntax;

	if (address > syntax->limits.last_address)
		*text = '\0';
	else if (syntax->name_address)
		syntax->name_address(address, text, size);
	else
		snprintf(text, size, "%u", address);
}

bool instrbus_is_read(unsigned int protocol, const uint8_t *payload, size_t len)
{
	const struct ib_codec *codec = ib_codec_of(protocol);

	return codec->is_read && codec->is_read(payload, len);
}

void instrbus_describe(unsigned int protocol, const struct instrbus_message *message, char *text,
		       size_t size)
{
	const struct ib_codec *codec = ib_codec_of(protocol);

	*text = '\0';
	if (codec->describe &&
	    !(message->frame.flags & (INSTRBUS_FRAME_JUNK | INSTRBUS_FRAME_ECHO)))
		codec->describe(message, text, size);
}
