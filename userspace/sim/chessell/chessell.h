/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated Chessell 4001 and 390 recorders. */
#ifndef SIM_CHESSELL_CHESSELL_H
#define SIM_CHESSELL_CHESSELL_H

#include "sim/base/x328.h"

extern const struct station_model chessell_4001_model, chessell_390_model;

#endif
