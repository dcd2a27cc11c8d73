// The form that builds a question. What has been changed, and not yet asked, is the address's `draft`.

import { edit, go, saved } from "../address.js";
import { forget, useAnswer } from "../answers.js";
import { ask } from "../api.js";
import { html } from "../html.js";
import { AS_TYPED, Button, Select, submitting } from "../parts/controls.js";
import { keyOf } from "./answer.js";

const MAX_STEPS = 10;
const MEASURES = [
  ["count", "Events"],
  ["people", "People"],
  ["sum", "Sum of"],
  ["avg", "Average of"],
  ["p50", "Median of"],
  ["p95", "p95 of"],
  ["p99", "p99 of"],
];
const PERIODS = ["hour", "day", "week", "month"].map((name) => [name, name[0].toUpperCase() + name.slice(1)]);

// `first` is asked as soon as the builder opens, where that costs nothing.
export const KINDS = {
  trend: { title: "Trend", hint: "How much, over time?", first: { trend: [] }, Fields: TrendFields },
  funnel: { title: "Funnel", hint: "Where do people stop?", Fields: FunnelFields },
  retention: { title: "Retention", hint: "Who comes back?", Fields: RetentionFields },
  devices: { title: "Fleet", hint: "Which firmware crashes most?", first: { devices: "all", by: "firmware" }, Fields: FleetFields },
  trace: { title: "Traces", hint: "Why was a request slow?", first: { trace: "slowest" }, Fields: TraceFields },
};

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

const listOf = (value) => [value ?? []].flat().map(String);

// Empty fields are left out, so that the server's defaults apply.
function tidied(kind, draft) {
  const fields = Object.entries(draft).map(([name, value]) => [name, Array.isArray(value) ? value.filter(Boolean) : value]);
  const given = Object.fromEntries(fields.filter(([, value]) => value?.length !== 0));
  const { stopped_at: _, group: __, ...question } = { [kind]: KINDS[kind].first?.[kind] ?? [], ...given };
  return question;
}

export function Builder({ project, kind }) {
  const { value: names } = useAnswer(project, () => ask("names", { project }));
  const { first, Fields } = KINDS[kind];
  const draft = parsed(saved("draft")) ?? parsed(saved(kind)) ?? first ?? {};
  const change = (changes) => edit({ draft: JSON.stringify({ ...draft, ...changes }) });
  function submit() {
    const question = JSON.stringify(tidied(kind, draft));
    forget(keyOf(project, question));
    go({ [kind]: question, draft: null, answer_project: project });
  }
  const form = { draft, change };
  const isOneTrace = kind === "trace" && draft.trace && draft.trace !== "slowest";
  const zones = ["UTC", Intl.DateTimeFormat().resolvedOptions().timeZone, ...Intl.supportedValuesOf("timeZone")];
  const lists = { ...names, spans: ["24h", "7d", "30d", "90d", "365d"], zones, groups: ["firmware", "model"] };
  return html`<form id="builder" class="card" aria-label="Question" onSubmit=${submitting(submit)}>
    <div class="fields"><${Fields} form=${form} /></div>
    <div class="fields">
      ${!isOneTrace && html`<${Several} form=${form} name="where" label="Where" list="conditions" placeholder="plan=pro" />`}
      <${Field} form=${form} name="since" label="Since" list="spans" placeholder="30d" isShort />
      ${!isOneTrace && html`<${Field} form=${form} name="until" label="Until" placeholder="Now" isShort />`}
      <${Field} form=${form} name="tz" label="Time zone" list="zones" placeholder="UTC" />
      <button class="primary" type="submit">Ask</button>
      ${saved("draft") && html`<span class="tag">Changed, and not asked yet</span>`}
    </div>
    ${Object.entries(lists).map(
      ([name, values]) => html`<datalist id="known-${name}">${[...new Set(values)].map((each) => html`<option value=${each} />`)}</datalist>`,
    )}
  </form>`;
}

function Input({ label, list, isShort, value, onText, ...others }) {
  return html`<label class="asks ${isShort ? "short" : ""}">
    <span>${label}</span>
    <input list=${list && `known-${list}`} value=${value} ...${AS_TYPED} ...${others} onInput=${({ target }) => onText(target.value)} />
  </label>`;
}

function Field({ form: { draft, change }, name, ...others }) {
  return html`<${Input} value=${draft[name] ?? ""} onText=${(text) => change({ [name]: text })} ...${others} />`;
}

function Choice({ label, ...others }) {
  return html`<label class="asks short"><span>${label}</span><${Select} label=${label} ...${others} /></label>`;
}

// A list of fields. One that is left empty does not count.
function Several({ form: { draft, change }, name, label, least = 1, most = 20, ...others }) {
  const given = listOf(draft[name]);
  const texts = Array.from({ length: Math.max(least, given.length) }, (_, index) => given[index] ?? "");
  const named = (index) => (texts.length > 1 ? `${label} ${index + 1}` : label);
  return html`${texts.map(
      (text, index) => html`<${Input} label=${named(index)} value=${text} ...${others}
        onText=${(typed) => change({ [name]: texts.with(index, typed) })} />`,
    )}
    ${texts.length < most &&
    html`<${Button} class="" aria-label="Add another: ${label}" title="Add another" onClick=${() => change({ [name]: [...texts, ""] })}>+<//>`}`;
}

const By = ({ form }) => html`<${Field} form=${form} name="by" label="Group by" list="properties" placeholder="Nothing" />`;

function TrendFields({ form }) {
  const { draft, change } = form;
  const [, measure, property = ""] = /^([^:]*)(?::(.*))?$/s.exec(draft.measure ?? "count");
  const hasProperty = (name) => name !== "count" && name !== "people";
  return html`<${Several} form=${form} name="trend" label="Event" list="events" placeholder="All events" />
    <${Choice} label="Measure" value=${measure} options=${MEASURES}
      onChoose=${(name) => change({ measure: hasProperty(name) ? `${name}:${property}` : name })} />
    ${hasProperty(measure) &&
    html`<${Input} label="Property" list="numbers" required value=${property} onText=${(text) => change({ measure: `${measure}:${text}` })} />`}
    <${Choice} label="Per" value=${draft.per ?? "day"} options=${[...PERIODS, ["total", "Whole range"]]} onChoose=${(per) => change({ per })} />
    <${By} form=${form} />`;
}

function FunnelFields({ form }) {
  return html`<${Several} form=${form} name="funnel" label="Step" list="events" least=${3} most=${MAX_STEPS} />
    <${Field} form=${form} name="window" label="Within" list="spans" placeholder="7d" isShort />
    <${By} form=${form} />`;
}

function RetentionFields({ form }) {
  const { draft, change } = form;
  const [start = "", back = ""] = listOf(draft.retention);
  return html`<${Input} label="First event" list="events" required value=${start} onText=${(text) => change({ retention: [text, back] })} />
    <${Input} label="Comes back for" list="events" placeholder="Any event" value=${back} onText=${(text) => change({ retention: [start, text] })} />
    <${Choice} label="Per" value=${draft.per ?? "week"} options=${PERIODS.slice(1)} onChoose=${(per) => change({ per })} />
    <${Field} form=${form} name="periods" label="Periods" placeholder="8" inputmode="numeric" isShort />
    <${By} form=${form} />`;
}

function FleetFields({ form }) {
  const { draft, change } = form;
  const shown = draft.devices === "crashes" ? "crashes" : draft.by === undefined ? "all" : "groups";
  const choose = (name) =>
    change({ devices: name === "crashes" ? name : "all", by: name === "groups" ? "firmware" : undefined, silent: undefined });
  return html`<${Choice} label="Show" value=${shown} onChoose=${choose}
      options=${[["groups", "Totals"], ["all", "Devices"], ["crashes", "Crashes"]]} />
    ${shown === "groups" && html`<${Field} form=${form} name="by" label="Group by" list="groups" />`}
    ${shown !== "crashes" && html`<${Field} form=${form} name="silent" label="Silent for" list="spans" placeholder="Any" isShort />`}`;
}

function TraceFields({ form: { draft, change } }) {
  const type = (text) => change({ trace: text, ...(text && { where: undefined, until: undefined }) });
  return html`<${Input} id="trace-id" label="Trace id" placeholder="Leave it empty for the slowest"
    value=${draft.trace === "slowest" ? "" : (draft.trace ?? "")} onText=${type} />`;
}
