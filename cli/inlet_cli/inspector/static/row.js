// One event or rejection, as a line that opens.

import { about } from "./about.js";
import { el } from "./dom.js";
import { count, moment } from "./words.js";

// `load` gives its inside, when it is first opened.
export function foldedRow(item, who, milliseconds, load) {
  const mark = el("span", "mark", item.status === "accepted" ? "✓" : "✕");
  Object.assign(mark, { role: "img", ariaLabel: item.status });
  const tags = [...item.flags, item.arrivals > 1 && `sent ${count(item.arrivals)} times`];
  const summary = el(
    "summary",
    "",
    mark,
    el("span", "name", item.name),
    el("span", "preview", ...tags.map((tag) => tag && el("span", "tag", tag)), item.preview),
    el("span", "who", who),
    el("span", "project", item.project),
    el("span", "protocol", about.sources[item.source] ?? item.source),
    el("time", "", moment(milliseconds)),
  );
  const inside = el("div", "inside");
  const row = el("details", `row ${item.status}`, summary, inside);
  let loaded = false;
  row.addEventListener("toggle", async () => {
    if (!row.open || loaded) return;
    loaded = true;
    try {
      inside.replaceChildren(...(await load()));
    } catch (error) {
      loaded = false;
      inside.replaceChildren(el("p", "muted", error.message));
    }
  });
  return row;
}
