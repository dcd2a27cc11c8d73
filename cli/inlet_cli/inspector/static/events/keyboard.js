// Shortcuts. Every control is a native one, so Tab, Enter and Space work without these.

import { html, useLayoutEffect } from "../html.js";

const KEYS = [
  [["/"], "Search"],
  [["j", "k"], "Move"],
  [["Enter"], "Open"],
  [["Esc"], "Close"],
  [["d"], "Dry run"],
  [["Ctrl", "Enter"], "Check"],
  [["p"], "Pause"],
];

const find = (selector) => document.querySelector(selector);
const focus = (selector) => () => find(selector).focus();
const currentRow = () => document.activeElement.closest(".row");

function step(sibling) {
  const from = currentRow();
  (from ? from[sibling] : find(".row"))?.firstElementChild.focus();
}

const next = () => step("nextElementSibling");
const previous = () => step("previousElementSibling");

function close() {
  const row = currentRow();
  row.firstElementChild.focus();
  row.open = false;
}

const ANYWHERE = { "/": focus("#search"), d: focus("#payload"), p: () => find("#pause").click(), j: next, k: previous };

function amongSuggestions(key, chip) {
  const [before, after] = [chip.previousElementSibling, chip.nextElementSibling];
  if (key === "ArrowDown" || key === "ArrowRight") return after ? () => after.focus() : next;
  if (key === "ArrowUp" || key === "ArrowLeft") return before.matches("button") ? () => before.focus() : focus("#search");
  return key === "Escape" ? focus("#search") : undefined;
}

function actionFor({ key, target }) {
  if (target.id === "search" && key === "ArrowDown" && find("#suggestions")) return focus("#suggestions button");
  if (target.id === "search" && (key === "ArrowDown" || key === "Enter")) return next;
  if (target.matches("#suggestions button")) return amongSuggestions(key, target);
  if (target.matches("textarea, select, input:not([type=radio])")) {
    return key === "Escape" ? () => target.blur() : undefined;
  }
  if (key === "Escape" && currentRow()) return close;
  if (target.matches(".row > summary")) {
    if (key === "ArrowDown") return next;
    if (key === "ArrowUp") return previous;
  }
  return ANYWHERE[key];
}

function act(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const action = actionFor(event);
  if (!action) return;
  event.preventDefault();
  action();
}

export function Shortcuts() {
  useLayoutEffect(() => {
    document.addEventListener("keydown", act);
    return () => document.removeEventListener("keydown", act);
  }, []);
  return html`<dl class="keys muted" aria-label="Keyboard shortcuts">
    ${KEYS.map(([keys, action]) => html`<dt>${keys.map((key) => html` <kbd>${key}</kbd>`)}</dt><dd>${action}</dd>`)}
  </dl>`;
}
