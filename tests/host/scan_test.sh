#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The scan command, over Modbus TCP.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

serve() {
	start server instrbus sim tcp://127.0.0.1:0 "$@"
	port=tcp://$(endpoint_of server)
}

test_a_recorder_is_named_with_its_map() {
	serve --map eurotherm-5000
	instrbus scan "$port" --csv >found
	same "$(field address <found) $(field map <found)" '255 eurotherm-5000'
	matches "$(instrbus scan "$port")" 'ADDRESS +MODEL.*255 +Eurotherm'
}

test_exception_0a_is_a_login_or_a_gateway_without_a_path() {
	serve --map eurotherm-5000 login.user=Fred
	matches "$(instrbus scan "$port")" '255 +Eurotherm 5000, needs login \(inferred\)'
	start gateway "$TOP/tests/host/tcp-peer.py" no-path
	fails_with 1 'no device answered' instrbus scan "tcp://$(endpoint_of gateway)" --address 1..2
	same "$(grep -c 'exception 0A' stderr) $(<stdout)" '1 '
}

test_devices_that_nobody_claims_are_listed_as_such() {
	serve --address 2,4
	instrbus scan "$port" --address 1..4 --timeout 200 --json >found 2>progress
	same "$(wc -l <found) $(<progress)" '2 '
	same "$(head -n 1 found)" '{"address":"2","model":"Modbus device","inferred":false,'\
'"map":null,"protocol":"tcp","baud":null,"format":null,"end":null}'
}

test_failures_name_their_cause() {
	serve --address 2
	fails_with 1 'no device answered' instrbus scan "$port" --address 3 --timeout 50
	fails_with 2 'not like 1\.\.32' instrbus scan "$port" --address 1-3
	fails_with 2 'no settings to sweep' instrbus scan "$port" --sweep
}

run_cases
