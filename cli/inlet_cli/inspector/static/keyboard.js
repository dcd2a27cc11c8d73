// Shortcuts. Every control is a native one, so Tab, Enter and Space work without these.

import { byId } from "./dom.js";
import { currentView } from "./views.js";

const currentRow = () => document.activeElement.closest(".row");

function step(sibling) {
  const from = currentRow();
  const to = from ? from[sibling] : byId("rows").firstElementChild;
  to?.firstElementChild.focus();
}

const next = () => step("nextElementSibling");
const previous = () => step("previousElementSibling");

function close() {
  const row = currentRow();
  row.firstElementChild.focus();
  row.open = false;
}

const ANYWHERE = {
  "/": () => byId("search").focus(),
  d: () => byId("payload").focus(),
  p: () => byId("pause").click(),
  j: next,
  k: previous,
};

function actionFor({ key, target }) {
  if (target.id === "search" && (key === "ArrowDown" || key === "Enter")) return next;
  if (target.matches("textarea, select, [type=search]")) {
    return key === "Escape" ? () => target.blur() : undefined;
  }
  if (key === "Escape" && currentRow()) return close;
  if (target.matches(".row > summary")) {
    if (key === "ArrowDown") return next;
    if (key === "ArrowUp") return previous;
  }
  return ANYWHERE[key];
}

export function watchKeyboard() {
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    if (currentView() !== "events") return;
    const action = actionFor(event);
    if (!action) return;
    event.preventDefault();
    action();
  });
}
