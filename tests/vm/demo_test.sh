#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The demonstration ends by itself, and shows values that move, decoded frames and the page.

check() {
	local name=$1
	shift
	if "$@"; then echo "ok - $name"; else echo "not ok - $name"; fi
}

output=$(tests/vm/demo-host 2>&1)
check 'it ends well' test $? = 0
echo "$output"
readings=$(grep -oE 'channel\.1\.value +-?[0-9.]+ .*good' <<<"$output" | sort -u | wc -l)
check 'its values move' test "$readings" -ge 3
check 'it decodes frames' grep -qE 'reply .* 01 04 04 42 83 00 00' <<<"$output"
check 'it reads a Chessell' grep -qE 'channel\.3\.value .*over-range' <<<"$output"
check 'it reads three Drucks' test "$(grep -cE '^pressure +1\.[0-9]+ .*good' <<<"$output")" = 3
check 'it finds the broken ring' grep -qE '^pressure .*ring-broken' <<<"$output"

check 'the daemon polls all three instruments' \
	test "$(grep -oE '^instrbus_point_value.device="[a-z]+"' <<<"$output" | sort -u | wc -l)" = 3
check 'it gives the address of the page' grep -q 'page is at http://127\.0\.0\.1:' <<<"$output"

# In a process group of its own, which a signal ends as Ctrl-C would.
set -m
coproc kept { exec tests/vm/demo-host --keep 2>&1; }
# shellcheck disable=SC2154 # coproc sets it
trap 'kill -- "-$kept_PID"; wait' EXIT
url=$(timeout --foreground 600 grep -om 1 'http://127[0-9.:]*/' <&"${kept[0]}")
port=$(printf %04X "$(tr -d / <<<"${url##*:}")")

get() {
	curl -sS --noproxy '*' "$url$1"
}

check 'with --keep, the host gets the page' grep -q '<h2>Trends' <<<"$(get '')"
check 'only on loopback' test "$(awk -v port=":$port" '$4 == "0A" && $2 ~ port { print $2 }' \
	/proc/net/tcp*)" = "0100007F:$port"
check "the health has the module's counters" \
	test "$(get api/health | jq -c '[.lines[].counters.replies > 0]')" = '[true,true,true]'
metrics=$(get metrics)
check 'so have the metrics' grep -qE '^instrbus_line_rx_bytes_total.* [1-9]' <<<"$metrics"
check 'promtool accepts them' "$(tests/vm/get-promtool)" check metrics <<<"$metrics"
