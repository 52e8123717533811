// SPDX-License-Identifier: LGPL-2.1-or-later
/* Ports, counters and traffic, from the module's generic netlink family. */
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <sys/sysmacros.h>

#include "kernel.h"

#define TAP_BUFFER_BYTES	(1 << 20)

struct reports {
	struct instrbus_report *items;
	size_t count;
};

struct instrbus_tap {
	struct nl_sock *socket;
	struct instrbus_message *message;
	int port;
};

static const struct nla_policy policy[INSTRBUS_A_MAX + 1] = {
	[INSTRBUS_A_PORT]	= { .type = NLA_U32 },
	[INSTRBUS_A_INFO]	= { .minlen = sizeof(struct instrbus_info) },
	[INSTRBUS_A_ADDRESS]	= { .type = NLA_U32 },
	[INSTRBUS_A_COUNTERS]	= { .type = NLA_NESTED },
	[INSTRBUS_A_FRAME]	= { .minlen = sizeof(struct instrbus_frame) },
	[INSTRBUS_A_PAYLOAD]	= { .maxlen = INSTRBUS_MAX_PAYLOAD },
};

static int failed(int code, struct instrbus_error *err)
{
	return ib_fail(err, -EIO, "cannot ask the module through netlink: %s", nl_geterror(code));
}

/* Returns the family's number. */
static int connect_family(struct nl_sock **socket, struct instrbus_error *err)
{
	int ret = ib_ldisc_number(err);

	*socket = NULL;
	if (ret < 0)
		return ret;
	*socket = nl_socket_alloc();
	if (!*socket)
		return ib_no_memory(err);
	ret = genl_connect(*socket) ?: genl_ctrl_resolve(*socket, INSTRBUS_FAMILY_NAME);
	return ret < 0 ? failed(ret, err) : ret;
}

static bool parse(struct nl_msg *message, struct nlattr **attrs)
{
	return !genlmsg_parse(nlmsg_hdr(message), 0, attrs, INSTRBUS_A_MAX, policy) &&
	       attrs[INSTRBUS_A_PORT];
}

static void read_counters(struct nlattr *nest, uint64_t *counters)
{
	struct nlattr *attr;
	int left;

	nla_for_each_nested(attr, nest, left)
		if (nla_type(attr) <= INSTRBUS_A_COUNTER_MAX && nla_len(attr) == sizeof(uint64_t))
			counters[nla_type(attr)] = nla_get_u64(attr);
}

static int collect_report(struct nl_msg *message, void *data)
{
	struct nlattr *attrs[INSTRBUS_A_MAX + 1];
	struct instrbus_report *report, *items;
	struct reports *reports = data;

	if (!parse(message, attrs) || !attrs[INSTRBUS_A_COUNTERS])
		return NL_SKIP;
	items = ib_grow(reports->items, reports->count, sizeof(*items));
	if (!items)
		return -NLE_NOMEM;
	reports->items = items;
	report = &items[reports->count++];

	*report = (struct instrbus_report) { .address = -1 };
	if (attrs[INSTRBUS_A_INFO])
		nla_memcpy(&report->info, attrs[INSTRBUS_A_INFO], sizeof(report->info));
	if (attrs[INSTRBUS_A_ADDRESS])
		report->address = (int)nla_get_u32(attrs[INSTRBUS_A_ADDRESS]);
	report->info.index = nla_get_u32(attrs[INSTRBUS_A_PORT]);
	read_counters(attrs[INSTRBUS_A_COUNTERS], report->counters);
	return NL_OK;
}

/* The caller frees @reports->items, also after a failure. */
static int dump(int command, struct reports *reports, struct instrbus_error *err)
{
	struct nl_sock *socket;
	int ret = connect_family(&socket, err);

	if (ret >= 0) {
		nl_socket_modify_cb(socket, NL_CB_VALID, NL_CB_CUSTOM, collect_report, reports);
		ret = genl_send_simple(socket, ret, command, INSTRBUS_FAMILY_VERSION, NLM_F_DUMP);
		if (ret >= 0)
			ret = nl_recvmsgs_default(socket);
		ret = ret < 0 ? failed(ret, err) : 0;
	}
	nl_socket_free(socket);
	return ret;
}

/* Returns N if @node is /dev/instrbusN under any name, or -1. */
static long port_index_of(const struct stat *node)
{
	char link[64], target[PATH_MAX];

	snprintf(link, sizeof(link), "/sys/dev/char/%u:%u/subsystem", major(node->st_rdev),
		 minor(node->st_rdev));
	if (!realpath(link, target) || strcmp(basename(target), "instrbus") != 0)
		return -1;
	return minor(node->st_rdev);
}

static bool is_port_of(const struct instrbus_info *info, const struct stat *node, long index)
{
	return info->index == index || makedev(info->tty_major, info->tty_minor) == node->st_rdev;
}

int ib_find_port(const char *path, struct instrbus_info *info, struct instrbus_error *err)
{
	struct reports ports = {};
	struct stat node;
	long index;
	size_t i;
	int ret;

	ret = ib_ldisc_number(err);
	if (ret < 0)
		return ret;
	if (stat(path, &node))
		return ib_open_failed(path, err);
	if (!S_ISCHR(node.st_mode))
		return ib_reject(err, "%s is neither a tty nor an instrbus port", path);

	index = port_index_of(&node);
	ret = dump(INSTRBUS_CMD_PORT_GET, &ports, err);
	for (i = 0; !ret && i < ports.count; i++) {
		*info = ports.items[i].info;
		ret = is_port_of(info, &node, index);
	}
	free(ports.items);
	return !ret && index >= 0 ? ib_fail(err, -ENODEV, "%s was detached", path) : ret;
}

int ib_require_port(const char *path, struct instrbus_info *info, struct instrbus_error *err)
{
	int ret = ib_find_port(path, info, err);

	if (!ret)
		return ib_fail(err, -ENXIO, "%s is not attached; 'instrbus status' lists the ports",
			       path);
	return MIN(ret, 0);
}

static void report_port(const struct instrbus_report *port, struct reports *devices,
			instrbus_report_fn *fn, void *data)
{
	size_t i;

	fn(port, data);
	for (i = 0; i < devices->count; i++) {
		if (devices->items[i].info.index != port->info.index)
			continue;
		devices->items[i].info = port->info;
		fn(&devices->items[i], data);
	}
}

int instrbus_report_ports(const char *path, instrbus_report_fn *fn, void *data,
			  struct instrbus_error *err)
{
	struct reports ports = {}, devices = {};
	struct instrbus_info wanted = {};
	int ret = path ? ib_require_port(path, &wanted, err) : 0;
	size_t i;

	if (!ret)
		ret = dump(INSTRBUS_CMD_PORT_GET, &ports, err);
	if (!ret)
		ret = dump(INSTRBUS_CMD_DEVICE_GET, &devices, err);
	for (i = 0; !ret && i < ports.count; i++)
		if (!path || ports.items[i].info.index == wanted.index)
			report_port(&ports.items[i], &devices, fn, data);
	free(ports.items);
	free(devices.items);
	return ret;
}

static int collect_frame(struct nl_msg *message, void *data)
{
	struct nlattr *attrs[INSTRBUS_A_MAX + 1];
	struct instrbus_tap *tap = data;
	struct instrbus_message *to = tap->message;

	if (!parse(message, attrs) || !attrs[INSTRBUS_A_FRAME])
		return NL_SKIP;
	nla_memcpy(&to->frame, attrs[INSTRBUS_A_FRAME], sizeof(to->frame));
	to->frame.len = nla_memcpy(to->payload, attrs[INSTRBUS_A_PAYLOAD], sizeof(to->payload));
	tap->port = (int)nla_get_u32(attrs[INSTRBUS_A_PORT]);
	return NL_OK;
}

/* Root in a container may join the group of its own network, where nothing is ever sent. */
static bool is_in_user_namespace(void)
{
	char map[64] = "";

	ib_read_line("/proc/self/uid_map", map, sizeof(map));
	return *map && !strstr(map, " 4294967295");
}

/* SO_RCVBUF stops at net.core.rmem_max, which is usually a fifth of this. */
static void widen_buffer(struct nl_sock *socket)
{
	const int bytes = TAP_BUFFER_BYTES;

	if (setsockopt(nl_socket_get_fd(socket), SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes)))
		nl_socket_set_buffer_size(socket, bytes, 0);
}

static int join_traffic(struct instrbus_tap *tap, struct instrbus_error *err)
{
	int ret = connect_family(&tap->socket, err);

	if (ret < 0)
		return ret;
	ret = genl_ctrl_resolve_grp(tap->socket, INSTRBUS_FAMILY_NAME, INSTRBUS_MCGRP_TRAFFIC);
	if (ret >= 0)
		ret = nl_socket_add_membership(tap->socket, ret);
	if (ret == -NLE_PERM || is_in_user_namespace())
		return ib_fail(err, -EPERM, "watching every port needs CAP_NET_ADMIN; %s",
			       "name one port, or try sudo");
	if (ret < 0)
		return failed(ret, err);

	nl_socket_disable_seq_check(tap->socket);
	widen_buffer(tap->socket);
	nl_socket_modify_cb(tap->socket, NL_CB_VALID, NL_CB_CUSTOM, collect_frame, tap);
	return 0;
}

struct instrbus_tap *instrbus_tap_open(struct instrbus_error *err)
{
	struct instrbus_tap *tap = calloc(1, sizeof(*tap));

	if (!tap) {
		ib_no_memory(err);
	} else if (join_traffic(tap, err)) {
		instrbus_tap_close(tap);
		return NULL;
	}
	return tap;
}

void instrbus_tap_close(struct instrbus_tap *tap)
{
	if (tap)
		nl_socket_free(tap->socket);
	free(tap);
}

int instrbus_tap_fd(const struct instrbus_tap *tap)
{
	return nl_socket_get_fd(tap->socket);
}

int instrbus_tap_receive(struct instrbus_tap *tap, struct instrbus_message *message,
			 struct instrbus_error *err)
{
	int ret = 0;

	tap->message = message;
	for (tap->port = -1; !ret && tap->port < 0;)
		ret = nl_recvmsgs_default(tap->socket);
	/* libnl's name for ENOBUFS. */
	if (ret == -NLE_NOMEM)
		return ib_fail(err, -ENOBUFS, "frames came faster than they were read");
	return ret < 0 ? failed(ret, err) : tap->port;
}
