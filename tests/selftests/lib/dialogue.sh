# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For tests of the protocols in characters, whose far end is a script for "dialogue".

export STX='\x02' ETX='\x03' EOT='\x04' ENQ='\x05' ACK='\x06' NAK='\x15' CR='\x0D' CRLF='\x0D\x0A'

# script STEP...; plays them on $THEIRS.
script() {
	start far dialogue "$THEIRS" 9600 "$@"
}

has_ended() {
	grep -qE 'done|heard' far.log
}

# The script that was started last has heard every byte that it expected.
script_is_done() {
	eventually has_ended
	same "$(tail -n 1 far.log)" 'done'
	stop
}

# block TEXT; an X3.28 block, whose check is the exclusive-or of TEXT and ETX.
block() {
	local check=3 code i
	for ((i = 0; i < ${#1}; i++)); do
		printf -v code %d "'${1:i:1}"
		check=$((check ^ code))
	done
	printf '%s%s%s\\x%02X' "$STX" "$1" "$ETX" "$check"
}

# summed TEXT; a line of the DPR's, with the low byte of the sum of TEXT.
summed() {
	local sum=0 code i
	for ((i = 0; i < ${#1}; i++)); do
		printf -v code %d "'${1:i:1}"
		sum=$((sum + code))
	done
	printf '%s%02X%s' "$1" $((sum & 255)) "$CRLF"
}

# qualities ARGUMENT...; what "instrbus read" gives, good or not.
qualities() {
	{ instrbus read --csv "$@" 2>stderr || true; } | field quality
}

# dumped FILE; the kind and the payload of each frame in the output of "dump --json".
dumped() {
	jq -r 'select(.payload != "<EOT>") | .kind + " " + .payload' "$1"
}

# start_dump PORT [OPTION...]; its frames go to the file "frames".
start_dump() {
	local clients
	clients=$(counter "$1" clients)
	instrbus dump "$@" --json >frames &
	eventually has_more_clients "$1" "$clients"
	sleep 0.2
}

has_more_clients() {
	(($(counter "$1" clients) > $2))
}
