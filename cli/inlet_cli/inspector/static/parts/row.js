// One event or rejection, as a line that opens.

import { edit, savedList } from "../address.js";
import { html } from "../html.js";
import { site } from "../site.js";
import { count, moment } from "../words.js";

const MOST_OPEN = 100; // which keeps the address short enough for any server
const MARKS = {
  accepted: ["✓", "accepted"],
  failed: ["!", "accepted, and reports an error"],
  rejected: ["✕", "rejected"],
};

function sourceName(source) {
  const named = site.about.protocols.find(([, , sources]) => Object.hasOwn(sources, source));
  return named?.[2][source] ?? source;
}

// `openIn` is the address's list of open rows. Its children are drawn only while it is open.
export function Row({ item, at, who, openIn, isFresh, children }) {
  const isOpen = savedList(openIn).includes(item.id);
  function toggled({ target }) {
    const others = savedList(openIn).filter((id) => id !== item.id);
    if (!target.isConnected || target.open === savedList(openIn).includes(item.id)) return;
    edit({ [openIn]: target.open ? [...others, item.id].slice(-MOST_OPEN) : others });
  }
  const kind = item.failed ? "failed" : (item.status ?? "accepted");
  const [mark, meaning] = MARKS[kind];
  const tags = [...item.flags, ...(item.arrivals > 1 ? [`sent ${count(item.arrivals)} times`] : [])];
  const pairs = item.pairs.map((pair, index) => html`${index > 0 && "  "}<bdi>${pair}</bdi>`);
  return html`<details class="row ${kind} ${isFresh ? "fresh" : ""}" data-id=${item.id} open=${isOpen} onToggle=${toggled}>
    <summary>
      <span class="mark" role="img" aria-label=${meaning} title=${meaning}>${mark}</span>
      <span class="name">${item.name}</span>
      <span class="preview">
        ${tags.map((tag) => html`<span class="tag">${tag}</span>`)}${pairs.length ? pairs : item.preview}
      </span>
      <span class="who">${who}</span>
      <span class="project">${item.project}</span>
      <span class="protocol">${sourceName(item.source)}</span>
      <time>${moment(at)}</time>
    </summary>
    <div class="inside">${isOpen && children}</div>
  </details>`;
}
