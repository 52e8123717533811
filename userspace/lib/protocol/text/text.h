/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lines of text that devices send unasked, inside the library. */
#ifndef IB_LIB_TEXT_H
#define IB_LIB_TEXT_H

#include "map/map.h"

extern const struct ib_codec ib_text_codec;

#endif
