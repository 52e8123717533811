/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated Honeywell DPR180 and DPR250 recorders, in Modbus and in their ASCII protocol. */
#ifndef SIM_HONEYWELL_HONEYWELL_H
#define SIM_HONEYWELL_HONEYWELL_H

#include "sim/base/modbus.h"

extern const struct model dpr250_model;
extern const struct simulator dpr_ascii_simulator;

#endif
