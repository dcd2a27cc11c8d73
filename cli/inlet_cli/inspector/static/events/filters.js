// The filters above the list, and the ways to add one with a click.

import { go, saved, type } from "../address.js";
import { useAnswer } from "../answers.js";
import { ask } from "../api.js";
import { html } from "../html.js";
import { filtered } from "../links.js";
import { AS_TYPED, Button, projectOptions, Select, submitting } from "../parts/controls.js";
import { site } from "../site.js";
import { count, sum } from "../words.js";

const MAX_SEARCH = 2_000;
const MEANINGS = { name: "Name", id: "Id" };

const focusSearch = () => document.getElementById("search").focus();

export function filterBy(filters) {
  go(filtered(filters));
}

export function Filters({ feed, refused, projects, settled }) {
  const turnedAway = refused?.known ? sum(refused.kinds.flatMap((kind) => kind.groups.map((each) => each.count))) : null;
  const outcomes = [
    ["", "All"],
    ["accepted", "Accepted", feed?.counts.accepted],
    ["rejected", "Rejected", feed?.counts.rejected],
    ["turned-away", "Turned away", turnedAway],
  ].map(
    ([status, label, number]) => html`<label>
      <input type="radio" name="status" checked=${saved("status") === status} onChange=${() => filterBy({ status })} />
      ${label}
      ${status &&
      html`<b id="${status}-count" class=${number && status !== "accepted" ? "some" : ""}>${number == null ? "–" : count(number)}</b>`}
    </label>`,
  );
  const { protocols, imported } = site.about;
  const sources = protocols.flatMap(([name, label, each]) => [[name, label], ...Object.entries(each)]);
  const offered = [["", "All protocols"], ...sources, ...imported.map((name) => [name, `Imported: ${name}`])];
  return html`<form id="filters" role="search" onSubmit=${submitting(() => {})}>
      <div class="segments" role="radiogroup" aria-label="Outcome">${outcomes}</div>
      <${Select} label="Project" value=${saved("project")} options=${projectOptions(projects)}
        onChoose=${(project) => filterBy({ project })} />
      <${Select} label="Protocol" value=${saved("protocol")} options=${offered}
        onChoose=${(protocol) => filterBy({ protocol })} />
      <input id="search" type="search" aria-label="Search" aria-keyshortcuts="/" maxlength=${MAX_SEARCH} ...${AS_TYPED}
        placeholder="Search, or name:boot id:user-1 plan=pro" value=${saved("q")}
        onInput=${({ target }) => type("q", target.value, filtered({}))} />
    </form>
    <${Suggestions} q=${settled} />
    <${Applied} feed=${feed} />`;
}

// The arrow keys reach these from the search box, so that Tab goes on to the list.
function Suggestions({ q }) {
  const query = { q, project: saved("project") };
  const { value } = useAnswer(q ? query : null, async () => ({ ...(await ask("suggestions", query)), q }));
  if (!q || !value?.items.length) return null;
  function choose(search) {
    if (value.q !== saved("q")) return; // it would undo what has been typed since
    filterBy({ q: search });
    focusSearch();
  }
  const chips = value.items.map(
    (item) => html`<${Button} key=${item.term} class="chip" tabindex="-1" onClick=${() => choose(item.q)}>${item.term}<//>`,
  );
  return html`<div id="suggestions" class="chips" role="group" aria-label="Suggested filters">
    <span class="muted">Exactly <kbd>↓</kbd></span>${chips}
  </div>`;
}

function Applied({ feed }) {
  const [who, letters] = [saved("who"), [...saved("q")]]; // the server counts in code points
  function remove(filters) {
    filterBy(filters);
    focusSearch();
  }
  const chips = (letters.length ? (feed?.exact ?? []) : []).map(({ kind, name, value, span: [start, end] }) => {
    const rest = `${letters.slice(0, start).join("")}${letters.slice(end).join("").trimStart()}`;
    const words = `${MEANINGS[kind] ?? name} is ${value}`;
    return html`<${Button} class="chip applied" aria-label="Remove the filter: ${words}"
      onClick=${() => feed.q === saved("q") && remove({ q: rest })}>${words}<//>`;
  });
  return html`${chips.length > 0 && html`<div id="exact" class="chips">${chips}</div>`}
    ${who &&
    html`<p id="who">
      Only <code id="who-id">${who}</code>
      <${Button} id="who-clear" onClick=${() => remove({ who: null })}>Show everyone<//>
    </p>`}`;
}

// A device's or a person's id, which filters to them. A row's own line cannot hold a button, so
// there it is for the mouse alone, and the keyboard finds it inside the row.
export function IdFilter({ id, isInLine }) {
  function choose(event) {
    event.preventDefault(); // or the row that it is in would open
    filterBy({ who: id });
    requestAnimationFrame(() => document.getElementById("who-clear")?.focus());
  }
  if (isInLine) return html`<span class="id" title="Show only ${id}" onClick=${choose}>${id}</span>`;
  return html`<button type="button" class="id" aria-label=${id} title="Show only ${id}" onClick=${choose}>${id}</button>`;
}

export function TermFilter({ term }) {
  function choose() {
    const before = saved("q").trim();
    const q = ` ${before} `.includes(` ${term} `) ? `${before} ` : `${before} ${term} `.trimStart();
    filterBy({ q: q.length > MAX_SEARCH ? `${term} ` : q });
    focusSearch();
  }
  return html`<${Button} class="chip" title=${term} onClick=${choose}>${term}<//>`;
}
