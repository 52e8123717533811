// SPDX-License-Identifier: LGPL-2.1-or-later
/* Putting a backup into an instrument, and keeping account of every setting. */
#include "backup.h"
#include "device/write/write.h"

/* A write can disturb another setting, as a new range does the alarms within it. */
#define ROUNDS	2

#define for_each_setting(setting, backup) \
	for ((setting) = (backup)->settings; (setting) < (backup)->settings + (backup)->count; \
	     (setting)++)

const char *instrbus_setting_status_name(enum instrbus_setting_status status)
{
	static const char *const names[] = {
		"saved", "missing", "same", "not-sent", "unwritable", "applied", "verified",
		"unknown", "refused", "mismatch",
	};

	return ib_word(names, ARRAY_SIZE(names), status);
}

static bool is_due(const struct ib_saved *setting, enum ib_setting_kind kind)
{
	return setting->kind == kind && setting->differs;
}

static int count_due(const struct instrbus_backup *backup)
{
	const struct ib_saved *setting;
	int count = 0;

	for_each_setting(setting, backup)
		count += is_due(setting, IB_POINT) || is_due(setting, IB_RECORD);
	return count;
}

static enum instrbus_setting_status judge(const struct ib_saved *setting, bool has_written)
{
	if (setting->kind == IB_MISSING)
		return INSTRBUS_SETTING_MISSING;
	if (!setting->differs)
		return setting->touched ? INSTRBUS_SETTING_VERIFIED : INSTRBUS_SETTING_SAME;
	if (setting->kind == IB_UNWRITABLE)
		return INSTRBUS_SETTING_UNWRITABLE;
	return has_written ? INSTRBUS_SETTING_MISMATCH : INSTRBUS_SETTING_NOT_SENT;
}

static int read_back(struct instrbus_backup *backup, struct ib_session *session)
{
	struct ib_saved *setting;
	int ret = ib_compare_settings(backup, session);

	if (ret)
		return ib_prefix(session->err, "the writes could not be read back");
	for_each_setting(setting, backup) {
		/* What differed at first may have come right by another's write. */
		setting->touched |= setting->about.status == INSTRBUS_SETTING_UNWRITABLE;
		setting->about.status = judge(setting, true);
	}
	return 0;
}

int instrbus_backup_compare(struct instrbus_backup *backup, unsigned int address,
			    struct instrbus_port *port, struct instrbus_error *err)
{
	struct instrbus_error unwanted;
	struct ib_session session = { { backup->map, address }, port, .err = err ?: &unwanted };
	int ret = ib_compare_settings(backup, &session);
	struct ib_saved *setting;

	backup->compared = !ret;
	if (ret)
		return ret;
	for_each_setting(setting, backup) {
		setting->touched = false;
		setting->about.before = setting->about.found;
		setting->about.status = judge(setting, false);
	}
	return count_due(backup);
}

static void account(struct instrbus_backup *backup, struct ib_saved *setting,
		    enum instrbus_setting_status status, const char *problem)
{
	setting->about.status = status;
	setting->about.problem = *problem ? ib_pool_printf(&backup->pool, "%s", problem) : NULL;
	if (status == INSTRBUS_SETTING_REFUSED)
		return;
	setting->about.found = NULL;
	setting->touched = true;
}

static void account_write(struct instrbus_backup *backup, struct ib_saved *setting,
			  const struct ib_result *result)
{
	if (result->quality == INSTRBUS_GOOD)
		account(backup, setting, INSTRBUS_SETTING_APPLIED, "");
	else if (result->outcome != INSTRBUS_OUTCOME_NOT_SENT)
		account(backup, setting,
			result->untouched ? INSTRBUS_SETTING_REFUSED : INSTRBUS_SETTING_UNKNOWN,
			result->problem);
}

static int write_points(struct instrbus_backup *backup, struct ib_session *session)
{
	struct instrbus_change *change = instrbus_change_new(backup->map, session->device.address);
	struct ib_saved *setting;
	size_t n = 0;
	int ret = 0;

	if (!change)
		return ib_no_memory(session->err);
	for_each_setting(setting, backup)
		if (!ret && is_due(setting, IB_POINT))
			ret = ib_add_setting(change, setting->point, setting->about.saved,
					     session->err);
	ret = ret ?: instrbus_change_run(change, session->port, session->err);
	for_each_setting(setting, backup)
		if (n < change->count && is_due(setting, IB_POINT))
			account_write(backup, setting, &change->writes[n++].result);
	instrbus_change_free(change);
	return ret;
}

/* A record takes several requests, so even a refusal may leave a part of it behind. */
static int write_record(struct instrbus_backup *backup, struct ib_session *session,
			struct ib_saved *setting)
{
	int ret = ib_port_check_interrupt(session->port, session->err);

	if (ret)
		return ret;
	ret = ib_map_records(backup->map)->load(session, setting->about.name, setting->about.saved);
	account(backup, setting, ret ? INSTRBUS_SETTING_UNKNOWN : INSTRBUS_SETTING_APPLIED,
		ret ? session->err->message : "");
	if (ret)
		ib_prefix(session->err, "%s may be partly written", setting->about.name);
	return ret;
}

static int write_records(struct instrbus_backup *backup, struct ib_session *session, bool first)
{
	const struct ib_records *records = ib_map_records(backup->map);
	struct ib_saved *setting;
	int ret = 0;

	for_each_setting(setting, backup)
		if (!ret && is_due(setting, IB_RECORD) &&
		    first == (records->goes_first && records->goes_first(setting->about.name)))
			ret = write_record(backup, session, setting);
	return ret;
}

static int write_round(struct instrbus_backup *backup, struct ib_session *session)
{
	return write_records(backup, session, true) ?: write_points(backup, session) ?:
	       write_records(backup, session, false) ?: read_back(backup, session);
}

/* A point that nobody can write, such as a serial number, may well differ. */
static int check_result(const struct instrbus_backup *backup, struct instrbus_error *err)
{
	const struct ib_saved *setting, *first = NULL;
	size_t count = 0;

	for_each_setting(setting, backup) {
		if (!setting->differs ||
		    (setting->point && !(setting->point->access & INSTRBUS_WRITABLE)))
			continue;
		first = first ?: setting;
		count++;
	}
	if (!first)
		return 0;
	return ib_fail(err, -EIO, "%s%s still differ%s from the backup", first->about.name,
		       count > 1 ? " and others" : "", count > 1 ? "" : "s");
}

int instrbus_backup_restore(struct instrbus_backup *backup, unsigned int address,
			    struct instrbus_port *port, struct instrbus_error *err)
{
	struct instrbus_error unwanted;
	struct ib_session session = { { backup->map, address }, port, .err = err ?: &unwanted };
	int ret = backup->compared ? 0 : instrbus_backup_compare(backup, address, port, err);
	unsigned int round;

	backup->compared = false;
	for (round = 0; ret >= 0 && round < ROUNDS && count_due(backup); round++)
		ret = write_round(backup, &session);
	return ret < 0 ? ret : check_result(backup, err);
}
