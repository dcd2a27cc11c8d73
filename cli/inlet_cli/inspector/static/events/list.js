// The list. A row that is open, focused or selected stays, and stays in sight, as others arrive.

import { edit, go, saved, savedList } from "../address.js";
import { usePolled } from "../answers.js";
import { html, useLayoutEffect, useMemo, useRef } from "../html.js";
import { toEvents } from "../links.js";
import { Blank, Command } from "../parts/blocks.js";
import { Button } from "../parts/controls.js";
import { Row } from "../parts/row.js";
import { POLL_MS, site } from "../site.js";
import { count, moment, plural } from "../words.js";
import { Details } from "./details.js";
import { IdFilter } from "./filters.js";

export const [PAGE_ROWS, MAX_ROWS] = [100, 1_000];
const NOUNS = { accepted: "accepted event", rejected: "rejection" };

const keyOf = (item) => `${item.status} ${item.id}`;

export function List({ feed, isLive, limit, until }) {
  if (!feed) return html`<${Blank} id="loading"><p>Reading the newest files…</p><//>`;
  const { items, matching, projects } = feed;
  const isCut = items.length < matching;
  const advice = items.length >= MAX_ROWS ? " Filter to find older ones." : "";
  return html`<${Coverage} onlyNewest=${feed.only_newest} />
    ${until > 0 && html`<p class="note muted">Paused. This is what had arrived by ${moment(until)}.</p>`}
    <${Rows} feed=${feed} isLive=${isLive} />
    ${!items.length && (projects.length ? html`<${NoMatch} />` : html`<${Waiting} />`)}
    ${(isCut || items.length > PAGE_ROWS) &&
    html`<div id="paging">
      <span class="muted">${isCut ? `The newest ${count(items.length)} of ${count(matching)}.${advice}` : `All ${count(matching)}.`}</span>
      ${isCut && !advice && html`<${Button} id="more" class="" onClick=${() => edit({ rows: limit + PAGE_ROWS })}>Show more<//>`}
    </div>`}`;
}

function Rows({ feed, isLive }) {
  const [list, last] = [useRef(), useRef()];
  const inUse = [...(list.current?.children ?? [])].filter(isInUse);
  const reading = inUse.find(isOnScreen);
  const top = reading?.getBoundingClientRect().top;

  const shown = useMemo(() => {
    const before = last.current;
    const ids = new Set([...savedList("open"), ...inUse.map((row) => row.dataset.id)]);
    const rows = new Map([...feed.items, ...feed.held].map((item) => [keyOf(item), { item }]));
    if (!isLive || !before) return rows;
    for (const [key, row] of rows) row.isFresh = before.get(key)?.isFresh ?? !before.has(key);
    for (const [key, row] of before) if (ids.has(row.item.id) && !rows.has(key)) rows.set(key, row);
    return rows;
  }, [feed]);
  last.current = shown;

  // At the top of the page new rows may push it down, but not out of sight.
  useLayoutEffect(() => {
    if (!isLive || !reading?.isConnected) return;
    const now = reading.getBoundingClientRect().top;
    if (scrollY > 0 || now > Math.max(top, innerHeight * 0.7)) scrollBy(0, now - top);
  }, [feed]);

  const rows = [...shown].map(
    ([key, { item, isFresh }]) => html`<${Row} key=${key} item=${item} at=${item.received_ms} openIn="open" isFresh=${isFresh}
      who=${item.who && html`<${IdFilter} id=${item.who} isInLine />`}><${Details} item=${item} /><//>`,
  );
  return html`<div id="rows" ref=${list}>${rows}</div>`;
}

function isInUse(row) {
  const selection = getSelection();
  const isSelected = !selection.isCollapsed && selection.containsNode(row, true);
  return row.open || isSelected || row.contains(document.activeElement);
}

function isOnScreen(row) {
  const { top, bottom } = row.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

function Coverage({ onlyNewest }) {
  const some = Object.entries(onlyNewest).map(([status, number]) => plural(number, NOUNS[status])).join(" and ");
  const which = site.about.deployed ? `${some} from the newest files` : `the newest ${some}`;
  return some && html`<p id="coverage" class="note muted">
    Search, counts and chart cover only ${which}. This page reads at most ${site.about.bounds}; inlet events and SQL read more.
  </p>`;
}

function NoMatch() {
  function clear() {
    go({ ...toEvents({}), until: saved("until") });
    document.getElementById("search").focus();
  }
  return html`<${Blank} id="no-match" title="Nothing matches these filters">
    <p>A request that was refused for its key, rate or size is under Turned away.</p>
    <${Button} class="" onClick=${clear}>Clear filters<//>
  <//>`;
}

function Waiting() {
  const { value: sample } = usePolled("setup", {}, { everyMs: site.about.deployed ? 60 * POLL_MS : POLL_MS });
  return html`<${Blank} id="empty" title="Waiting for your first event">
    <p>Run this in a terminal, and the event appears here.</p>
    <div id="curl" class="stack">
      ${sample?.first && html`<${Command} title=${sample.first[0]} text=${sample.first[1]} />`}
      ${sample?.curl && html`<${Command} title="Send a test event" text=${sample.curl} />`}
    </div>
    ${!site.about.deployed && html`<p>Or run <code>inlet demo</code>, which fills every view with made-up events.</p>`}
    <p>Sent one already? If it was refused for its key, rate or size, it is under Turned away.</p>
  <//>`;
}
