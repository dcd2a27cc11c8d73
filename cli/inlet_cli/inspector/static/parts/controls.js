// Buttons, links and fields.

import { go, hrefTo } from "../address.js";
import { apiUrl, download } from "../api.js";
import { html, useState } from "../html.js";
import { site } from "../site.js";

const BOUNDS = [
  ["1", "Last hour"],
  ["24", "Last 24 hours"],
  ["168", "Last 7 days"],
  ["720", "Last 30 days"],
  ["8760", "Last 365 days"],
  ["0", "All time"],
];

// One that is `isBusy` is not disabled, which would take the focus from it.
export function Button({ isBusy = false, onClick, children, ...others }) {
  return html`<button type="button" class="small" aria-disabled=${isBusy} ...${others}
    onClick=${(event) => (isBusy ? event.preventDefault() : onClick?.(event))}>${children}</button>`;
}

// To another state of this page. It can be copied, or opened in a new tab.
export function Link({ to, children, ...others }) {
  function follow(event) {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(to, { fromTheTop: true });
  }
  return html`<a href=${hrefTo(to)} onClick=${follow} ...${others}>${children}</a>`;
}

export function Download({ from, query, children, ...others }) {
  const [fault, setFault] = useState();
  const url = apiUrl(from, query);
  function save(event) {
    event.preventDefault();
    setFault(null);
    download(url).catch((error) => setFault({ url, text: error.message }));
  }
  return html`<a class="button small" href=${url} download="" onClick=${save} ...${others}>${children}</a>
    ${fault?.url === url && html`<span class="download-fault" role="alert">Not downloaded. ${fault.text}</span>`}`;
}

// `options` are values and their labels. A value from a link is shown even if it is not among them.
export function Select({ label, value, options, onChoose, ...others }) {
  const all = new Map(options);
  if (!all.has(value)) all.set(value, value);
  return html`<select aria-label=${label} value=${value} onChange=${(event) => onChoose(event.target.value)} ...${others}>
    ${[...all].map(([each, text]) => html`<option key=${each} value=${each}>${text}</option>`)}
  </select>`;
}

export const projectOptions = (names, none = "All projects") => [
  ["", none],
  ...[...new Set(names)].sort().map((name) => [name, name]),
];

export const bounds = () => BOUNDS.filter(([hours]) => hours !== "0" || !site.about.deployed);

export const boundName = (hours) => new Map(BOUNDS).get(String(hours)) ?? `Last ${hours} hours`;

export function TimeBound({ value, ...others }) {
  return html`<${Select} value=${value} options=${[...bounds(), [value, boundName(value)]]} ...${others} />`;
}

// For text that no browser should complete or correct.
export const AS_TYPED = { autocomplete: "off", autocapitalize: "off", spellcheck: false };

export const submitting = (act) => (event) => {
  event.preventDefault();
  act();
};

export function submitOnCtrlEnter(event) {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.target.form.requestSubmit();
}
