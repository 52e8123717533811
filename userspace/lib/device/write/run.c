// SPDX-License-Identifier: LGPL-2.1-or-later
/* Sending writes in order, and between a lock and its release if need be. */
#include <signal.h>

#include "write.h"

static bool is_same_guard(const struct ib_write *a, const struct ib_write *b)
{
	if (!a || !b)
		return a == b;
	return a->point == b->point && a->len == b->len && !memcmp(a->data, b->data, a->len);
}

static bool share_commit(const struct ib_write *a, const struct ib_write *b)
{
	const struct ib_codec *codec = a->point->coding->codec;

	return is_same_guard(a->commit, b->commit) &&
	       (!a->commit || !codec->share_commit || codec->share_commit(a->point, b->point));
}

/* How many writes from @first on have the same guards. */
static size_t count_section(const struct instrbus_change *change, const struct ib_write *first)
{
	const struct ib_write *write = first;

	while (write < change->writes + change->count &&
	       is_same_guard(write->before, first->before) && share_commit(write, first) &&
	       is_same_guard(write->after, first->after))
		write++;
	return write - first;
}

/* As opposed to a failure of the line, after which the device's state is not known. */
static bool has_expired(int ret, const struct ib_write *write)
{
	return ret == -EIO && write->result.quality == INSTRBUS_NOT_SENT;
}

/* Its result is left in @copy. */
static int send_guard(struct ib_sender sender, int job, const struct ib_write *guard,
		      struct ib_write *copy)
{
	if (!guard)
		return 0;
	*copy = *guard;
	sender.job = job;
	return ib_send_writes(&sender, copy, 1);
}

/* The error stays that of the write. */
static void commit_after_failure(struct ib_sender sender, const struct ib_write *guard,
				 struct ib_write *commit)
{
	struct instrbus_error *err = sender.err;

	sender.err = NULL;
	if (send_guard(sender, IB_FINISHES, guard, commit) && err)
		ib_append(err->message, sizeof(err->message), "; %s was not confirmed",
			  commit->point->name);
}

/* Writes that wait for a commit are only as good as it is. */
static int send_committed(const struct ib_sender *sender, struct ib_write *writes, size_t count)
{
	int ret = ib_send_writes(sender, writes, count);
	struct ib_write commit;
	size_t i;

	if (!writes->commit || has_expired(ret, writes))
		return ret;
	commit = *writes->commit;
	if (!ret)
		ret = send_guard(*sender, IB_FINISHES, writes->commit, &commit);
	else if (writes->point->coding->always_commits)
		commit_after_failure(*sender, writes->commit, &commit);
	/* Such a device has taken the writes already, whatever it did with the commit. */
	if (writes->point->coding->always_commits && commit.result.quality != INSTRBUS_GOOD) {
		commit.result.outcome = INSTRBUS_OUTCOME_UNKNOWN;
		commit.result.untouched = false;
	}
	for (i = 0; ret && i < count && writes[i].result.quality == INSTRBUS_GOOD; i++)
		writes[i].result = commit.result;
	return ret;
}

/* The release is sent whatever became of the rest, unless not even the first request was. */
static int send_guarded(struct ib_sender sender, struct ib_write *writes, size_t count)
{
	struct instrbus_error *err = sender.err, release_err;
	struct ib_write guard = {};
	int ret, release_ret;

	sender.claim_ms = IB_STEP_CLAIM_MS;
	ret = send_guard(sender, IB_LOCKS, writes->before, &guard) ?:
	      send_committed(&sender, writes, count);
	if (has_expired(ret, writes->before ? &guard : writes))
		return ret;
	sender.claim_ms = 0;
	sender.err = &release_err;
	release_ret = send_guard(sender, IB_FINISHES, writes->after, &guard);

	if (release_ret && !ret)
		return ib_fail(err, release_ret, "%s", release_err.message);
	if (release_ret && err)
		ib_append(err->message, sizeof(err->message), "; %s was not confirmed either",
			  writes->after->point->name);
	return ret;
}

/*
 * Ctrl-C waits for the release. It skips the writes that are left, unless the device keeps
 * them in a buffer, where the next commit would put half of them into force.
 */
static int send_section(const struct ib_sender *sender, struct ib_write *writes, size_t count)
{
	struct instrbus_port *port = sender->port;
	struct ib_sender guarded = *sender;
	sigset_t previous;
	int ret;

	if (!writes->before && !writes->commit && !writes->after)
		return ib_send_writes(sender, writes, count);
	if (!port)
		return send_guarded(*sender, writes, count);
	ret = ib_port_check_interrupt(port, sender->err);
	if (ret)
		return ret;
	ib_port_hold_interrupts(port, &previous);
	if (!writes->commit || writes->point->coding->always_commits)
		guarded.signals = &previous;
	ret = send_guarded(guarded, writes, count);
	ib_port_release(port);
	ib_port_allow_interrupts(port, &previous);
	/* An interrupt is reported once. */
	if (ret == -EINTR)
		ib_port_forget_interrupt(port);
	return ret;
}

static void forget_results(const struct instrbus_change *change)
{
	size_t i;

	for (i = 0; i < change->count; i++)
		ib_result_clear(&change->writes[i].result);
}

static int send_all(const struct ib_sender *sender)
{
	const struct instrbus_change *change = sender->change;
	size_t done, count;
	int ret = 0;

	for (done = 0; !ret && done < change->count; done += count) {
		count = count_section(change, &change->writes[done]);
		ret = send_section(sender, &change->writes[done], count);
	}
	return ret;
}

bool instrbus_change_preview(const struct instrbus_change *change, instrbus_payload_fn *fn,
			     void *data)
{
	const struct ib_sender sender = { change, .preview = fn, .data = data };
	size_t i;

	send_all(&sender);
	forget_results(change);
	for (i = 0; i < change->count; i++)
		if (change->writes[i].point->coding->is_field)
			return false;
	return true;
}

int instrbus_change_run(struct instrbus_change *change, struct instrbus_port *port,
			struct instrbus_error *err)
{
	const struct ib_sender sender = { change, port, .err = err };

	forget_results(change);
	return ib_device_check_port(&change->device, port, err) ?: send_all(&sender);
}

const struct instrbus_sample *instrbus_change_sample(struct instrbus_change *change, size_t n)
{
	const struct ib_write *write;

	if (n >= change->count)
		return NULL;
	write = &change->writes[n];
	if (ib_begin_sample(&change->sample, write->point, &write->result))
		instrbus_point_from_data(write->point, write->data, write->len,
					 &change->sample.value);
	return &change->sample;
}
