// The parts that opened rows and dry-run results are made of.

import { button, el } from "./dom.js";
import { idLink } from "./filters.js";
import { highlighted } from "./json.js";
import { plural } from "./words.js";

export function block(title, content, ...actions) {
  return el("section", "block", el("div", "heading", el("h3", "", title), ...actions), content);
}

// A value that is among `ids` filters to itself when it is clicked.
export function facts(pairs, ids = []) {
  const shown = (value) => (ids.includes(value) ? idLink(value) : value);
  const terms = pairs.flatMap(([label, value]) => [el("dt", "", label), el("dd", "", shown(value))]);
  return el("dl", "facts", ...terms);
}

export function code({ text, syntax, left_out: leftOut }, head) {
  const body = syntax === "json" ? highlighted(text) : text;
  const pre = el("pre", "", head && el("span", "head", `${head}\n`), body);
  const note = leftOut && el("p", "muted", `${plural(leftOut, "more character")} not shown.`);
  return el("div", "", pre, note);
}

export function eventData({ properties, context }) {
  return [
    block("Properties", code(properties)),
    context.text !== "{}" && block("Context", code(context)),
  ];
}

export function problems(errors) {
  const items = errors.map((error) => {
    const field = error.field ? el("code", "field", error.field) : el("b", "", "Whole request");
    return el("li", "", field, el("code", "reason", error.code), el("p", "", error.message));
  });
  return el("ul", "problems", ...items);
}

function cell(tag, content, numeric) {
  const node = el(tag, numeric ? "number" : "", content);
  if (node.textContent.length > 24) node.title = node.textContent; // it may be cut short
  return node;
}

// `numeric` says which columns are set to the right.
export function table(columns, rows, numeric) {
  const line = (tag, cells) =>
    el("tr", "", ...cells.map((each, index) => cell(tag, each, numeric[index])));
  const body = el("tbody", "", ...rows.map((row) => line("td", row)));
  return el("div", "scrolls", el("table", "", el("thead", "", line("th", columns)), body));
}

export function command(title, text) {
  const pre = el("pre", "", text);
  return block(title, pre, copyButton(pre));
}

export function copyable(text) {
  const pre = el("pre", "", text);
  return el("div", "copyable", pre, copyButton(pre));
}

function copyButton(pre) {
  const copy = button("Copy", async () => {
    try {
      await navigator.clipboard.writeText(pre.textContent);
      copy.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(pre);
      copy.textContent = "Selected";
    }
    setTimeout(() => (copy.textContent = "Copy"), 1_500);
  });
  return copy;
}
