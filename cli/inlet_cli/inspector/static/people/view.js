// The People view. Nothing is looked up until it is asked for, because Athena bills each query.

import { go, saved, savedNumber } from "../address.js";
import { billed, forget, useAnswer } from "../answers.js";
import { ask } from "../api.js";
import { html, useLayoutEffect, useState } from "../html.js";
import { toPerson } from "../links.js";
import { Blank, Outcome } from "../parts/blocks.js";
import { AS_TYPED, submitting, TimeBound } from "../parts/controls.js";
import { site } from "../site.js";
import { bytes, sum } from "../words.js";
import { NotFound } from "./not-found.js";
import { MAX_PAGES, Person } from "./person.js";

const savedHours = () => saved("person_hours", site.about.deployed ? "168" : "0");
const keyOf = ({ project, id, hours }) => `person ${JSON.stringify([project, id, hours])}`;

export function lookUp(project, id, hours = savedHours()) {
  forget(keyOf({ project, id, hours }));
  go({ ...toPerson(project, id), person_hours: hours }, { fromTheTop: true });
}

// Each page says where the next starts. Only the last may still be on its way, or have failed.
function pagesOf(query) {
  const pages = [billed(keyOf(query), () => ask("person", query))];
  while (pages.length < savedNumber("pages", 1, MAX_PAGES) && pages.at(-1).value?.before) {
    const { before } = pages.at(-1).value;
    const id = pages[0].value.found_by ? pages[0].value.person_id : query.id;
    pages.push(billed(keyOf(query) + before, () => ask("person", { ...query, id, before })));
  }
  return pages;
}

export function People() {
  const { value: projects } = useAnswer("projects", () => ask("projects"));
  const project = saved("person_project") || saved("project") || projects?.usual || "";
  const query = { project, id: saved("person"), hours: savedHours() };
  const pages = query.project && query.id ? pagesOf(query) : [];
  const [found, last] = [pages[0]?.value, pages.at(-1) ?? {}];
  const behind = found?.behind ? ` · from the clean tables, ${found.behind}` : "";
  const scanned = sum(pages.map((page) => page.value?.scanned_bytes ?? 0));
  const outcome =
    (last.isLoading && "Looking…") ||
    (last.isErased && "An erasure has run since. Look up again.") ||
    (found && site.about.deployed && `${bytes(scanned)} scanned${behind}`);
  const cost = site.about.deployed && " Athena scans every day to find their ids, and bills for it.";
  return html`<${Form} query=${query} names=${projects?.names ?? []}>
      <${Outcome} id="person-outcome" error=${last.error}>${outcome}<//>
    <//>
    ${!pages.length &&
    html`<${Blank} id="no-person" class="card blank" title="Follow one person across their devices">
      <p>Give any of their ids, a device's id or their email, or open an event of theirs.${cost}</p>
    <//>`}
    ${found?.not_found && html`<${NotFound} query=${query} found=${found.not_found} names=${projects?.names ?? []} />`}
    ${found && !found.not_found && html`<${Person} query=${query} pages=${pages} />`}`;
}

function Form({ query, names, children }) {
  // Only what has been changed, since a field drops the line breaks that an id may hold.
  const [typed, setTyped] = useState({});
  useLayoutEffect(() => setTyped({}), [saved("person_project"), query.id, query.hours]);
  const { project, id, hours } = { ...query, ...typed };
  const typing = (name) => (event) => setTyped({ ...typed, [name]: event.target.value });
  return html`<form id="person-form" class="card bar" role="search" aria-label="Find a person"
    onSubmit=${submitting(() => lookUp(project.trim(), id, hours))}>
    <input name="project" list="known-projects" aria-label="Where to look" placeholder="Project" required maxlength="64"
      ...${AS_TYPED} value=${project} onInput=${typing("project")} />
    <datalist id="known-projects">${names.map((name) => html`<option value=${name} />`)}</datalist>
    <input name="person" aria-label="Any of their ids, or their email" placeholder="Any of their ids, or their email" required
      ...${AS_TYPED} value=${id} onInput=${typing("id")} />
    <${TimeBound} label="How far back" value=${hours} onChoose=${(chosen) => setTyped({ ...typed, hours: chosen })} />
    <button class="primary" type="submit">Look up</button>
    ${children}
  </form>`;
}
