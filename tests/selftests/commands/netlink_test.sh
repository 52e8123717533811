#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The kernel's own netlink tool, knowing only our specification, understands the family.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

export PYTHONPATH=$PWD/../ynl SCHEMAS=$PWD/../netlink

test_the_specification_fits_the_schema_and_the_module() {
	start far far-end "$THEIRS" 9600 '01 03 00 00 00 01 84 0A' '01 03 02 00 12 38 49'
	/usr/bin/python3 - <<-'PYTHON'
	import os, subprocess
	from lib import YnlFamily

	def instrbus(*args):
	    return subprocess.check_output(["instrbus", *args], text=True)

	spec = os.environ["CHECKOUT"] + "/Documentation/netlink/instrbus.yaml"
	schema = os.environ["SCHEMAS"] + "/genetlink.yaml"
	family, watch, tap = (YnlFamily(spec, schema) for _ in range(3))
	watch.ntf_subscribe("ports")
	tap.ntf_subscribe("traffic")
	tty = os.environ["OURS"]
	instrbus("attach", tty)
	instrbus("read", tty, "--address", "1", "holding:0")

	port = family.do("port-get", {"port": 0})
	assert family.dump("port-get", {}) == [port]
	assert b"ttyVB0\0" in port["info"]
	counters = port["counters"]
	assert (counters["requests"], counters["tx-bytes"], counters["rx-bytes"]) == (1, 8, 7)
	[device] = family.dump("device-get", {})
	assert (device["address"], device["counters"]["replies"]) == (1, 1)

	# The library names the counters by the header's numbers.
	rows = instrbus("status", "--csv", tty).splitlines()
	names, values = rows[0].split(","), rows[1].split(",")
	shown = dict(list(zip(names, values))[names.index("requests"):])
	assert shown == {name.replace("-", "_"): str(n) for name, n in counters.items()}, shown

	subprocess.check_call(["stty", "-F", tty, "19200"])
	instrbus("detach", tty)
	watch.check_ntf()
	events = [event["name"] for event in watch.async_msg_queue]
	assert events == ["port-add-ntf", "port-change-ntf", "port-del-ntf"], events
	tap.check_ntf()
	payloads = [event["msg"]["payload"].hex() for event in tap.async_msg_queue]
	assert payloads == ["010300000001", "0103020012"], payloads
	PYTHON
}

run_cases
