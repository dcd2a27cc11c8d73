// What the views show their answers in. Whatever can scroll can be reached by the keyboard.

import { html, useMemo, useRef, useState } from "../html.js";
import { plural } from "../words.js";
import { Button } from "./controls.js";
import { highlighted } from "./json.js";

const COPIED_MS = 1_500;

export function Block({ title, actions, children }) {
  return html`<section class="block">
    <div class="heading"><h3>${title}</h3><div class="actions">${actions}</div></div>
    ${children}
  </section>`;
}

export function Blank({ title, children, ...others }) {
  return html`<div class="blank" ...${others}>${title && html`<h2>${title}</h2>`}${children}</div>`;
}

export function Outcome({ id, error, children }) {
  const tone = error ? "failed" : "muted";
  return html`<p id=${id} class="outcome ${tone}" role="status">${error?.message ?? children}</p>`;
}

export function Facts({ pairs, shown = (value) => value }) {
  return html`<dl class="facts">
    ${pairs.map(([label, value]) => html`<dt>${label}</dt><dd>${shown(value)}</dd>`)}
  </dl>`;
}

export function Code({ of: { text, syntax, left_out: leftOut }, head }) {
  const body = useMemo(() => (syntax === "json" ? highlighted(text) : text), [text, syntax]);
  return html`<div>
    <pre tabindex="0">${head && html`<span class="head">${`${head}\n`}</span>`}${body}</pre>
    ${leftOut > 0 && html`<p class="muted">${plural(leftOut, "more character")} not shown.</p>`}
  </div>`;
}

export function EventData({ of: { properties, context } }) {
  return html`<${Block} title="Properties"><${Code} of=${properties} /><//>
    ${context.text !== "{}" && html`<${Block} title="Context"><${Code} of=${context} /><//>`}`;
}

export function Problems({ errors }) {
  const items = errors.map(
    ({ field, code, message }) => html`<li>
      ${field ? html`<code class="field">${field}</code>` : html`<b>Whole request</b>`}
      <code class="reason">${code}</code>
      <p>${message}</p>
    </li>`,
  );
  return html`<ul class="problems" tabindex="0">${items}</ul>`;
}

// `numeric` says which columns are set to the right. A long cell wraps, so none is cut short.
export function Table({ label, columns, rows, numeric = [], keys = [] }) {
  const cells = (tag, line) =>
    line.map((cell, index) => html`<${tag} class=${numeric[index] ? "number" : ""}><div>${cell}</div><//>`);
  return html`<div class="scrolls" tabindex="0" role="group" aria-label=${label}>
    <table>
      <thead><tr>${cells("th", columns)}</tr></thead>
      <tbody>${rows.map((row, index) => html`<tr key=${keys[index] ?? index}>${cells("td", row)}</tr>`)}</tbody>
    </table>
  </div>`;
}

export function Command({ title, text }) {
  const pre = useRef();
  const [label, setLabel] = useState("Copy");
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setLabel("Copied");
    } catch {
      getSelection().selectAllChildren(pre.current);
      setLabel("Selected");
    }
    setTimeout(setLabel, COPIED_MS, "Copy");
  }
  const body = html`<pre ref=${pre} tabindex=${text.length > 500 ? 0 : null}>${text}</pre>`;
  const button = html`<${Button} onClick=${copy}>${label}<//>`;
  if (title) return html`<${Block} title=${title} actions=${button}>${body}<//>`;
  return html`<div class="copyable">${body}${button}</div>`;
}
