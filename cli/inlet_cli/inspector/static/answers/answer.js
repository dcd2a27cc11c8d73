// One question's answer. The server lays out its figure, which `inlet report` also writes to a file.

import { billed } from "../answers.js";
import { ask, save } from "../api.js";
import { html } from "../html.js";
import { toCoredump, toPerson, toQuestion } from "../links.js";
import { Command, Outcome } from "../parts/blocks.js";
import { Button, Link } from "../parts/controls.js";
import { site } from "../site.js";
import { bytes } from "../words.js";

export const keyOf = (project, question) => `answer ${JSON.stringify(project)} ${question}`;

export const outcomeOf = (project, question) => billed(keyOf(project, question), () => ask("answer", { project }, question));

export function Answer({ project, question, title, hasSources }) {
  const { value, error, isLoading, isErased } = outcomeOf(project, question);
  const cost = value && site.about.deployed && ` · ${bytes(value.scanned_bytes)} scanned`;
  const behind = value?.behind && ` · from the clean tables, ${value.behind}`;
  return html`<section class="answer" aria-label=${title ?? "Answer"}>
    ${title && html`<h2><${Link} to=${toQuestion(project, JSON.parse(question))}>${title}<//></h2>`}
    <div class="heading">
      <${Outcome} error=${error}>
        ${isLoading && "Working it out…"}${isErased && "An erasure has run since. Ask again."}${value?.about}${cost}${behind}
      <//>
      ${value && hasSources && html`<${Button} onClick=${() => save("inlet.csv", new Blob([value.csv]))}>Download CSV<//>`}
    </div>
    ${value && drawn(value.figure, project)}
    ${value && hasSources &&
    html`<details class="expanded"><summary>Save it in inlet.yaml</summary><${Command} title="Add these lines, and run inlet apply" text=${value.yaml} /></details>
      <details class="expanded"><summary>Its SQL</summary><${Command} title="As it ran" text=${value.sql} /></details>`}
  </section>`;
}

function drawn(node, project) {
  if (typeof node === "string") return node;
  const [tag, { to, ...attributes }, children] = node;
  const inside = children.map((child) => drawn(child, project));
  if (!to) return html`<${tag} ...${attributes}>${inside}<//>`;
  const address = to.question
    ? toQuestion(project, to.question)
    : to.coredump ? toCoredump(project, to.coredump) : toPerson(project, to.person);
  return html`<${Link} to=${address}>${inside}<//>`;
}
