// SPDX-License-Identifier: GPL-2.0
// One dygraph, for the points that share a unit. It is given no names, because it would
// take them for HTML.
import {clock, make, update} from "./view.js";

/**
 * @typedef {{key: string, pen: number, trend: import("./api.js").Trend}} Trace
 * @typedef {(range: ?number[]) => void} ZoomHandler null asks for the live view
 */

/** @type {any} undefined where libjs-dygraphs is not installed */
export const Dygraph = Reflect.get(window, "Dygraph");

// Its legend sets inline styles, which the page's security policy forbids. We have our own.
if (Dygraph)
	Dygraph.PLUGINS = Dygraph.PLUGINS.filter(
		(/** @type {unknown} */ plugin) => plugin !== Dygraph.Plugins.Legend);

/**
 * @param {string} name
 * @returns {string}
 */
function colour(name) {
	return getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
}

/**
 * In a row, null lets a line pass and NaN breaks it.
 * @param {Trace[]} traces
 * @param {number[]} range
 * @returns {any[][]}
 */
function rowsOf(traces, range) {
	/** @type {Map<number, any[]>} */
	const rows = new Map(range.map(time => [time, traces.map(() => null)]));

	traces.forEach(({trend}, n) => trend.buckets.forEach(({time_ms, min, mean, max}) => {
		const row = rows.get(time_ms) ?? traces.map(() => null);

		row[n] = [min ?? NaN, mean ?? NaN, max ?? NaN];
		rows.set(time_ms, row);
	}));
	return [...rows].sort(([a], [b]) => a - b).map(([time, row]) => [new Date(time), ...row]);
}

/**
 * @param {number} number
 * @returns {string}
 */
function rounded(number) {
	return `${Number(number.toPrecision(7))}`;
}

/**
 * @param {import("./api.js").Trend} trend
 * @param {number} time
 * @returns {string}
 */
function readingAt({buckets, unit, bucket_ms}, time) {
	const bucket = buckets.filter(each => each.time_ms <= time).pop();

	if (!bucket || bucket.mean === null ||
	    (bucket === buckets[buckets.length - 1] && time > bucket.time_ms + bucket_ms))
		return "\u2014";
	return `${rounded(bucket.mean)} ${unit}${bucket.partial ? ", with a gap" : ""}`;
}

export class Chart {
	/** @param {ZoomHandler} onZoom */
	constructor(onZoom) {
		this.onZoom = onZoom;
		this.legend = make("ul", {class: "legend"});
		this.plot = make("div", {class: "plot"});
		this.element = make("div", {}, this.legend, this.plot);
		/** @type {Trace[]} */
		this.traces = [];
		/** @type {any} */
		this.graph = null;
	}

	/** @param {number} [time] under the pointer */
	showLegend(time) {
		update(this.legend, [
			...this.traces.map(({key, pen, trend}) => make("li", {class: `pen-${pen}`},
				`${key.replace("/", " ")} `,
				time ? make("b", {}, readingAt(trend, time)) :
				       make("b", {class: "faint"},
					    trend.buckets.length ? trend.unit : "no samples"))),
			make("li", {class: "faint when"}, time ? clock(time) : "")]);
	}

	/**
	 * Marks, along the bottom, where a line passes over a gap that is too short to draw.
	 * @param {CanvasRenderingContext2D} canvas
	 * @param {{y: number, h: number}} area
	 * @param {any} graph
	 */
	markGaps(canvas, area, graph) {
		canvas.fillStyle = "#e8a000";
		for (const bucket of this.traces.flatMap(({trend}) => trend.buckets))
			if (bucket.partial)
				canvas.fillRect(graph.toDomXCoord(bucket.time_ms), area.y + area.h - 6, 2, 6);
	}

	/** @returns {object} */
	fixedOptions() {
		// Without the handlers for touch, a finger scrolls the page.
		const {mousedown, willDestroyContextMyself} = Dygraph.defaultInteractionModel;

		return {
			customBars: true, connectSeparatedPoints: true, strokeWidth: 1.6, pointSize: 1.5,
			yRangePad: 8, axes: {y: {axisLabelWidth: 46, axisLabelFormatter: rounded}},
			interactionModel: {mousedown, willDestroyContextMyself,
					   dblclick: () => this.onZoom(null)},
			zoomCallback: (/** @type {number} */ since, /** @type {number} */ until) =>
				this.onZoom([since, until]),
			highlightCallback: (/** @type {Event} */ _, /** @type {number} */ time) =>
				this.showLegend(time),
			unhighlightCallback: () => this.showLegend(),
			underlayCallback: this.markGaps.bind(this),
		};
	}

	/**
	 * @param {Trace[]} traces
	 * @param {number[]} range
	 */
	draw(traces, range) {
		const file = rowsOf(traces, range);
		const options = {
			labels: ["time", ...traces.map((_, n) => `trace${n}`)],
			colors: traces.map(({pen}) => colour(`pen-${pen}`)),
			gridLineColor: colour("rule"), axisLineColor: colour("faint"), dateWindow: range,
			valueRange: null,
		};

		this.traces = traces;
		if (!this.graph)
			this.graph = new Dygraph(this.plot, file, {...this.fixedOptions(), ...options});
		else
			this.graph.updateOptions({...options, file});
		this.graph.resize();
		if (!this.plot.matches(":hover"))
			this.showLegend();
	}

	remove() {
		this.graph?.destroy();
		this.element.remove();
	}
}
