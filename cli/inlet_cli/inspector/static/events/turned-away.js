// Requests that got a 4xx or a 5xx: the likeliest causes at the top, and all of them in the list.

import { saved } from "../address.js";
import { html } from "../html.js";
import { Blank, Command, Table } from "../parts/blocks.js";
import { Button } from "../parts/controls.js";
import { site } from "../site.js";
import { count, moment, plural, sum } from "../words.js";
import { filterBy } from "./filters.js";

const AT_THE_TOP = 3;
const MAX_ROWS = 200;
const NOT_LOGGED = "API Gateway may log nothing for a 413 or a 429 of its own.";
const COLUMNS = ["Requests", "Reply", "Route", "Project", "Key id", "Last seen"];

const nameOf = (kind) => kind.groups[0].kind;

function openAdvice(kind) {
  filterBy({ status: "turned-away" });
  requestAnimationFrame(() => document.getElementById(`cause-${nameOf(kind)}`)?.focus());
}

export function Attention({ found: { kinds, alarms, warnings, unread } }) {
  // Invalid content is in the list already, as rejections, with its field and its reason.
  const urgent = kinds.filter((kind) => nameOf(kind) !== "invalid");
  const [notes, others] = [[...warnings, ...unread], urgent.slice(AT_THE_TOP)];
  if (!urgent.length && !alarms.length && !notes.length) return null;
  return html`<section id="attention" class="card" aria-label="Needs attention">
    ${alarms.length > 0 && html`<p class="alarms">Alarms firing: ${alarms.join(", ")}</p>`}
    ${urgent.slice(0, AT_THE_TOP).map((kind) => html`<${Brief} key=${nameOf(kind)} kind=${kind} />`)}
    ${others.length > 0 &&
    html`<${Button} class="small others" onClick=${() => openAdvice(others[0])}>
      And ${plural(others.length, "more cause")}: ${others.map((kind) => kind.title).join(", ")}
    <//>`}
    ${notes.map((note) => html`<p class="muted">${note}</p>`)}
  </section>`;
}

function Heading({ kind: { title, groups } }) {
  return html`<h2>${title}<span>${plural(sum(groups.map((each) => each.count)), "request")} turned away</span></h2>`;
}

function Brief({ kind }) {
  const [first, ...others] = kind.groups;
  const facts = [
    first.path ? `${first.status} on ${first.path}` : String(first.status),
    first.project && `project ${first.project}`,
    first.key_id && `key ${first.key_id}`,
    others.length && `and ${count(others.length)} more`,
    `last at ${moment(Math.max(...kind.groups.map((group) => Date.parse(group.last_seen))))}`,
  ].filter(Boolean);
  return html`<div class="brief">
    <div class="cause">
      <${Heading} kind=${kind} />
      <p class="where">${facts.map((fact, index) => html`${index > 0 && " · "}<bdi>${fact}</bdi>`)}</p>
    </div>
    <${Button} onClick=${() => openAdvice(kind)}>What to do<//>
  </div>`;
}

export function Causes({ found }) {
  if (!found) return html`<${Blank}><p>Reading the log…</p><//>`;
  const { kinds, known, cut_at_ms: cutAt } = found;
  const delay = site.about.deployed ? ` A new one takes some seconds to show. ${NOT_LOGGED}` : "";
  const coverage = cutAt
    ? `Only since ${moment(cutAt)}: the scan of the log is bounded.`
    : `Requests that got a 4xx or 5xx reply in the last hour.${delay}`;
  const unsearched = (saved("q") || saved("who")) && " Their events are not kept, so a search or an id does not narrow them.";
  const none = saved("project") || saved("protocol") ? "None matches these filters" : "No request was turned away";
  return html`<div id="causes">
    ${known && html`<p class="note muted">${coverage}${unsearched}</p>`}
    ${kinds.map((kind) => html`<${Cause} key=${nameOf(kind)} kind=${kind} />`)}
    ${!kinds.length && html`<${Blank} title=${known ? none : "The log cannot be read"} />`}
  </div>`;
}

// One cause may need other advice for another protocol, project or limit.
function Cause({ kind }) {
  const byAdvice = Map.groupBy(kind.groups.slice(0, MAX_ROWS), (group) => `${group.advice} ${group.command}`);
  const more = kind.groups.length - MAX_ROWS;
  return html`<div id="cause-${nameOf(kind)}" class="cause" tabindex="-1">
    <${Heading} kind=${kind} />
    ${[...byAdvice].map(([key, groups]) => html`<${Advice} key=${key} groups=${groups} />`)}
    ${more > 0 && html`<p class="muted">And ${count(more)} more; inlet status --json lists them all.</p>`}
  </div>`;
}

function Advice({ groups }) {
  const [{ advice, command, detail, cause }] = groups;
  const rows = groups.map((group) => [
    count(group.count),
    `${group.status} ${group.code ?? ""}`,
    ...[group.path, group.project, group.key_id],
    moment(Date.parse(group.last_seen)),
  ]);
  return html`<p>${advice}</p>
    ${command && html`<${Command} text=${command} />`}
    ${detail && html`<p class="where">The last fault: ${detail}</p>`}
    <${Table} label=${cause} columns=${COLUMNS} rows=${rows} numeric=${[true]} />`;
}
