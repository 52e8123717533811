// SPDX-License-Identifier: LGPL-2.1-or-later
/* Filling in a struct instrbus_error. */
#include "base.h"

static __printf(4, 0) int set_error(struct instrbus_error *err, int code, bool bad_input,
				    const char *format, va_list args)
{
	if (err) {
		err->code = code;
		err->bad_input = bad_input;
		vsnprintf(err->message, sizeof(err->message), format, args);
	}
	return code;
}

int ib_fail(struct instrbus_error *err, int code, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	set_error(err, code, false, format, args);
	va_end(args);
	return code;
}

int ib_reject(struct instrbus_error *err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	set_error(err, -EINVAL, true, format, args);
	va_end(args);
	return -EINVAL;
}

int ib_fail_errno(struct instrbus_error *err, const char *format, ...)
{
	int cause = errno ?: EIO;
	va_list args;

	va_start(args, format);
	set_error(err, -cause, false, format, args);
	va_end(args);
	if (err)
		ib_append(err->message, sizeof(err->message), ": %s", strerror(cause));
	return -cause;
}

/* Says where the error in @err arose. */
int ib_prefix(struct instrbus_error *err, const char *format, ...)
{
	struct instrbus_error inner;
	va_list args;

	if (!err)
		return -EINVAL;
	inner = *err;
	va_start(args, format);
	set_error(err, inner.code, inner.bad_input, format, args);
	va_end(args);
	ib_append(err->message, sizeof(err->message), ": %s", inner.message);
	return inner.code;
}

int ib_no_memory(struct instrbus_error *err)
{
	return ib_fail(err, -ENOMEM, "out of memory");
}

const char *instrbus_version(void)
{
	return INSTRBUS_VERSION;
}
