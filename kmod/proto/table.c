// SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later
/* The protocols, by their number in the ABI. */
#include "proto.h"

static const struct ib_proto *const ib_protos[] = {
	[INSTRBUS_PROTO_RTU]		= &ib_proto_rtu,
	[INSTRBUS_PROTO_MODBUS_ASCII]	= &ib_proto_modbus_ascii,
	[INSTRBUS_PROTO_X328]		= &ib_proto_x328,
	[INSTRBUS_PROTO_X328_ASCII]	= &ib_proto_x328_ascii,
	[INSTRBUS_PROTO_DPR]		= &ib_proto_dpr,
	[INSTRBUS_PROTO_DRUCK]		= &ib_proto_druck,
	[INSTRBUS_PROTO_TEXT]		= &ib_proto_text,
};

const struct ib_proto *ib_proto_find(unsigned int protocol)
{
	if (protocol >= ARRAY_SIZE(ib_protos))
		return NULL;
	return ib_protos[array_index_nospec(protocol, ARRAY_SIZE(ib_protos))];
}
