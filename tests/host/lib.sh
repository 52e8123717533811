# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests that need no module: files, and TCP on loopback. They start in the top
# folder, and use programs that are built with ASan and UBSan.
# shellcheck source=/dev/null
. "$(tests/vm/get-kernel-tools)/tools/testing/selftests/kselftest/ktap_helpers.sh"
# shellcheck source=tests/selftests/lib/cases.sh
. tests/selftests/lib/cases.sh

export TOP=$PWD PATH=$PWD/build/checked:$PATH

before_case() {
	folder=$PWD
}

after_case() {
	rm -rf "$folder"
}

# endpoint_of NAME; the first address and port in the log of what "start NAME" began.
endpoint_of() {
	grep -oEm 1 '127\.0\.0\.1:[0-9]+' "$1.log"
}
