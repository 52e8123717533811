/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM instrbus

#if !defined(IB_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define IB_TRACE_H

#include <linux/instrbus.h>
#include <linux/tracepoint.h>

TRACE_EVENT(instrbus_frame,
	TP_PROTO(u32 port, const struct instrbus_frame *frame, const u8 *payload),
	TP_ARGS(port, frame, payload),

	TP_STRUCT__entry(
		__field(u32, port)
		__field(u32, flags)
		__field(u8, direction)
		__field(u8, status)
		__dynamic_array(u8, payload, frame->len)
	),

	TP_fast_assign(
		__entry->port = port;
		__entry->flags = frame->flags;
		__entry->direction = frame->direction;
		__entry->status = frame->status;
		memcpy(__get_dynamic_array(payload), payload, frame->len);
	),

	TP_printk("instrbus%u %s status=%u flags=%#x %s", __entry->port,
		  __entry->direction ? "tx" : "rx", __entry->status, __entry->flags,
		  __print_hex(__get_dynamic_array(payload), __get_dynamic_array_len(payload)))
);

TRACE_EVENT(instrbus_timeout,
	TP_PROTO(u32 port, const struct instrbus_request *request,
		 const struct instrbus_frame *result),
	TP_ARGS(port, request, result),

	TP_STRUCT__entry(
		__field(u32, port)
		__field(u32, timeout_ms)
		__field(u8, address)
		__field(u8, attempt)
	),

	TP_fast_assign(
		__entry->port = port;
		__entry->timeout_ms = request->timeout_ms;
		__entry->address = result->address;
		__entry->attempt = result->attempts;
	),

	TP_printk("instrbus%u address=%u attempt=%u timeout_ms=%u", __entry->port,
		  __entry->address, __entry->attempt, __entry->timeout_ms)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
