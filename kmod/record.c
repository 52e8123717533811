// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps what each tty is owed while no port is attached to it.
 *
 * A port allocates its record when it is created, so its end cannot fail. There is at most
 * one record for each tty that exists, and one for each driver's unplugged ttys together.
 * So none has to be dropped to make room for another.
 */
#include <linux/debugfs.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "n_instrbus.h"

/*
 * Device numbers are used again, so a record holds a reference to what it is for: a pty,
 * or else the tty's device, which outlasts the tty's last close.
 */
struct ib_record {
	struct list_head node;
	dev_t number;
	struct device *dev;
	struct tty_struct *pty;
	u64 expiry;
	struct ib_memory memory;
};

static void ib_record_expire(struct work_struct *work);

static DEFINE_MUTEX(ib_records_lock);
static LIST_HEAD(ib_records);
static DECLARE_DELAYED_WORK(ib_records_work, ib_record_expire);
static struct dentry *ib_records_folder;

static void ib_record_free(struct ib_record *record)
{
	list_del(&record->node);
	put_device(record->dev);
	tty_kref_put(record->pty);
	kvfree(record);
}

/* A pty whose master has closed is never the same line again. */
static bool ib_record_is_stale(const struct ib_record *record, u64 now)
{
	return now >= record->expiry ||
	       (record->pty && test_bit(TTY_OTHER_CLOSED, &record->pty->flags));
}

/* An adapter that was unplugged may come back as any tty of its driver. */
static bool ib_record_is_unplugged(const struct ib_record *record)
{
	return record->dev && !device_is_registered(record->dev);
}

/* The record of an unplugged tty of the same driver as @like's, or NULL. */
static struct ib_record *ib_record_find_unplugged(const struct ib_record *like)
{
	struct ib_record *record;

	lockdep_assert_held(&ib_records_lock);
	list_for_each_entry(record, &ib_records, node)
		if (record != like && MAJOR(record->number) == MAJOR(like->number) &&
		    ib_record_is_unplugged(record))
			return record;
	return NULL;
}

/* Returns whether another record has taken over all that @record holds. */
static bool ib_record_hand_over(const struct ib_record *record, u64 now)
{
	struct ib_record *heir;

	if (!ib_record_is_unplugged(record))
		return false;
	heir = ib_record_find_unplugged(record);
	if (!heir)
		return false;
	ib_memory_merge(&heir->memory, &record->memory, now);
	heir->expiry = ib_memory_expiry(&heir->memory);
	return true;
}

/* Drops the records that are of no more use, and comes back when the next one expires. */
static void ib_record_prune(u64 now)
{
	struct ib_record *record, *next;
	u64 first = IB_NEVER;

	lockdep_assert_held(&ib_records_lock);
	list_for_each_entry_safe(record, next, &ib_records, node) {
		if (ib_record_is_stale(record, now) || ib_record_hand_over(record, now))
			ib_record_free(record);
		else
			first = min(first, record->expiry);
	}
	if (first != IB_NEVER)
		mod_delayed_work(system_power_efficient_wq, &ib_records_work,
				 nsecs_to_jiffies(first - now) + 1);
}

static void ib_record_expire(struct work_struct *work)
{
	mutex_lock(&ib_records_lock);
	ib_record_prune(ktime_get_ns());
	mutex_unlock(&ib_records_lock);
}

static struct ib_record *ib_record_find(const struct ib_record *like)
{
	struct ib_record *record;

	lockdep_assert_held(&ib_records_lock);
	list_for_each_entry(record, &ib_records, node)
		if (record->number == like->number && record->dev == like->dev &&
		    record->pty == like->pty)
			return record;
	return NULL;
}

static struct ib_record *ib_record_alloc(struct tty_struct *tty)
{
	struct ib_record *record = kvmalloc(sizeof(*record), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	bool is_pty = tty->driver->type == TTY_DRIVER_TYPE_PTY;

	if (!record)
		return NULL;
	record->number = tty_devnum(tty);
	record->dev = is_pty ? NULL : get_device(tty->dev);
	record->pty = is_pty ? tty_kref_get(tty) : NULL;
	return record;
}

/* Gives a port that nobody can reach yet what its tty is owed. */
int ib_record_take(struct ib_port *port)
{
	struct ib_record *last, *unplugged;
	u64 now;

	port->record = ib_record_alloc(port->tty);
	if (!port->record)
		return -ENOMEM;

	mutex_lock(&ib_records_lock);
	now = ktime_get_ns();
	ib_record_prune(now);
	last = ib_record_find(port->record);
	unplugged = ib_record_find_unplugged(port->record);
	if (last) {
		ib_bus_restore(&port->bus, &last->memory, now);
		ib_record_free(last);
	} else if (unplugged) {
		ib_bus_inherit(&port->bus, &unplugged->memory, now);
	}
	mutex_unlock(&ib_records_lock);
	return 0;
}

/* Follows ib_record_take() once, when the port has gone and has no transfer left. */
void ib_record_leave(struct ib_port *port)
{
	struct ib_record *record = port->record;

	lockdep_assert_held(&port->lock);
	port->record = NULL;
	ib_bus_save(&port->bus, &record->memory, ktime_get_ns());
	record->expiry = ib_memory_expiry(&record->memory);

	mutex_lock(&ib_records_lock);
	list_add(&record->node, &ib_records);
	ib_record_prune(ktime_get_ns());
	mutex_unlock(&ib_records_lock);
}

static void ib_record_drop_all(void)
{
	mutex_lock(&ib_records_lock);
	ib_record_prune(IB_NEVER);
	mutex_unlock(&ib_records_lock);
}

static int ib_record_get_count(void *data, u64 *count)
{
	const struct ib_record *record;

	*count = 0;
	mutex_lock(&ib_records_lock);
	list_for_each_entry(record, &ib_records, node)
		(*count)++;
	mutex_unlock(&ib_records_lock);
	return 0;
}

static int ib_record_set_count(void *data, u64 count)
{
	if (count)
		return -EINVAL;
	ib_record_drop_all();
	return 0;
}

DEFINE_DEBUGFS_ATTRIBUTE(ib_records_fops, ib_record_get_count, ib_record_set_count, "%llu\n");

/* For tests, which put new devices on the same ttys: writing 0 drops every record. */
void __init ib_record_init(void)
{
	ib_records_folder = debugfs_create_dir(KBUILD_MODNAME, NULL);
	debugfs_create_file_unsafe("records", 0600, ib_records_folder, NULL, &ib_records_fops);
}

/* No port is left, so once the list is empty nothing queues the work again. */
void ib_record_exit(void)
{
	debugfs_remove(ib_records_folder);
	ib_record_drop_all();
	cancel_delayed_work_sync(&ib_records_work);
}
