// SPDX-License-Identifier: LGPL-2.1-or-later
/* The tables of protocols and instruments: the one place that knows them all. */
#include "instrument/chessell/chessell.h"
#include "instrument/druck/druck.h"
#include "instrument/eurotherm/eurotherm.h"
#include "instrument/honeywell/honeywell.h"
#include "protocol/dpr/dpr.h"
#include "protocol/druck/druck.h"
#include "protocol/modbus/modbus.h"
#include "protocol/text/text.h"
#include "protocol/x328/x328.h"
#include "registry.h"

static const struct ib_codec *const codecs[] = {
	[INSTRBUS_PROTO_RTU]		= &ib_modbus_codec,
	[INSTRBUS_PROTO_MODBUS_ASCII]	= &ib_modbus_codec,
	[INSTRBUS_PROTO_X328]		= &ib_x328_codec,
	[INSTRBUS_PROTO_X328_ASCII]	= &ib_x328_codec,
	[INSTRBUS_PROTO_DPR]		= &ib_dpr_codec,
	[INSTRBUS_PROTO_DRUCK]		= &ib_druck_codec,
	[INSTRBUS_PROTO_TEXT]		= &ib_text_codec,
};

static const struct ib_instrument *const instruments[] = {
	&ib_chessell_4001, &ib_chessell_390, &ib_honeywell_dpr, &ib_eurotherm_5000,
	&ib_druck_dpi510,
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

const struct ib_instrument *ib_instrument_at(size_t n)
{
	return n < ARRAY_SIZE(instruments) ? instruments[n] : NULL;
}

const struct ib_instrument *ib_instrument_find(const char *name, const struct instrbus_map *map,
					       struct instrbus_error *err)
{
	const unsigned int protocol = instrbus_map_protocol(map);
	const char *names[ARRAY_SIZE(instruments)];
	size_t i;
	int index;

	for (i = 0; i < ARRAY_SIZE(instruments); i++)
		names[i] = instruments[i]->name;
	index = ib_choose("instrument", name, names, ARRAY_SIZE(names), err);
	if (index < 0)
		return NULL;
	if (instruments[index]->protocols >> protocol & 1)
		return instruments[index];
	ib_reject(err, "a %s does not speak %s", names[index], instrbus_protocol_name(protocol));
	return NULL;
}
