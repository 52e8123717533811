/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated Druck DPI 510 pressure controller. */
#ifndef SIM_DRUCK_DRUCK_H
#define SIM_DRUCK_DRUCK_H

#include "sim/base/simulator.h"

extern const struct simulator druck_simulator;

#endif
