# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests of the release that need no module. Plain commands are today's programs.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh

RELEASE=$TOP/build/release

# on_library FOLDER COMMAND...; one of the release's programs, on the library in that folder.
on_library() {
	LD_LIBRARY_PATH=$RELEASE/$1 PATH=$RELEASE/bin:$RELEASE/examples:$PATH "${@:2}"
}

released() {
	on_library lib "$@"
}

# keeps OLD NEW; files of JSON lines. Each new line has all of the old line, and may have more.
keeps() {
	[ -s "$1" ] || fail "$1 is empty"
	same "$(wc -l <"$2")" "$(wc -l <"$1")"
	cmp -s "$1" "$2" || same "$(jq -cn --slurpfile old "$1" --slurpfile new "$2" '
		[$old, $new] | transpose | map(select(.[1] * .[0] != .[1]))[:3]')" '[]'
}
