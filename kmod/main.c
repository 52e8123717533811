// SPDX-License-Identifier: GPL-2.0
/* instrbus: a line discipline that frames the traffic of serial instruments. */
#include <linux/module.h>

#include "n_instrbus.h"

/* The same sizes for 32- and 64-bit callers, and for ever. */
static_assert(sizeof(struct instrbus_config) == 64);
static_assert(sizeof(struct instrbus_info) == 192);
static_assert(sizeof(struct instrbus_request) == 40);
static_assert(sizeof(struct instrbus_frame) == 48);
static_assert(sizeof(struct instrbus_transaction) == 112);
static_assert(sizeof(struct instrbus_batch) == 32);
static_assert(sizeof(struct instrbus_listen) == 64);

static_assert(IB_MAX_WIRE <= INSTRBUS_MAX_PAYLOAD);

static int __init ib_init(void)
{
	int err;

	err = ib_chardev_init();
	if (err)
		return err;
	err = ib_netlink_init();
	if (err)
		goto err_chardev;
	err = ib_ldisc_init();
	if (err)
		goto err_netlink;
	ib_record_init();
	return 0;

err_netlink:
	ib_netlink_exit();
err_chardev:
	ib_chardev_exit();
	return err;
}
module_init(ib_init);

static void __exit ib_exit(void)
{
	ib_ldisc_exit();
	ib_record_exit();
	ib_netlink_exit();
	ib_chardev_exit();
}
module_exit(ib_exit);

/* There is no tty-ldisc alias, because with one any user could load the module. */
MODULE_DESCRIPTION("Line discipline for serial instruments");
MODULE_VERSION(IB_VERSION);
MODULE_LICENSE("GPL");
