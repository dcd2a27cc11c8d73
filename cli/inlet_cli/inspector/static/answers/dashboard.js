// A project's saved questions, or else some that suit its data.

import { edit, saved } from "../address.js";
import { billed, forget } from "../answers.js";
import { ask } from "../api.js";
import { html } from "../html.js";
import { Blank, Outcome } from "../parts/blocks.js";
import { Button } from "../parts/controls.js";
import { site } from "../site.js";
import { Answer, keyOf, outcomeOf } from "./answer.js";

export function Dashboard({ project }) {
  function refresh() {
    forget(keyOf(project, ""));
    edit({ answered: 1, answer_project: project });
  }
  if (site.about.deployed && !saved("answered")) {
    return html`<${Blank} class="card blank" title="The dashboard of ${project}">
      <p>Athena answers each of its questions, and bills for what it scans.</p>
      <${Button} class="primary" onClick=${refresh}>Answer them<//>
    <//>`;
  }
  const { value, error, isErased } = billed(keyOf(project, "dashboard"), () => ask("dashboard", { project }));
  const source = value?.is_saved ? "The questions saved in inlet.yaml." : "No question is saved, so these suit the data.";
  // One at a time, so that a laptop holds one query in memory.
  const cards = [];
  for (const [title, question] of value?.questions ?? []) {
    const text = JSON.stringify(question);
    cards.push(html`<${Answer} key=${title} project=${project} question=${text} title=${title} />`);
    if (outcomeOf(project, text).isLoading) break;
  }
  return html`<div class="heading">
      <${Outcome} error=${error}>${isErased ? "An erasure has run since." : value ? source : "Reading…"}<//>
      <${Button} onClick=${refresh}>Refresh<//>
    </div>
    <div class="dashboard">${cards}</div>`;
}
