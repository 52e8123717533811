# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For tests in shell. Each function test_* is a case, which fails at its first failing command.
# It runs in a new folder, between before_case and after_case, which the caller defines.

fail() {
	echo "$*" >&2
	return 1
}

# same ACTUAL EXPECTED
same() {
	[ "$1" = "$2" ] || fail "expected '$2', got '$1'"
}

# matches TEXT REGULAR_EXPRESSION
matches() {
	[[ $1 =~ $2 ]] || fail "expected /$2/ in '$1'"
}

# fails_with STATUS REGULAR_EXPRESSION COMMAND...; leaves the output in the file "stdout".
fails_with() {
	local wanted=$1 pattern=$2 status=0
	shift 2
	"$@" >stdout 2>stderr || status=$?
	matches "$(<stderr)" "$pattern"
	same "exit $status" "exit $wanted"
}

# eventually COMMAND...
eventually() {
	for _ in {1..3000}; do
		"$@" && return
		sleep 0.1
	done
	fail "never came true: $*"
}

# start NAME COMMAND...; runs it in the background until it prints that it is ready.
start() {
	local log=$1.log
	shift
	: >"$log"
	"$@" >>"$log" 2>&1 &
	eventually has_started "$log" $!
	kill -0 $! || fail "$* ended: $(<"$log")"
}

has_started() {
	[[ $(<"$1") =~ ready|simulating|^time|^TIME|^/dev/instrbus ]] || ! kill -0 "$2" 2>/dev/null
}

# Ends what was started last.
stop() {
	kill $!
	wait $! || true
}

# field NAME; that column of the CSV on standard input, on one line.
field() {
	awk -v name="$1" '
		{ gsub(/\r/, ""); gsub(/"[^"]*"/, "quoted"); count = split($0, cells, ",") }
		NR == 1 { for (i = 1; i <= count; i++) if (cells[i] == name) at = i; next }
		{ printf "%s%s", (NR > 2 ? " " : ""), cells[at] }'
}

# values ARGUMENT...; what "instrbus read" gives.
values() {
	instrbus read --csv "$@" | field value
}

no_job_is_left() {
	[ -z "$(jobs -pr)" ]
}

clean_up() {
	local job
	for job in $(jobs -p); do
		# In this order: SIGCONT would undo the stop that LeakSanitizer waits for at exit.
		kill -CONT "$job" 2>/dev/null && kill "$job" 2>/dev/null
	done
	wait
	after_case
}

show_failure() {
	local depth
	for ((depth = 1; depth < ${#FUNCNAME[@]} - 3; depth++)); do
		echo "in ${FUNCNAME[depth]}, ${BASH_SOURCE[depth]}:${BASH_LINENO[depth - 1]}" >&2
	done
}

run_case() (
	trap 'status=$?; trap - ERR; set +e; clean_up; exit "$status"' EXIT
	trap '((BASH_SUBSHELL > 1)) || { trap - ERR; show_failure; }' ERR
	set -eEu -o pipefail
	shopt -s inherit_errexit
	cd "$(mktemp -d)"
	before_case
	"$1"
)

run_cases() {
	local cases name
	mapfile -t cases < <(compgen -A function test_)
	ktap_print_header
	ktap_set_plan ${#cases[@]}
	for name in "${cases[@]}"; do
		# As the condition of an "if", the case would run without "set -e".
		run_case "$name"
		ktap_test_result "${name#test_}" test $? = 0
	done
	ktap_finished
}
