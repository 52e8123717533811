/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated Eurotherm 5000 recorder. */
#ifndef SIM_EUROTHERM_EUROTHERM_H
#define SIM_EUROTHERM_EUROTHERM_H

#include "sim/base/modbus.h"

extern const struct model eurotherm_model;

#endif
