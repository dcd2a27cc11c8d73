// How each destination stands.

import { html } from "../html.js";
import { Table } from "../parts/blocks.js";
import { count } from "../words.js";

const COLUMNS = ["Destination", "Project", "State", "Sent", "Skipped", "Behind"];

export function Forwarding({ found: { destinations, warnings } }) {
  if (!destinations.length && !warnings.length) return null;
  const rows = destinations.map((each) => [each.name, each.project, each.state, count(each.sent), count(each.skipped), each.behind]);
  const troubled = destinations.filter((each) => each.trouble);
  return html`<section id="forwarding" class="card" aria-label="Forwarding">
    <div class="heading"><h2>Forwarding</h2></div>
    ${warnings.map((warning) => html`<p class="alarms">${warning}</p>`)}
    ${troubled.map((each) => html`<p class=${each.state === "paused" ? "alarms" : "muted"}>${each.trouble}</p>`)}
    ${rows.length > 0 &&
    html`<${Table} label="Destinations" columns=${COLUMNS} rows=${rows} numeric=${[false, false, false, true, true, true]} />`}
  </section>`;
}
