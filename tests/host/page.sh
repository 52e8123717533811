# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Headless Chromium, driven through the WebDriver protocol. It can reach only loopback.

# drive PATH JSON; prints the answer's value.
drive() {
	curl -sS --noproxy '*' --fail-with-body -d "$2" "$driver$1" | jq -r .value
}

open_browser() {
	local port options=(--headless --disable-gpu --disable-quic --no-first-run --disable-sync
		--disable-background-networking --disable-component-update --no-proxy-server
		--disable-dev-shm-usage --remote-debugging-pipe --hide-scrollbars
		'--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1')
	# Chromium's sandbox refuses root.
	[ "$(id -u)" != 0 ] || options+=(--no-sandbox)
	exec {driver_output}< <(exec chromedriver --port=0)
	driver_process=$!
	trap close_browser EXIT
	port=$(grep -om 1 'successfully on port [0-9]*' <&"$driver_output") || return
	driver=http://127.0.0.1:${port##* }/session
	driver+=/$(drive '' "$(printf '%s\n' "${options[@]}" | jq -Rn '{capabilities: {alwaysMatch: {
		"goog:chromeOptions": {args: [inputs]}, "goog:loggingPrefs": {browser: "SEVERE"}}}}')" |
		jq -er .sessionId)
}

close_browser() {
	curl -s --noproxy '*' -X DELETE "$driver" >/dev/null
	kill "$driver_process"
}

# visit URL WIDTH HEIGHT
visit() {
	drive /url '{"url": "about:blank"}' >/dev/null
	browser_errors >/dev/null
	drive /goog/cdp/execute "{\"cmd\": \"Emulation.setDeviceMetricsOverride\", \"params\":
		{\"width\": $2, \"height\": $3, \"deviceScaleFactor\": 1, \"mobile\": false}}" >/dev/null
	drive /url "{\"url\": \"$1\"}" >/dev/null
}

# evaluate JAVASCRIPT_EXPRESSION [ARGUMENT]
evaluate() {
	drive /execute/sync "$(jq -n --arg script "return $1" --arg argument "${2-}" \
		'{$script, args: [$argument]}')"
}

# text_of SELECTOR; what a person sees in the elements that match, on one line.
text_of() {
	evaluate '[...document.querySelectorAll(arguments[0])].filter(each => each.checkVisibility())
		.map(each => each.innerText).join(" ").replace(/\s+/g, " ").trim()' "$1"
}

# shows SELECTOR REGULAR_EXPRESSION
shows() {
	[[ $(text_of "$1") =~ $2 ]]
}

find_element() {
	drive /element "$(jq -n --arg value "$1" '{using: "css selector", $value}')"
}

# act_on SELECTOR click|value JSON
act_on() {
	drive "/element/$(find_element "$1" | jq -r '.[]')/$2" "$3" >/dev/null
}

# drag SELECTOR PIXELS; with the mouse, from its middle to the right.
drag() {
	drive /actions "$(find_element "$1" | jq --argjson x "$2" '{actions: [{
		type: "pointer", id: "mouse", actions: [
			{type: "pointerMove", origin: ., x: 0, y: 0}, {type: "pointerDown", button: 0},
			{type: "pointerMove", origin: ., $x, y: 0}, {type: "pointerUp", button: 0}]}]}')" \
		>/dev/null
}

click() {
	act_on "$1" click '{}'
}

# What the console has complained of since the last call.
browser_errors() {
	drive /se/log '{"type": "browser"}' | jq -r '.[].message'
}

# screenshot FILE
screenshot() {
	curl -sS --noproxy '*' "$driver/screenshot" | jq -r .value | base64 -d >"$1"
}
