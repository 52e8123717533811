# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Conversations with libmodbus-peer and pymodbus-peer, which hold and do the same.

# agrees_with_slave PORT [OPTION...]; the peer was started under the name "slave".
agrees_with_slave() {
	local line=("$@" --baud 19200 --address 1)

	same "$(values "${line[@]}" coil:0..9)" '1 0 0 1 0 0 1 0 0 1'
	same "$(values "${line[@]}" discrete:1..9)" '1 0 1 0 1 0 1 0 1'
	same "$(values "${line[@]}" holding:0..299)" "$(echo {1000..1299})"
	same "$(values "${line[@]}" input:5 input:6:i16)" '40005 -25530'
	fails_with 1 'exception 02' instrbus read "${line[@]}" holding:2000

	# 77.5146 is 42 9B 07 7A.
	instrbus write "${line[@]}" coil:1=1 coil:3..11=0,1,1,0,0,1,0,0,1 holding:1=4660 \
		holding:3..5=11,22,65535 holding:8:f32:CDAB=77.5146 >/dev/null
	eventually grep -q 'holding.* 17051' slave.log
	same "$(tail -n 2 slave.log)" 'coils 1 1 0 0 1 1 0 0 1 0 0 1
holding 1000 4660 1002 11 22 65535 1006 1007 1914 17051 1010 1011'
}

# start_our_slave TTY [OPTION...]
start_our_slave() {
	start sim instrbus sim "$@" --baud 19200 --address 1 discrete:1..2=1 input:2=40002
}

# satisfies_master COMMAND...
satisfies_master() {
	same "$("$@")" 'coils 1 0 1 0 1 1 0 0 0 0 1 0
discrete 0 1 1 0 0 0 0 0 0 0 0 0
holding 0 4660 0 11 22 65535 0 0 0 0 0 0
input 0 0 40002 0 0 0 0 0 0 0 0 0'
}
