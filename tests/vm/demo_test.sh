#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The demonstration ends by itself, and shows values that move and frames that are decoded.

check() {
	local name=$1
	shift
	if "$@"; then echo "ok - $name"; else echo "not ok - $name"; fi
}

output=$(tests/vm/run tests/vm/demo 2>&1)
check 'it ends well' test $? = 0
echo "$output"
readings=$(grep -oE 'channel\.1\.value +-?[0-9.]+ .*good' <<<"$output" | sort -u | wc -l)
check 'its values move' test "$readings" -ge 3
check 'it decodes frames' grep -qE 'reply .* 01 04 04 42 83 00 00' <<<"$output"
check 'it reads a Chessell' grep -qE 'channel\.3\.value .*over-range' <<<"$output"
check 'it reads three Drucks' test "$(grep -cE '^pressure +1\.[0-9]+ .*good' <<<"$output")" = 3
check 'it finds the broken ring' grep -qE '^pressure .*ring-broken' <<<"$output"
