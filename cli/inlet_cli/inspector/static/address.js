// The page's address, which holds the state of every view.

import { redraw } from "./redraw.js";

// These go after the #, which no server is sent, and so has no limit on.
const TEXTS = new Set(["sql", "ran", "replaced", "payload", "draft", "trend", "funnel", "retention", "devices", "trace"]);
const LONGEST_TEXT = 100_000; // a longer one is kept with the history's entry, and is in no link
// Safari refuses a page that writes its history 100 times in 10 s.
const [BURST_WRITES, BURST_MS, CALM_MS] = [40, 10_000, 300];

let values = read();
let scrolls = history.state?.scrolls ?? {};
let typedIn = null;
let writes = [];
let timer;

function read() {
  const parts = [location.search, location.hash.slice(1), history.state?.texts ?? ""];
  return new URLSearchParams(parts.flatMap((part) => [...new URLSearchParams(part)]));
}

export const saved = (name, otherwise = "") => values.get(name) ?? otherwise;
export const savedList = (name) => values.getAll(name);
export const savedScroll = () => scrolls[saved("view")] ?? 0;

export function savedNumber(name, least, most) {
  return Math.min(most, Math.max(least, Number.parseInt(saved(name), 10) || least));
}

// Null takes a name out, and so does "", unless it is a text that can be empty.
function changed(changes) {
  const next = new URLSearchParams(values);
  for (const [name, value] of Object.entries(changes)) {
    next.delete(name);
    for (const each of [value].flat()) {
      if (each || (each === "" && TEXTS.has(name))) next.append(name, each);
    }
  }
  return next;
}

function spelt(some) {
  const [query, fragment, texts] = [0, 1, 2].map(() => new URLSearchParams());
  for (const [name, value] of some) {
    const isLong = value.length > LONGEST_TEXT;
    (TEXTS.has(name) ? (isLong ? texts : fragment) : query).append(name, value);
  }
  const url = location.pathname + (query.size ? `?${query}` : "") + (fragment.size ? `#${fragment}` : "");
  return { url, texts: String(texts) };
}

export const hrefTo = (changes) => spelt(changed(changes)).url;

function write(method) {
  clearTimeout(timer);
  timer = null;
  writes = [...writes.filter((at) => at > Date.now() - BURST_MS), Date.now()];
  const { url, texts } = spelt(values);
  history[method]({ texts, scrolls }, "", url);
}

function writeSoon() {
  if (writes.length < BURST_WRITES) write("replaceState");
  else timer ??= setTimeout(write, CALM_MS, "replaceState");
}

export function saveScroll() {
  scrolls = { ...scrolls, [saved("view")]: scrollY };
  writeSoon();
}

// A step that Back undoes.
export function go(changes, { fromTheTop = false } = {}) {
  const next = changed(changes);
  const sorted = (some) => String([...some].sort());
  typedIn = null;
  if (sorted(next) !== sorted(values)) {
    scrolls = { ...scrolls, [saved("view")]: scrollY };
    write("replaceState");
    const isAnotherView = next.get("view") !== values.get("view");
    values = next;
    if (fromTheTop) scrolls = { ...scrolls, [saved("view")]: 0 };
    write("pushState");
    if (isAnotherView || fromTheTop) dispatchEvent(new Event("arrive"));
  }
  redraw();
}

// A change within a step.
export function edit(changes) {
  values = changed(changes);
  writeSoon();
  redraw();
}

// All that is typed into one field is one step.
export function type(name, text, others = {}) {
  (typedIn === name ? edit : go)({ [name]: text, ...others });
  typedIn = name;
}

addEventListener("popstate", () => {
  clearTimeout(timer);
  [values, scrolls, typedIn, timer] = [read(), history.state?.scrolls ?? {}, null, null];
  dispatchEvent(new Event("arrive"));
  redraw();
});
