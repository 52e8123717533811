# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the scripts that run in the Debian machine. Their cases are numbered, because each
# builds on the last.
# shellcheck source=/dev/null
. ./ktap_helpers.sh
# shellcheck source=tests/selftests/lib/cases.sh
. tests/selftests/lib/cases.sh

export DEBIAN_FRONTEND=noninteractive HOME=/root
CONFIG=/etc/instrbus/instrbusd.yaml
HISTORY=/var/lib/instrbus/history.db
# The emulated machine may stand still for a while.
DPR=(--map honeywell-dpr250 --address 1 --timeout 10000)

before_case() {
	:
}

after_case() {
	:
}

# quietly COMMAND...; shows its output only if it fails, and leaves that in the file "output".
quietly() {
	"$@" >output 2>&1 || fail "$* failed: $(tail -n 40 output)"
}

apt_get() {
	quietly apt-get -y "$@"
}

as_engineer() {
	id engineer >/dev/null 2>&1 || useradd --groups dialout engineer
	setpriv --reuid engineer --regid engineer --init-groups "$@"
}

# simulate TTY
simulate() {
	start "sim-${1##*/}" instrbus sim "$1" --map honeywell-dpr250 --address 1 \
		channel.1.value=55.25
}

# engineer_reads PORT
engineer_reads() {
	same "$(as_engineer instrbus read "$1" "${DPR[@]}" --csv channel.1.value | field value)" \
		55.25
}

# configure_daemon PREFIX; as its example says, with the history.
configure_daemon() {
	sed -E '/^#history:/,/^$/ s/^#//; s/^# +timeout:.*/    timeout: 10000/' \
		"$1/share/instrbus/instrbusd.yaml" >$CONFIG
}

# has_recorded SINCE
has_recorded() {
	[[ $(as_engineer instrbus history $HISTORY --since "$1" --csv oven channel.1.value) = \
		*,55.25,*good* ]]
}

# Everything on the disk that bears our name.
our_files() {
	find / -xdev -path /tmp -prune -o -iname '*instrbus*' -print | sort | xargs
}

is_loaded() {
	grep -q '^n_instrbus ' /proc/tty/ldiscs
}
