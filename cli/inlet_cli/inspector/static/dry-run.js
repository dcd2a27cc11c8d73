// The box that checks a pasted payload.

import { ask } from "./api.js";
import { eventData, facts, problems } from "./blocks.js";
import { byId, el, submitOnCtrlEnter } from "./dom.js";
import { count, plural } from "./words.js";

const [form, format, payload, verdict, findings] =
  ["dry-run", "format", "payload", "verdict", "findings"].map(byId);

let examples = {};
let latest = 0;

export function offerFormats(formats) {
  examples = Object.fromEntries(formats.map(({ name, example }) => [name, example]));
  if (!format.length) format.append(...formats.map(({ name, label }) => new Option(label, name)));
}

export function loadPayload(name, text) {
  format.value = name;
  payload.value = text;
  payload.setSelectionRange(0, 0);
  payload.focus();
  form.requestSubmit();
}

export function watchDryRun() {
  byId("example").addEventListener("click", () => {
    loadPayload(format.value, examples[format.value] ?? "");
  });
  submitOnCtrlEnter(payload);
  // A verdict on other text must not pass for one on this.
  form.addEventListener("input", () => form.classList.add("edited"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    check();
  });
}

async function check() {
  const turn = ++latest;
  form.classList.remove("edited");
  say("", "Checking…");
  try {
    const request = { method: "POST", body: payload.value };
    const result = await ask("dry-run", { format: format.value }, request);
    if (turn === latest) show(result);
  } catch (error) {
    if (turn === latest) say("rejected", error.message);
  }
}

function say(tone, sentence, ...nodes) {
  verdict.className = tone;
  verdict.textContent = sentence;
  findings.replaceChildren(...nodes.filter(Boolean));
}

function show({ ok, accepted, rejected, errors, events, dropped, dropped_by: droppedBy }) {
  let sentence = `${plural(accepted, "event")} would be accepted`;
  if (dropped) sentence += `, and ${count(dropped)} of those not stored`;
  if (!ok) sentence = accepted ? `${sentence}, ${count(rejected)} rejected` : "Would be rejected";
  const shortened = (shown, total, noun) =>
    shown < total && el("p", "muted", `Only the first ${plural(shown, noun)} shown.`);
  say(
    ok ? "accepted" : "rejected",
    sentence,
    errors.length && problems(errors),
    shortened(errors.length, rejected, "error"),
    ...droppedBy.map(([rule, number]) => el("p", "", `${count(number)} dropped by ${rule}`)),
    ...events.map(expanded),
    shortened(events.length, accepted - dropped, "event"),
  );
}

function expanded(event, index) {
  const node = el("details", "expanded", el("summary", "", event.name));
  const fill = () => node.append(el("div", "stack", facts(event.facts), ...eventData(event)));
  node.addEventListener("toggle", fill, { once: true });
  node.open = index === 0;
  return node;
}
