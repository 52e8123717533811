// SPDX-License-Identifier: GPL-2.0
/* Prints a line whenever a port is attached, changed or detached. It needs no privilege. */
#include <linux/instrbus.h>
#include <linux/instrbus_netlink.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdio.h>

static int print_event(struct nl_msg *message, void *data)
{
	static const char *const verbs[INSTRBUS_CMD_MAX + 1] = {
		[INSTRBUS_CMD_PORT_ADD_NTF] = "attached",
		[INSTRBUS_CMD_PORT_CHANGE_NTF] = "changed",
		[INSTRBUS_CMD_PORT_DEL_NTF] = "detached",
	};
	const unsigned int command = genlmsg_hdr(nlmsg_hdr(message))->cmd;
	struct nlattr *attrs[INSTRBUS_A_MAX + 1];
	struct instrbus_info info = { 0 };

	if (command > INSTRBUS_CMD_MAX || !verbs[command] ||
	    genlmsg_parse(nlmsg_hdr(message), 0, attrs, INSTRBUS_A_MAX, NULL) ||
	    !nla_memcpy(&info, attrs[INSTRBUS_A_INFO], sizeof(info)))
		return NL_SKIP;
	printf("/dev/instrbus%u %s: %s, %u baud\n", info.index, verbs[command], info.tty_name,
	       info.baud);
	fflush(stdout);
	return NL_OK;
}

static int subscribe(struct nl_sock *socket)
{
	int ret = genl_connect(socket);

	if (!ret)
		ret = genl_ctrl_resolve_grp(socket, INSTRBUS_FAMILY_NAME, INSTRBUS_MCGRP_PORTS);
	if (ret < 0)
		return ret;
	/* Notifications answer no request of ours. */
	nl_socket_disable_seq_check(socket);
	nl_socket_modify_cb(socket, NL_CB_VALID, NL_CB_CUSTOM, print_event, NULL);
	return nl_socket_add_membership(socket, ret);
}

int main(void)
{
	struct nl_sock *socket = nl_socket_alloc();
	int ret = socket ? subscribe(socket) : -NLE_NOMEM;

	if (!ret)
		fputs("ready\n", stderr);
	while (ret >= 0)
		ret = nl_recvmsgs_default(socket);
	fprintf(stderr, "netlink family %s: %s\n", INSTRBUS_FAMILY_NAME, nl_geterror(ret));
	nl_socket_free(socket);
	return 1;
}
