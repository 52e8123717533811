// SPDX-License-Identifier: GPL-2.0
// Building the document. Whatever comes from the daemon enters it as a text node, never as HTML.

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
	return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {Object<string, string>} attributes
 * @param {...(Node|string)} children
 * @returns {HTMLElement}
 */
export function make(tag, attributes, ...children) {
	const element = document.createElement(tag);

	for (const [name, value] of Object.entries(attributes))
		element.setAttribute(name, value);
	element.append(...children.filter(child => child !== ""));
	return element;
}

/**
 * @param {"alarm"|"warn"} kind
 * @param {string} text
 * @returns {HTMLElement}
 */
export function badge(kind, text) {
	return make("span", {class: `badge ${kind}`}, text);
}

/**
 * @param {Element} old
 * @param {Element} wanted
 */
function copyAttributes(old, wanted) {
	for (const name of old.getAttributeNames())
		if (!wanted.hasAttribute(name))
			old.removeAttribute(name);
	for (const {name, value} of wanted.attributes)
		if (old.getAttribute(name) !== value)
			old.setAttribute(name, value);
}

/**
 * Gives an element these children, changing only what differs, so that focus, a selection
 * and a click in progress outlast the update.
 * @param {Element} parent
 * @param {Node[]} children
 */
export function update(parent, children) {
	const olds = [...parent.childNodes];

	olds.slice(children.length).forEach(old => old.remove());
	children.forEach((wanted, n) => {
		const old = olds[n];

		if (!old) {
			parent.append(wanted);
		} else if (old.isEqualNode(wanted)) {
			return;
		} else if (old instanceof Element && wanted instanceof Element &&
			   old.tagName === wanted.tagName) {
			copyAttributes(old, wanted);
			update(old, [...wanted.childNodes]);
		} else {
			old.replaceWith(wanted);
		}
	});
}

/**
 * @param {string} id
 * @param {string} text without any, the element is hidden
 */
export function tell(id, text) {
	update(byId(id), [new Text(text)]);
	byId(id).hidden = !text;
}

/**
 * @param {number} count
 * @param {string} noun
 * @returns {string}
 */
export function counted(count, noun) {
	return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {number} seconds
 * @returns {string}
 */
export function duration(seconds) {
	if (seconds < 1)
		return "<1 s";
	if (seconds < 120)
		return `${Math.floor(seconds)} s`;
	if (seconds < 7200)
		return `${Math.floor(seconds / 60)} min`;
	if (seconds < 172800)
		return `${Math.floor(seconds / 3600)} h`;
	return `${Math.floor(seconds / 86400)} d`;
}

/**
 * @param {number} time in milliseconds since 1970
 * @returns {string} local time, with the date unless that is today's
 */
export function clock(time) {
	const date = new Date(time);
	const today = date.toDateString() === new Date().toDateString();

	return date.toLocaleString([], {
		dateStyle: today ? undefined : "medium", timeStyle: "medium", hourCycle: "h23",
	});
}
