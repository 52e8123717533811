// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What each version of the module's ABI has. An upgraded PC keeps its old module until it
 * boots, so the library asks here before it relies on anything that version 1 lacks.
 */
#include "port.h"

bool ib_abi_has(const struct instrbus_info *info, enum ib_abi_feature feature)
{
	static const unsigned int first_version[] = {
		[IB_REMEMBERS_LATE_REPLIES] = 2,
		[IB_HAS_DEADLINES] = 3,
	};

	return info->abi_version >= first_version[feature];
}
