/* SPDX-License-Identifier: GPL-2.0 */
/* Simulated instruments, in each protocol. */
#ifndef SIM_SIM_H
#define SIM_SIM_H

#include "sim/base/simulator.h"
#include "sim/druck/druck.h"
#include "sim/honeywell/honeywell.h"

extern const struct simulator modbus_simulator, x328_simulator;

const struct simulator *simulator_for(unsigned int protocol);

#endif
