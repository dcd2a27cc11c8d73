// The box that checks a pasted payload.

import { edit, go, saved } from "../address.js";
import { useAnswer } from "../answers.js";
import { ask } from "../api.js";
import { html } from "../html.js";
import { EventData, Facts, Problems } from "../parts/blocks.js";
import { AS_TYPED, Button, projectOptions, Select, submitOnCtrlEnter, submitting } from "../parts/controls.js";
import { site } from "../site.js";
import { count, plural } from "../words.js";

// A step of its own, so that Back brings back what was typed before.
export function checkPayload(fields) {
  go({ ...fields, checked: 1 });
  document.getElementById("payload").focus();
}

export function DryRun({ projects, onChoosing }) {
  const { formats } = site.about;
  const form = formats.find(({ name }) => name === saved("format")) ?? formats[0];
  const hasDataset = form.name.startsWith("honeycomb");
  const query = {
    format: form.name,
    project: saved("dry_project") || saved("project"),
    dataset: hasDataset ? saved("dataset") : "",
  };
  const [payload, isChecked] = [saved("payload"), Boolean(saved("checked"))];
  const { value, error, isCurrent, again } = useAnswer(isChecked ? [query, payload] : null, () => ask("dry-run", query, payload));
  // A verdict on other text must not pass for one on this.
  const change = (fields) => edit({ ...fields, checked: null });
  const found = !error && (isChecked ? isCurrent : payload) ? value : null;
  const [tone, sentence] = error
    ? ["rejected", error.message]
    : found && isChecked ? verdictOn(found) : ["", isChecked ? "Checking…" : found ? "Edited since it was checked" : ""];

  return html`<section class="card dry-run" aria-labelledby="dry-run-title">
    <div class="heading"><h2 id="dry-run-title">Dry run</h2><span class="muted">Nothing is stored</span></div>
    <form id="dry-run" onSubmit=${submitting(() => (isChecked ? again() : edit({ checked: 1 })))}>
      <${Select} id="format" label="Payload format" value=${form.name} onChoose=${(format) => change({ format })}
        options=${formats.map(({ name, label }) => [name, label])} />
      <${Button} class="" onClick=${() => checkPayload({ payload: form.example })}>Use example<//>
      <textarea id="payload" aria-label="Payload" aria-keyshortcuts="d" rows="12" ...${AS_TYPED} value=${payload}
        placeholder="Paste a request body to see what Inlet would make of it."
        onInput=${({ target }) => change({ payload: target.value })} onKeyDown=${submitOnCtrlEnter} />
      ${hasDataset &&
      html`<input id="dataset" aria-label="Dataset" placeholder="Dataset" maxlength="200" ...${AS_TYPED}
        value=${query.dataset} onInput=${({ target }) => change({ dataset: target.value })} />`}
      <${Select} id="dry-project" label="Whose settings and rules" value=${saved("dry_project")} onFocus=${onChoosing}
        options=${projectOptions(projects, saved("project") ? `As filtered: ${saved("project")}` : "The usual project")}
        onChoose=${(name) => edit({ dry_project: name })} />
      <button class="primary" type="submit">Check payload</button>
    </form>
    <p id="verdict" class=${tone} role="status">${sentence}</p>
    ${found && html`<${Findings} found=${found} />`}
  </section>`;
}

function verdictOn({ ok, accepted, rejected, dropped }) {
  if (!accepted) {
    return ok ? ["doubtful", "Nothing would be stored, because the payload holds no event"] : ["rejected", "Would be rejected"];
  }
  let sentence = `${plural(accepted, "event")} would be accepted`;
  if (dropped) sentence += `, and ${count(dropped)} of those not stored`;
  if (!ok) return ["rejected", `${sentence}, ${count(rejected)} rejected`];
  return [dropped === accepted ? "doubtful" : "accepted", sentence];
}

function Findings({ found }) {
  const { accepted, rejected, dropped, errors, events, project } = found;
  const shortened = (shown, total, noun) =>
    shown < total && html`<p class="muted">Only the first ${plural(shown, noun)} shown.</p>`;
  const expanded = events.map(
    (event, index) => html`<details class="expanded" open=${index === 0}>
      <summary>${event.name}</summary>
      <div class="stack"><${Facts} pairs=${event.facts} /><${EventData} of=${event} /></div>
    </details>`,
  );
  return html`<div id="findings">
    ${project &&
    html`<p id="whose" class="muted">
      With the settings and rules of <strong>${project}</strong>${found.by_its_key ? ", whose key is in the payload" : ""}.
    </p>`}
    ${found.read_as && html`<p class="muted">Read as ${found.read_as}</p>`}
    ${errors.length > 0 && html`<${Problems} errors=${errors} />`}
    ${shortened(errors.length, rejected, "error")}
    ${found.dropped_by.map(([rule, number]) => html`<p>${count(number)} dropped by ${rule}</p>`)}
    ${expanded}
    ${shortened(events.length, accepted - dropped, "event")}
  </div>`;
}
