/* SPDX-License-Identifier: GPL-2.0 */
/* The module's netlink family, through libnl alone. */
#ifndef GENL_H
#define GENL_H

#include <linux/instrbus_netlink.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "wire.h"

static inline struct nl_sock *genl_open(void)
{
	struct nl_sock *socket = nl_socket_alloc();

	must(socket && !genl_connect(socket));
	return socket;
}

/* Returns 0, or libnl's error. */
static inline int genl_join(struct nl_sock *socket, const char *name)
{
	int group = genl_ctrl_resolve_grp(socket, INSTRBUS_FAMILY_NAME, name);

	return group < 0 ? group : nl_socket_add_membership(socket, group);
}

/* Throws away the messages that are waiting, and returns how many there were. */
static inline unsigned int genl_drain(struct nl_sock *socket)
{
	static char buffer[32768];
	unsigned int count = 0;

	while (recv(nl_socket_get_fd(socket), buffer, sizeof(buffer), MSG_DONTWAIT) > 0)
		count++;
	return count;
}

#endif
