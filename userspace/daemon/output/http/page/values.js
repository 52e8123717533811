// SPDX-License-Identifier: GPL-2.0
// The alarms, and the table of values.
import {keyOf} from "./api.js";
import {isTrendable, penOf} from "./trends.js";
import {badge, byId, duration, make, tell, update} from "./view.js";

/** @typedef {import("./api.js").Point} Point */

// A dead recorder makes dozens of alarms unknown, which must not bury those that are on.
const MAX_UNKNOWN_NAMED = 4;

/**
 * @param {Point} point
 * @returns {HTMLElement}
 */
function alarmItem(point) {
	const on = point.alarm === "on";

	return make("li", {class: on ? "alarm" : "warn", title: point.description},
		    make("b", {}, on ? "ON " : "UNKNOWN "), `${point.device} ${point.point}`,
		    point.label ? `: ${point.label}` : "");
}

/**
 * @param {Point[]} unknown
 * @returns {HTMLElement[]}
 */
function unknownAlarmItems(unknown) {
	const devices = [...new Set(unknown.map(point => point.device))].join(", ");

	if (unknown.length <= MAX_UNKNOWN_NAMED)
		return unknown.map(alarmItem);
	return [make("li", {class: "warn"}, make("b", {}, "UNKNOWN "),
		     `${unknown.length} alarms of ${devices}`)];
}

/** @param {Point[]} points */
export function showAlarms(points) {
	const [on, unknown, off] = ["on", "unknown", "off"].map(
		state => points.filter(point => point.alarm === state));

	byId("alarms").hidden = !points.some(point => point.alarm);
	update(byId("alarm-list"), [...on.map(alarmItem), ...unknownAlarmItems(unknown)]);
	tell("alarms-off", off.length ? `${off.length} off` : "");
	byId("alarms-off").title = off.map(keyOf).join("\n");
}

/**
 * @param {Point} point
 * @returns {HTMLElement}
 */
function pointRow(point) {
	const key = keyOf(point), pen = penOf(key), good = point.quality === "good";
	const words = Boolean(point.label) || typeof point.value === "string";
	const name = make("button", {"aria-pressed": `${pen >= 0}`, class: `pen-${pen}`},
			  point.point);

	name.toggleAttribute("disabled", !isTrendable(point));
	return make("tr", {class: isTrendable(point) ? "point trendable" : "point", "data-key": key},
		    make("td", {title: point.description}, name),
		    make("td", {class: words ? "value words" : "value"},
			 good ? point.label || point.text : "\u2014"),
		    make("td", {class: "unit"}, point.unit),
		    make("td", {class: "quality"}, good ? "good" : badge("warn", point.quality)),
		    make("td", {class: "age"}, point.age === null ? "" : duration(point.age)));
}

/**
 * @param {string} name
 * @param {import("./api.js").Device} [device]
 * @returns {HTMLElement}
 */
function deviceRow(name, device) {
	return make("tr", {}, make("th", {colspan: "5", scope: "rowgroup"},
		make("span", {}, name), make("span", {class: "faint"}, device?.map ?? ""),
		device?.online === false ? badge("warn", "offline") : ""));
}

/**
 * Alarms have a place of their own, and are listed here only when they are searched for.
 * @param {Point} point
 * @param {string[]} words
 * @returns {boolean}
 */
function isWanted(point, words) {
	const text = `${keyOf(point)} ${point.description} ${point.quality}`.toLowerCase();

	return words.length ? words.every(word => text.includes(word)) : !point.alarm;
}

/** @param {import("./api.js").Plant} plant */
export function showValues({points, health}) {
	const filter = /** @type {HTMLInputElement} */ (byId("filter"));
	const words = filter.value.toLowerCase().split(" ").filter(Boolean);
	const wanted = points.filter(point => isWanted(point, words));
	const devices = health.lines.flatMap(line => line.devices);

	update(byId("rows"), [...new Set(wanted.map(point => point.device))].flatMap(name => [
		deviceRow(name, devices.find(device => device.name === name)),
		...wanted.filter(point => point.device === name).map(pointRow)]));
	byId("no-rows").hidden = wanted.length > 0;
}
