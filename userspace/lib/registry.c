// SPDX-License-Identifier: LGPL-2.1-or-later
/* Each protocol's codec, and what programs may ask of it. */
#include "map/protocol.h"

static const struct ib_codec *const codecs[] = {
	[INSTRBUS_PROTO_RTU]		= &ib_modbus_codec,
	[INSTRBUS_PROTO_MODBUS_ASCII]	= &ib_modbus_codec,
	[INSTRBUS_PROTO_X328]		= &ib_x328_codec,
	[INSTRBUS_PROTO_X328_ASCII]	= &ib_x328_codec,
	[INSTRBUS_PROTO_DPR]		= &ib_dpr_codec,
	[INSTRBUS_PROTO_DRUCK]		= &ib_druck_codec,
	[INSTRBUS_PROTO_TEXT]		= &ib_text_codec,
};

const struct ib_codec *ib_codec_of(unsigned int protocol)
{
	return protocol < ARRAY_SIZE(codecs) ? codecs[protocol] : &ib_text_codec;
}

const char *ib_protocol_notation(unsigned int protocol)
{
	return ib_codec_of(protocol)->notation;
}

int ib_section_protocol(const char *section)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(codecs); i++)
		if (!strcmp(codecs[i]->syntax->section, section))
			return (int)i;
	return -1;
}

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
