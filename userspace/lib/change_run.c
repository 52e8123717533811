// SPDX-License-Identifier: LGPL-2.1-or-later
/* Sending writes in order, and between a lock and its release if need be. */
#include <signal.h>
#include <sys/ioctl.h>

#include "change.h"

/* How long the line is kept for the next step of a dialogue. */
#define STEP_CLAIM_MS	500

static bool is_same_guard(const struct ib_write *a, const struct ib_write *b)
{
	if (!a || !b)
		return a == b;
	return a->point == b->point && a->len == b->len && !memcmp(a->data, b->data, a->len);
}

/* How many writes from @first on have the same guards. Each X3.28 channel commits alone. */
static size_t count_section(const struct instrbus_change *change, const struct ib_write *first)
{
	const struct ib_write *write = first;

	while (write < change->writes + change->count &&
	       is_same_guard(write->before, first->before) &&
	       is_same_guard(write->commit, first->commit) &&
	       is_same_guard(write->after, first->after) &&
	       (!first->commit || !strncmp(write->point->code, first->point->code, 2)))
		write++;
	return write - first;
}

/* Commands that happen to be neighbours, such as "lock" and "unlock", stay apart. */
bool ib_writes_adjoin(const struct ib_write *last, const struct ib_write *next)
{
	const struct instrbus_span *span = &last->point->write_span;

	return last->point->access & next->point->access & INSTRBUS_READABLE &&
	       next->point->write_span.table == span->table &&
	       next->point->write_span.address == ib_span_end(span);
}

static size_t build_request(const struct instrbus_change *change, const struct ib_write *writes,
			    size_t count, struct ib_payload *request)
{
	const struct ib_codec *codec = ib_map_codec(change->device.map);

	request->len = 0;
	return codec->build_write(&change->device, &change->limits, writes, count, request);
}

static bool build_prelude(const struct instrbus_change *change, struct ib_payload *request)
{
	const struct ib_codec *codec = ib_map_codec(change->device.map);

	request->len = 0;
	if (codec->build_prelude)
		codec->build_prelude(&change->device, request);
	return request->len;
}

static void preview_writes(const struct instrbus_change *change, const struct ib_write *writes,
			   size_t count, instrbus_payload_fn *fn, void *data)
{
	struct ib_payload request;
	size_t done = 0;

	while (writes && done < count) {
		if (build_prelude(change, &request))
			fn(request.bytes, request.len, data);
		done += build_request(change, writes + done, count - done, &request);
		fn(request.bytes, request.len, data);
	}
}

void instrbus_change_preview(const struct instrbus_change *change, instrbus_payload_fn *fn,
			     void *data)
{
	const struct ib_write *first;
	size_t done, count;

	for (done = 0; done < change->count; done += count) {
		first = &change->writes[done];
		count = count_section(change, first);
		preview_writes(change, first->before, 1, fn, data);
		preview_writes(change, first, count, fn, data);
		preview_writes(change, first->commit, 1, fn, data);
		preview_writes(change, first->after, 1, fn, data);
	}
}

static int report(const struct ib_write *writes, size_t count, struct instrbus_error *err)
{
	const char *verdict = count > 1 ? "were not written" : "was not written";

	if (writes->result.outcome != INSTRBUS_OUTCOME_NOT_SENT && !writes->result.untouched)
		verdict = "may or may not have been written";
	return ib_fail(err, -EIO, "%s%s%s %s: %s", writes->point->name, count > 1 ? " to " : "",
		       count > 1 ? writes[count - 1].point->name : "", verdict,
		       writes->result.problem);
}

/*
 * If that fails, @result is left as that of a write that was not sent. Any sign of life
 * will do: a write that stops something must not wait for a doubt to end.
 */
static int send_prelude(const struct instrbus_change *change, struct instrbus_port *port,
			struct ib_result *result, struct instrbus_error *err)
{
	const struct instrbus_request how = {
		.flags = INSTRBUS_REQ_URGENT,
		.claim_ms = STEP_CLAIM_MS,
	};
	struct instrbus_message reply;
	struct ib_payload request;
	int ret;

	result->quality = INSTRBUS_GOOD;
	if (!build_prelude(change, &request))
		return 0;
	ret = ib_device_ask(&change->device, port, &request, &how, &reply, result, err);
	result->outcome = INSTRBUS_OUTCOME_NOT_SENT;
	if (result->data_stands || result->quality == INSTRBUS_DOUBTFUL)
		result->quality = INSTRBUS_GOOD;
	if (result->quality != INSTRBUS_GOOD)
		ioctl(port->fd, INSTRBUS_RELEASE, 0);
	return ret;
}

static int send_request(const struct instrbus_change *change, struct instrbus_port *port,
			struct ib_write *write, const struct ib_payload *request,
			const struct instrbus_request *how, struct instrbus_error *err)
{
	const struct ib_codec *codec = ib_map_codec(change->device.map);
	struct instrbus_message reply;
	int ret = send_prelude(change, port, &write->result, err);

	if (ret || write->result.quality != INSTRBUS_GOOD)
		return ret;
	ret = ib_device_ask(&change->device, port, request, how, &reply, &write->result, err);
	if (write->result.quality == INSTRBUS_GOOD && codec->check_write)
		codec->check_write(write, request, &reply, &write->result);
	return ret;
}

static int send_writes(const struct instrbus_change *change, struct instrbus_port *port,
		       struct ib_write *writes, size_t count, uint32_t claim_ms,
		       struct instrbus_error *err)
{
	struct instrbus_request how = { .claim_ms = claim_ms };
	struct ib_payload request;
	size_t joined, i;
	int ret;

	for (; count; writes += joined, count -= joined) {
		joined = build_request(change, writes, count, &request);
		how.flags = INSTRBUS_REQ_URGENT | INSTRBUS_REQ_REPEATABLE;
		if (change->limits.follow_on && change->count > 1)
			how.flags |= INSTRBUS_REQ_FOLLOW_ON;
		how.timeout_ms = 0;
		for (i = 0; i < joined; i++) {
			how.timeout_ms = MAX(how.timeout_ms, writes[i].point->coding->timeout_ms);
			if (!(writes[i].point->access & INSTRBUS_WRITE_REPEATABLE))
				how.flags &= ~INSTRBUS_REQ_REPEATABLE;
		}

		ret = send_request(change, port, writes, &request, &how, err);
		for (i = 1; i < joined; i++)
			writes[i].result = writes->result;
		if (ret || writes->result.quality != INSTRBUS_GOOD)
			return ret ?: report(writes, joined, err);
	}
	return 0;
}

static int send_guard(const struct instrbus_change *change, struct instrbus_port *port,
		      const struct ib_write *guard, uint32_t claim_ms, struct instrbus_error *err)
{
	struct ib_write copy;

	if (!guard)
		return 0;
	copy = *guard;
	return send_writes(change, port, &copy, 1, claim_ms, err);
}

/* Writes that wait for a commit are only as good as it is. */
static int send_committed(const struct instrbus_change *change, struct instrbus_port *port,
			  struct ib_write *writes, size_t count, struct instrbus_error *err)
{
	int ret = send_writes(change, port, writes, count, STEP_CLAIM_MS, err);
	struct ib_write commit;
	size_t i;

	if (!writes->commit)
		return ret;
	commit = *writes->commit;
	if (!ret)
		ret = send_writes(change, port, &commit, 1, STEP_CLAIM_MS, err);
	for (i = 0; ret && i < count && writes[i].result.quality == INSTRBUS_GOOD; i++)
		writes[i].result = commit.result;
	return ret;
}

/* The release is sent whatever became of the rest, and Ctrl-C waits for it. */
static int send_guarded(const struct instrbus_change *change, struct instrbus_port *port,
			struct ib_write *writes, size_t count, struct instrbus_error *err)
{
	struct instrbus_error release_err;
	sigset_t all, previous;
	int ret, release_ret;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &previous);
	ret = send_guard(change, port, writes->before, STEP_CLAIM_MS, err) ?:
	      send_committed(change, port, writes, count, err);
	release_ret = send_guard(change, port, writes->after, 0, &release_err);
	ioctl(port->fd, INSTRBUS_RELEASE, 0);
	pthread_sigmask(SIG_SETMASK, &previous, NULL);

	if (release_ret && !ret)
		return ib_fail(err, release_ret, "%s", release_err.message);
	if (release_ret && err)
		ib_append(err->message, sizeof(err->message), "; %s was not confirmed either",
			  writes->after->point->name);
	return ret;
}

int instrbus_change_run(struct instrbus_change *change, struct instrbus_port *port,
			struct instrbus_error *err)
{
	int ret = ib_device_check_port(&change->device, port, err);
	struct ib_write *first;
	size_t done, count;

	for (done = 0; done < change->count; done++)
		ib_result_clear(&change->writes[done].result);
	for (done = 0; !ret && done < change->count; done += count) {
		first = &change->writes[done];
		count = count_section(change, first);
		if (first->before || first->commit || first->after)
			ret = send_guarded(change, port, first, count, err);
		else
			ret = send_writes(change, port, first, count, 0, err);
	}
	return ret;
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
