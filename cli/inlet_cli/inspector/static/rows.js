// The list. Rows are added and removed but never rebuilt or moved, so that what is open,
// focused or selected stays so.

import { details } from "./details.js";
import { byId } from "./dom.js";
import { idLink } from "./filters.js";
import { foldedRow } from "./row.js";

const list = byId("rows");
const keyOf = (item) => `${item.status} ${item.id} ${item.arrivals}`;

export const hasRows = () => list.childElementCount > 0;

// `live` is false when the reader asked for a different list.
export function showRows(items, live) {
  const wanted = new Set(items.map(keyOf));
  const rows = new Map();
  let reading;
  for (const row of [...list.children]) {
    const held = live && inUse(row);
    if (held && !reading && onScreen(row)) reading = { row, top: row.getBoundingClientRect().top };
    rows.set(row.dataset.key, row);
  }
  for (const [key, row] of rows) {
    if (!wanted.has(key) && !(live && inUse(row))) row.remove();
  }
  let previous;
  for (const item of items) {
    let row = rows.get(keyOf(item));
    if (!row) {
      row = newRow(item, live);
      if (previous) previous.after(row);
      else list.prepend(row);
    }
    previous = row;
  }
  if (reading) keepInSight(reading);
}

function inUse(row) {
  const selection = getSelection();
  const selected = !selection.isCollapsed && selection.containsNode(row, true);
  return row.open || selected || row.contains(document.activeElement);
}

function onScreen(row) {
  const { top, bottom } = row.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

// At the top of the page new rows may push it down, but not out of sight.
function keepInSight({ row, top }) {
  const now = row.getBoundingClientRect().top;
  if (scrollY > 0 || now > Math.max(top, innerHeight * 0.7)) scrollBy(0, now - top);
}

function newRow(item, live) {
  const who = item.who && Object.assign(idLink(item.who), { tabIndex: -1 });
  const row = foldedRow(item, who, item.received_ms, () => details(item));
  row.classList.toggle("fresh", live);
  row.dataset.key = keyOf(item);
  return row;
}
