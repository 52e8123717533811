// SPDX-License-Identifier: GPL-2.0
// Each line, with its devices' diagnostics, and what ails the history.
import {badge, byId, counted, make, tell, update} from "./view.js";

/** @typedef {import("./api.js").Device} Device */

/**
 * @typedef {object} HistoryHealth
 * @property {string} state
 * @property {string} problem
 * @property {number} samples_waiting
 * @property {number} samples_lost
 * @property {number} damaged_files
 */

const HEADINGS = ["Device", "State", "Requests", "Bad", "Timeouts", "Refused", "Rejected",
		  "Link errors", "Retries", "Interval (wanted)"];
const FIRST_COUNT = 2, LAST_COUNT = 8;

/**
 * @param {Device} device
 * @param {boolean} live
 * @returns {Node|string}
 */
function state(device, live) {
	if (!live)
		return "unknown";
	if (!device.online)
		return badge("warn", "offline");
	return device.last === "good" ? "online" : badge("warn", device.last);
}

/**
 * @param {Device} device
 * @returns {string}
 */
function intervals(device) {
	return device.intervals.map(({wanted, achieved}) =>
		`${achieved === null ? "\u2014" : `${Number(achieved.toPrecision(3))} s`} ` +
		`(${wanted ? `${wanted} s` : "fastest"})`).join(", ");
}

/**
 * @param {number} count
 * @returns {HTMLElement}
 */
function faults(count) {
	return make(count ? "b" : "span", count ? {} : {class: "faint"}, `${count}`);
}

/**
 * @param {string} tag
 * @param {(Node|string)[]} cells
 * @returns {HTMLElement}
 */
function row(tag, cells) {
	return make("tr", {}, ...cells.map((cell, n) => make(tag, {
		"data-label": HEADINGS[n], class: n >= FIRST_COUNT && n <= LAST_COUNT ? "count" : "",
	}, cell)));
}

/**
 * @param {Device} device
 * @param {boolean} live
 * @returns {HTMLElement}
 */
function deviceRow(device, live) {
	const address = make("span", {class: "faint"}, device.address && ` at ${device.address}`);
	const codes = Object.entries(device.exceptions).map(
		([code, count]) => `exception ${code}: ${count}`).join("\n");

	return row("td", [
		make("span", {}, device.name, address), state(device, live),
		`${device.requests}`, faults(device.bad), faults(device.timeouts),
		make("span", {title: codes}, faults(device.refusals)),
		...[device.rejected, device.link_errors, device.retries].map(faults),
		intervals(device)]);
}

/**
 * @param {import("./api.js").Line} line
 * @param {boolean} live
 * @returns {HTMLElement}
 */
function lineBlock(line, live) {
	const load = line.load ? `, load ${Math.round(line.load * 100)}%` : "";

	return make("div", {},
		make("h3", {}, line.name,
		     make("span", {class: "faint"}, `${line.path}, ${line.protocol}${load}`),
		     line.open ? "" : badge("warn", "not open"),
		     line.overloaded ? badge("warn", "overloaded") : ""),
		...[line.problem, ...line.advice].filter(Boolean).map(
			text => make("p", {class: "note warn"}, text)),
		make("table", {}, make("thead", {}, row("th", HEADINGS)),
		     make("tbody", {}, ...line.devices.map(device => deviceRow(device, live)))));
}

/**
 * @param {HistoryHealth} history
 * @returns {HTMLElement[]} none while all is well
 */
function historyBlocks(history) {
	const notes = [
		history.problem && `Samples are not being saved: ${history.problem}. ` +
			`Waiting in memory: ${counted(history.samples_waiting, "sample")}.`,
		history.samples_lost &&
			`The history has lost ${counted(history.samples_lost, "sample")}.`,
		history.damaged_files &&
			`Earlier samples are in ${counted(history.damaged_files, "damaged file")}, ` +
			"and may be missing from the trends.",
	].filter(Boolean).map(text => make("p", {class: "note warn"}, `${text}`));
	const flag = history.state === "recording" ? "" : badge("warn", history.state);

	return notes.length ?
		[make("div", {id: "history-health"}, make("h3", {}, "History", flag), ...notes)] : [];
}

/**
 * @param {import("./api.js").Health & {history_health?: ?HistoryHealth}} health
 * @param {boolean} live
 */
export function showHealth(health, live) {
	tell("samples-lost", health.samples_lost ?
	     `The outputs fell behind, and missed ${counted(health.samples_lost, "sample")}.` : "");
	update(byId("lines"), [...health.history_health ? historyBlocks(health.history_health) : [],
			       ...health.lines.map(line => lineBlock(line, live))]);
}
