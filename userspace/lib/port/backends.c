// SPDX-License-Identifier: LGPL-2.1-or-later
/* The kinds of port. */
#include "backend.h"

const struct ib_backend *const ib_backends[] = { &ib_tcp_backend, &ib_kernel_backend };
