// SPDX-License-Identifier: GPL-2.0
/* The generic netlink family: ports, counters and traffic. */
#include <linux/module.h>
#include <net/genetlink.h>

#include "n_instrbus.h"

enum { IB_GROUP_PORTS, IB_GROUP_TRAFFIC };

static struct genl_family ib_family;

/* The header of a message that is to be written. */
struct ib_envelope {
	u32 portid;
	u32 seq;
	int flags;
	u8 command;
};

static void *ib_netlink_begin(struct sk_buff *skb, const struct ib_envelope *to,
			      const struct ib_port *port)
{
	void *header = genlmsg_put(skb, to->portid, to->seq, &ib_family, to->flags, to->command);

	if (header && nla_put_u32(skb, INSTRBUS_A_PORT, port->index)) {
		genlmsg_cancel(skb, header);
		return NULL;
	}
	return header;
}

static int ib_netlink_end(struct sk_buff *skb, void *header, bool overflowed)
{
	if (overflowed) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return 0;
}

static int ib_netlink_put_counters(struct sk_buff *skb, const struct ib_counters *counters)
{
	struct nlattr *nest = nla_nest_start(skb, INSTRBUS_A_COUNTERS);
	int type;

	if (!nest)
		return -EMSGSIZE;
	for (type = INSTRBUS_A_COUNTER_PAD + 1; type <= INSTRBUS_A_COUNTER_MAX; type++)
		if (nla_put_u64_64bit(skb, type, counters->value[type], INSTRBUS_A_COUNTER_PAD))
			return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int ib_netlink_put_port(struct sk_buff *skb, const struct ib_envelope *to,
			       struct ib_port *port)
{
	void *header = ib_netlink_begin(skb, to, port);
	struct instrbus_info info;

	if (!header)
		return -EMSGSIZE;
	ib_port_describe(port, &info);
	/* An event's listeners need not share the PID namespace of whoever caused it. */
	if (to->command != INSTRBUS_CMD_PORT_GET)
		info.holder_pid = pid_nr(port->holder);
	return ib_netlink_end(skb, header,
			      nla_put(skb, INSTRBUS_A_INFO, sizeof(info), &info) ||
			      ib_netlink_put_counters(skb, &port->bus.counters));
}

static int ib_netlink_put_device(struct sk_buff *skb, const struct ib_envelope *to,
				 const struct ib_port *port, u32 address)
{
	const struct ib_counters *counters = &port->bus.devices[address].counters;
	void *header;

	if (!memchr_inv(counters, 0, sizeof(*counters)))
		return 0;
	header = ib_netlink_begin(skb, to, port);
	if (!header)
		return -EMSGSIZE;
	return ib_netlink_end(skb, header,
			      nla_put_u32(skb, INSTRBUS_A_ADDRESS, address) ||
			      ib_netlink_put_counters(skb, counters));
}

static int ib_netlink_reply_port(struct genl_info *info, struct ib_port *port)
{
	const struct ib_envelope to = { info->snd_portid, info->snd_seq, 0, INSTRBUS_CMD_PORT_GET };
	struct sk_buff *skb = genlmsg_new(GENLMSG_DEFAULT_SIZE, GFP_KERNEL);
	int err;

	if (!skb)
		return -ENOMEM;
	mutex_lock(&port->lock);
	err = port->gone ? -ENODEV : ib_netlink_put_port(skb, &to, port);
	mutex_unlock(&port->lock);
	if (err) {
		nlmsg_free(skb);
		return err;
	}
	return genlmsg_reply(skb, info);
}

static int ib_netlink_get_port(struct sk_buff *skb, struct genl_info *info)
{
	unsigned long wanted, index;
	struct ib_port *port;
	int err;

	if (GENL_REQ_ATTR_CHECK(info, INSTRBUS_A_PORT))
		return -EINVAL;
	wanted = nla_get_u32(info->attrs[INSTRBUS_A_PORT]);
	index = wanted;
	port = ib_port_get_next(&index);
	if (!port)
		return -ENODEV;
	err = index == wanted ? ib_netlink_reply_port(info, port) : -ENODEV;
	put_device(&port->dev);
	return err;
}

/* Where a dump goes on when its buffer has been emptied. */
struct ib_dump_position {
	unsigned long port;
	u32 address;
};

static int ib_netlink_dump_port(struct sk_buff *skb, const struct ib_envelope *to,
				struct ib_port *port, struct ib_dump_position *at)
{
	int err;

	if (port->gone)
		return 0;
	if (to->command == INSTRBUS_CMD_PORT_GET)
		return ib_netlink_put_port(skb, to, port);

	for (; at->address < INSTRBUS_MAX_ADDRESSES; at->address++) {
		err = ib_netlink_put_device(skb, to, port, at->address);
		if (err)
			return err;
	}
	return 0;
}

static int ib_netlink_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);
	const struct ib_envelope to = {
		NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, NLM_F_MULTI, request->cmd
	};
	struct ib_dump_position *at = (struct ib_dump_position *)cb->ctx;
	struct ib_port *port;
	int err;

	for (; (port = ib_port_get_next(&at->port)); at->port++, at->address = 0) {
		mutex_lock(&port->lock);
		err = ib_netlink_dump_port(skb, &to, port, at);
		mutex_unlock(&port->lock);
		put_device(&port->dev);
		if (err)
			return skb->len ?: err;
	}
	return skb->len;
}

/*
 * Only the initial namespace is sent to, so a container's root hears nothing.
 * The line must not wait for memory, so under pressure an event is lost.
 */
static struct sk_buff *ib_netlink_new_event(unsigned int group, size_t size)
{
	if (!genl_has_listeners(&ib_family, &init_net, group))
		return NULL;
	return genlmsg_new(size, GFP_NOWAIT | __GFP_NOWARN);
}

static void ib_netlink_send_event(struct sk_buff *skb, unsigned int group, int err)
{
	if (err)
		nlmsg_free(skb);
	else
		genlmsg_multicast(&ib_family, skb, 0, group, GFP_NOWAIT | __GFP_NOWARN);
}

void ib_netlink_port_event(struct ib_port *port, u8 command)
{
	struct sk_buff *skb = ib_netlink_new_event(IB_GROUP_PORTS, GENLMSG_DEFAULT_SIZE);
	const struct ib_envelope to = { .command = command };

	if (skb)
		ib_netlink_send_event(skb, IB_GROUP_PORTS, ib_netlink_put_port(skb, &to, port));
}

static int ib_netlink_put_frame(struct sk_buff *skb, const struct ib_port *port,
				const struct instrbus_frame *frame, const u8 *payload)
{
	const struct ib_envelope to = { .command = INSTRBUS_CMD_FRAME_NTF };
	void *header = ib_netlink_begin(skb, &to, port);

	if (!header)
		return -EMSGSIZE;
	return ib_netlink_end(skb, header,
			      nla_put_u32(skb, INSTRBUS_A_PROTOCOL, port->bus.config.protocol) ||
			      nla_put(skb, INSTRBUS_A_FRAME, sizeof(*frame), frame) ||
			      nla_put(skb, INSTRBUS_A_PAYLOAD, frame->len, payload));
}

void ib_netlink_frame(struct ib_port *port, const struct instrbus_frame *frame, const u8 *payload)
{
	size_t size = 2 * nla_total_size(sizeof(u32)) + nla_total_size(sizeof(*frame)) +
		      nla_total_size(frame->len);
	struct sk_buff *skb = ib_netlink_new_event(IB_GROUP_TRAFFIC, size);
	struct instrbus_frame numbered = *frame;

	numbered.seq = ++port->traffic_seq;
	if (skb)
		ib_netlink_send_event(skb, IB_GROUP_TRAFFIC,
				      ib_netlink_put_frame(skb, port, &numbered, payload));
}

static const struct nla_policy ib_port_policy[INSTRBUS_A_PORT + 1] = {
	[INSTRBUS_A_PORT] = { .type = NLA_U32 },
};

static const struct genl_ops ib_ops[] = {
	{
		.cmd		= INSTRBUS_CMD_PORT_GET,
		.doit		= ib_netlink_get_port,
		.dumpit		= ib_netlink_dump,
		.policy		= ib_port_policy,
		.maxattr	= INSTRBUS_A_PORT,
	}, {
		.cmd		= INSTRBUS_CMD_DEVICE_GET,
		.dumpit		= ib_netlink_dump,
	},
};

static const struct genl_multicast_group ib_groups[] = {
	[IB_GROUP_PORTS]   = { .name = INSTRBUS_MCGRP_PORTS },
	[IB_GROUP_TRAFFIC] = { .name = INSTRBUS_MCGRP_TRAFFIC, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

static struct genl_family ib_family __ro_after_init = {
	.name		= INSTRBUS_FAMILY_NAME,
	.version	= INSTRBUS_FAMILY_VERSION,
	.module		= THIS_MODULE,
	.netnsok	= true,
	.parallel_ops	= true,
	.ops		= ib_ops,
	.n_ops		= ARRAY_SIZE(ib_ops),
	.mcgrps		= ib_groups,
	.n_mcgrps	= ARRAY_SIZE(ib_groups),
};

int __init ib_netlink_init(void)
{
	return genl_register_family(&ib_family);
}

void ib_netlink_exit(void)
{
	genl_unregister_family(&ib_family);
}
