// The Answers view: a project's dashboard, and a builder for each kind of question.
// In its address, each kind has the question that was last asked of it, as JSON.

import { go, saved } from "../address.js";
import { useAnswer } from "../answers.js";
import { ask } from "../api.js";
import { html } from "../html.js";
import { Select } from "../parts/controls.js";
import { site } from "../site.js";
import { Answer } from "./answer.js";
import { Builder, KINDS } from "./builder.js";
import { Dashboard } from "./dashboard.js";

export function Answers() {
  const { value: projects, error } = useAnswer("projects", () => ask("projects"));
  const project = saved("answer_project") || saved("project") || projects?.usual || "";
  const kind = Object.hasOwn(KINDS, saved("kind")) ? saved("kind") : "";
  const kinds = [["", "Dashboard"], ...Object.entries(KINDS).map(([name, { title }]) => [name, title])].map(
    ([name, title]) => html`<label>
      <input type="radio" name="kind" checked=${kind === name}
        onChange=${() => go({ kind: name, draft: null, answer_project: project })} />${title}
    </label>`,
  );
  return html`<div id="answers-bar" class="card bar">
      <div class="segments" role="radiogroup" aria-label="Kind of answer">${kinds}</div>
      <${Select} label="Whose events" value=${project} options=${(projects?.names ?? []).map((name) => [name, name])}
        onChoose=${(name) => go({ answer_project: name, answered: null })} />
    </div>
    ${!project && (projects || error) &&
    html`<div class="card blank"><h2>No project yet</h2><p>${error?.message ?? "Run inlet demo to see one that is full."}</p></div>`}
    ${project && !kind && html`<${Dashboard} project=${project} />`}
    ${project && kind && html`<${Question} key=${kind} project=${project} kind=${kind} />`}`;
}

function Question({ project, kind }) {
  const { first, hint } = KINDS[kind];
  const asked = saved(kind) || (first && !site.about.deployed && JSON.stringify(first));
  return html`<${Builder} project=${project} kind=${kind} />
    ${asked
      ? html`<${Answer} project=${project} question=${asked} hasSources />`
      : html`<div class="card blank"><h2>${hint}</h2><p>Fill in the question, and press Ask.</p></div>`}`;
}
