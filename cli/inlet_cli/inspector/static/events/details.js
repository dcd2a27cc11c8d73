// The inside of an opened row.

import { useAnswer } from "../answers.js";
import { apiUrl, ask } from "../api.js";
import { html } from "../html.js";
import { toCoredump, toTrace } from "../links.js";
import { Block, Code, Command, EventData, Facts, Problems } from "../parts/blocks.js";
import { Button, Link } from "../parts/controls.js";
import { indented } from "../parts/json.js";
import { lookUp } from "../people/view.js";
import { checkPayload } from "./dry-run.js";
import { IdFilter, TermFilter } from "./filters.js";

export function Details({ item: { status, id, arrivals } }) {
  const { value: found, error, again } = useAnswer(arrivals, () => ask("details", { status, id }));
  if (error) return html`<p class="muted">${error.message} <${Button} onClick=${again}>Try again<//></p>`;
  if (!found) return html`<p class="muted">Reading…</p>`;
  const { person, coredump, trace, ids } = found;
  const actions = html`
    ${trace && html`<${Link} class="button small" to=${toTrace(trace.project, trace.id, trace.since)}>Its trace<//>`}
    ${coredump && html`<${Link} class="button small" to=${toCoredump(coredump.project, coredump.crash_id)}>Its coredump<//>`}
    ${person && html`<${Button} onClick=${() => lookUp(person.project, person.id)}>Person's page<//>`}`;
  const about = html`<${Block} title="About" actions=${actions}>
      <${Facts} pairs=${found.facts} shown=${(value) => (ids.includes(value) ? html`<${IdFilter} id=${value} />` : value)} />
      <a class="whole" href=${apiUrl("stored", { status, id })} target="_blank">Open the whole stored record</a>
    <//>
    ${found.filters.length > 0 &&
    html`<${Block} title="Filter by">
      <div class="chips">${found.filters.map((term) => html`<${TermFilter} term=${term} />`)}</div>
    <//>`}`;
  if (status === "rejected") return html`<${Rejection} found=${found} about=${about} />`;
  return html`<div class="stack"><${EventData} of=${found} /></div><div class="stack">${about}</div>`;
}

function Rejection({ found: { errors, request, commands, project }, about }) {
  // An event is kept without the rest of its batch, so events[7] may now be the only one.
  const hasMoved = errors.some(({ field }) => /^\w*\[[1-9]/.test(field ?? ""));
  const why = html`<${Block} title="Why it was rejected">
    <div class="stack">
      <${Problems} errors=${errors} />
      ${hasMoved && html`<p class="muted">Positions refer to the batch as it was sent.</p>`}
    </div>
  <//>`;
  if (!request) {
    return html`<div class="stack">
        ${why}
        <p class="muted">The request was too large to keep, or a rule could not scrub it, so it cannot be replayed.</p>
      </div>
      <div class="stack">${about}</div>`;
  }
  const { head, body, format, dataset } = request;
  function retry() {
    const payload = body.syntax === "json" ? indented(body.text) : body.text;
    checkPayload({ format, payload, dataset, dry_project: project });
  }
  return html`<div class="stack">
      ${why}
      <${Command} title="To fix it, export and edit the file" text=${commands.export} />
      <${Command} title="Then replay it" text=${commands.replay} />
      ${commands.needs_key && html`<p class="muted">First set INLET_KEY to a key of this project.</p>`}
      ${about}
    </div>
    <div class="stack">
      <${Block} title="Kept request" actions=${format && html`<${Button} onClick=${retry}>Edit in dry run<//>`}>
        <${Code} of=${body} head=${head} />
      <//>
    </div>`;
}
