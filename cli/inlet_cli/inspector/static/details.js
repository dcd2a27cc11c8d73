// The inside of an opened row.

import { apiUrl, ask } from "./api.js";
import { block, code, command, eventData, facts, problems } from "./blocks.js";
import { button, el } from "./dom.js";
import { loadPayload } from "./dry-run.js";
import { indented } from "./json.js";
import { openPerson } from "./person.js";

export async function details({ status, id }) {
  const found = await ask("details", { status, id });
  const link = el("a", "", "Open the whole stored record");
  Object.assign(link, { href: apiUrl("stored", { status, id }), target: "_blank" });
  const about = block("About", el("div", "", facts(found.facts, found.ids), link));
  if (status === "rejected") return rejection(found, about);
  if (found.person) about.firstChild.append(button("Person's page", () => openPerson(found.person)));
  return [el("div", "stack", ...eventData(found)), el("div", "stack", about)];
}

function rejection({ errors, request, commands }, about) {
  // An event is kept without the rest of its batch, so events[7] may now be the only one.
  const moved = errors.some(({ field }) => /^\w*\[[1-9]/.test(field ?? ""));
  const hint = moved && el("p", "muted", "Positions refer to the batch as it was sent.");
  const why = block("Why it was rejected", el("div", "stack", problems(errors), hint));
  if (!request) {
    const why = "The request was too large to keep, or a rule could not scrub it";
    const note = el("p", "muted", `${why}, so it cannot be replayed.`);
    return [el("div", "stack", why, note), el("div", "stack", about)];
  }
  const { head, body, format } = request;
  const text = () => (body.syntax === "json" ? indented(body.text) : body.text);
  const retry = format && button("Edit in dry run", () => loadPayload(format, text()));
  const steps = [
    command("To fix it, export and edit the file", commands.export),
    command("Then replay it", commands.replay),
    commands.needs_key && el("p", "muted", "First set INLET_KEY to a key of this project."),
  ];
  return [
    el("div", "stack", why, ...steps, about),
    el("div", "stack", block("Kept request", code(body, head), retry)),
  ];
}
