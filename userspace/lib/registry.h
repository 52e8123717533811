/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The protocols and instruments, by number and by name. Any folder may look them up here. */
#ifndef IB_REGISTRY_H
#define IB_REGISTRY_H

#include "instrbus.h"

/* An unknown protocol gets the text codec, which assumes nothing. */
const struct ib_codec *ib_codec_of(unsigned int protocol);
/* What a payload looks like, in words. */
const char *ib_protocol_notation(unsigned int protocol);
/* Returns the first protocol that a map's @section stands for, or -1. */
int ib_section_protocol(const char *section);

/* NULL after the last. */
const struct ib_instrument *ib_instrument_at(size_t n);
/* Fails unless the instrument speaks the protocol of @map. */
const struct ib_instrument *ib_instrument_find(const char *name, const struct instrbus_map *map,
					       struct instrbus_error *err);

#endif
