// What the page is showing: which stack or folder, and how far behind it is.

import { byId, setText } from "./dom.js";
import { roughly } from "./words.js";

export const about = { deployed: false, bounds: "", sources: {} };

export function showAbout(found) {
  const sources = Object.assign({}, ...found.protocols.map(([, , each]) => each));
  Object.assign(about, found, { sources });
  const name = found.label.replace(/^the /, "");
  setText(byId("target-name"), name[0].toUpperCase() + name.slice(1));
  byId("target").title = found.label;
  byId("target").classList.toggle("deployed", found.deployed);
  byId("target").hidden = false;
  if (found.deployed) document.title = `Inlet inspector: ${name}`;
  showLag(null);
}

// `seconds` is Firehose's own figure, which an idle stream does not give.
export function showLag(seconds) {
  const behind = Math.max(seconds ?? 0, about.buffer_seconds);
  byId("behind").hidden = !about.deployed;
  byId("behind").classList.toggle("late", behind > about.buffer_seconds + 120);
  setText(byId("behind"), `Events are about ${roughly(Math.max(behind, 5))} behind`);
}
