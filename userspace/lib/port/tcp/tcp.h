/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sockets, for the backend of Modbus TCP. */
#ifndef IB_TCP_H
#define IB_TCP_H

#include "port/backend.h"

#define IB_TCP_SCHEME	"tcp://"

/* endpoint.c: the socket does not block. */
int ib_connect(const char *endpoint, double timeout, struct instrbus_error *err);
int ib_check_endpoint(const char *endpoint, struct instrbus_error *err);

#endif
