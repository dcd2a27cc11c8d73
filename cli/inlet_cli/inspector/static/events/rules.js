// What each rule dropped and each plan flagged, in the last hour.

import { html } from "../html.js";
import { Table } from "../parts/blocks.js";
import { count, moment } from "../words.js";

export function Rules({ found: { counts, warnings, cut_at_ms: cutAt } }) {
  if (!counts.length && !warnings.length) return null;
  const rows = counts.map((each) => [count(each.events), each.project, each.outcome, each.cause]);
  return html`<section id="rules" class="card" aria-label="Rules and plans">
    <div class="heading">
      <h2>Rules and plans</h2>
      <span class="muted">${cutAt ? `Since ${moment(cutAt)}` : "The last hour"}</span>
    </div>
    ${warnings.map((warning) => html`<p class="alarms">${warning}</p>`)}
    ${rows.length > 0 &&
    html`<${Table} label="Counts" columns=${["Events", "Project", "Outcome", "Why"]} rows=${rows} numeric=${[true]} />`}
  </section>`;
}
