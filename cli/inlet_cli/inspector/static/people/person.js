// What was found of a person.

import { edit } from "../address.js";
import { html } from "../html.js";
import { toCoredump, toEvents, toPerson } from "../links.js";
import { Block, Code, Command, EventData, Facts, Table } from "../parts/blocks.js";
import { boundName, Button, Link } from "../parts/controls.js";
import { Row } from "../parts/row.js";
import { count, moment, plural } from "../words.js";

export const MAX_PAGES = 50;
const DEVICE_COLUMNS = ["Device", "Model", "Firmware", "Used by", "First seen", "Last seen", "Events"];

const some = (shown, total, noun) => `${shown.length < total ? `${count(shown.length)} of ` : ""}${plural(total, noun)}`;

export function Person({ query, pages }) {
  const found = pages[0].value;
  return html`<div id="person">
    <${About} found=${found} />
    <div id="person-history">
      ${found.device_count > 0 && html`<${Devices} project=${query.project} found=${found} />`}
      <${Timeline} hours=${query.hours} pages=${pages} />
    </div>
  </div>`;
}

function About({ found: { person_id: id, is_user: isUser, found_by: foundBy, ids, id_count: total, properties, erase } }) {
  return html`<section id="person-about" class="card stack" aria-label="The person">
    <div>
      <h2>${id}</h2>
      <p class="muted">${isUser ? "A user who has signed in" : "No sign-in names this id"}</p>
    </div>
    ${foundBy && html`<p class="found-by">${foundBy}</p>`}
    <${Block} title=${some(ids, total, "id")}><ul tabindex="0">${ids.map((each) => html`<li>${each}</li>`)}</ul><//>
    <${Block} title="Properties">
      ${properties.text === "{}" ? html`<p class="muted">None has been set.</p>` : html`<${Code} of=${properties} />`}
    <//>
    ${erase && html`<${Command} title="To erase them" text=${erase} />`}
  </section>`;
}

function Devices({ project, found: { devices, device_count: total, person_id: personId } }) {
  const rows = devices.map(([id, model, firmware, owner, first, last, events]) => [
    html`<${Link} to=${toEvents({ project, who: id })}><code>${id}</code><//>`,
    ...[model, firmware],
    owner && owner !== personId ? html`<${Link} to=${toPerson(project, owner)}>${owner}<//>` : owner,
    ...[first, last].map((time) => time && moment(Date.parse(time))),
    count(events),
  ]);
  return html`<section id="person-devices" class="card" aria-label="Devices">
    <div class="bar"><h2>${some(devices, total, "device")}</h2></div>
    <${Table} label="Their devices" columns=${DEVICE_COLUMNS} rows=${rows} numeric=${DEVICE_COLUMNS.map((name) => name === "Events")} />
  </section>`;
}

function Timeline({ hours, pages }) {
  const items = pages.flatMap((page) => page.value?.items ?? []);
  const { value, isLoading, error } = pages.at(-1);
  const hasMore = isLoading || (value?.before && pages.length < MAX_PAGES);
  const end = error?.message ?? (value?.before ? "SQL reads further back." : `All ${plural(items.length, "event")}.`);
  const rows = items.map(
    (item) => html`<${Row} key=${item.id} item=${item} at=${item.at_ms} openIn="person_open"
      who=${html`<code title=${item.who}>${item.who}</code>`}><${Inside} details=${item.details} /><//>`,
  );
  return html`<section class="card" aria-label="Timeline">
    <div class="bar">
      <h2>Timeline</h2>
      <span id="timeline-note" class="muted">${items.length ? "Newest first, by each event's own time" : "No events"} · ${boundName(hours)}</span>
    </div>
    <div id="timeline">${rows}</div>
    ${(hasMore || pages.length > 1) &&
    html`<div id="timeline-paging">
      ${hasMore
        ? html`<${Button} class="" isBusy=${Boolean(isLoading)} onClick=${() => edit({ pages: pages.length + 1 })}>Show older<//>`
        : html`<span class="muted">${end}</span>`}
    </div>`}
  </section>`;
}

function Inside({ details }) {
  const { coredump, facts } = details;
  const link = coredump && html`<${Link} class="button small" to=${toCoredump(coredump.project, coredump.crash_id)}>Its coredump<//>`;
  return html`<div class="stack"><${EventData} of=${details} /></div>
    <div class="stack"><${Block} title="About" actions=${link}><${Facts} pairs=${facts} /><//></div>`;
}
