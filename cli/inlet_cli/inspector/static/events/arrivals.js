// Arrivals over time, as stacked bars.

import { html } from "../html.js";
import { count, duration, moment, sum } from "../words.js";

const outcomes = (accepted, rejected) => `${count(accepted)} accepted, ${count(rejected)} rejected`;

export function Arrivals({ chart: { start_ms: start, step_ms: step, accepted, rejected }, until }) {
  const peak = Math.max(...accepted.map((number, index) => number + rejected[index]));
  // One rejection among thousands of events must still show.
  const sized = (number) => ({ height: number ? `max(3px, ${(100 * number) / peak}%)` : "0" });
  const bars = accepted.map(
    (number, index) => html`<div title="${moment(start + index * step)}: ${outcomes(number, rejected[index])}">
      <i class="rejected" style=${sized(rejected[index])} /><i class="accepted" style=${sized(number)} />
    </div>`,
  );
  return html`<section id="chart" class="card chart" aria-labelledby="chart-title">
    <div class="heading">
      <h2 id="chart-title">Arrivals</h2>
      ${peak > 0 && html`<span class="muted">Peak of ${count(peak)} per ${duration(step)}</span>`}
    </div>
    <div id="bars" role="img" aria-label="${outcomes(sum(accepted), sum(rejected))} since ${moment(start)}">${bars}</div>
    <div id="axis" class="muted" aria-hidden="true">
      <span>${moment(start)}</span>
      <span>${moment(start + (accepted.length / 2) * step)}</span>
      <span>${until ? moment(until) : "now"}</span>
    </div>
  </section>`;
}
