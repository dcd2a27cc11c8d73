// The SQL view. In its address, `ran` is the query whose result it shows, and `sql` is what has
// been typed since. Athena bills each query, so on a stack no reload or link runs one.

import { edit, go, saved } from "../address.js";
import { billed } from "../answers.js";
import { ask } from "../api.js";
import { html } from "../html.js";
import { Blank, Outcome } from "../parts/blocks.js";
import { AS_TYPED, boundName, Button, submitOnCtrlEnter, submitting, TimeBound } from "../parts/controls.js";
import { site } from "../site.js";
import { bytes, plural } from "../words.js";
import { Result } from "./result.js";

const TABLES = "events, person_events, person_ids, people, devices, clean_events or person_facts";

const askedHere = new Set();

const typedSql = () => saved("sql", saved("ran"));
const savedHours = () => saved("hours", site.about.deployed ? "24" : "0");
const newId = () => Array.from(crypto.getRandomValues(new Uint32Array(2)), (part) => part.toString(16)).join("");

// What the reader wrote is kept for Undo, however many ready queries follow it.
function replacing() {
  const typed = typedSql();
  const isReady = site.about.questions.some((each) => each.sql.trimEnd() === typed);
  return typed.trim() && !isReady ? { replaced: typed } : {};
}

const running = (sql, hours) => ({ sql: null, ran: sql, hours, ran_hours: hours, result: newId() });

export const toSql = (sql, hours) => ({
  view: "sql",
  ...replacing(),
  ...(site.about.deployed ? { sql, hours, ran: null, result: null } : running(sql, hours)),
});

function run(sql, others = {}) {
  const asked = running(sql, savedHours());
  const isAStep = saved("result") || others.replaced;
  askedHere.add(asked.result);
  (isAStep ? go : edit)({ ...asked, ...others });
}

function outcomeOf(id, sql, hours) {
  return billed(`sql ${JSON.stringify([id, hours, sql])}`, async () => {
    if (!askedHere.delete(id)) {
      const kept = await ask("result", { id });
      if (kept.sql === sql) return kept;
      if (site.about.deployed) return null;
    }
    return ask("query", { id, hours }, sql);
  });
}

export function Sql() {
  const [sql, hours, id, ranHours] = [typedSql(), savedHours(), saved("result"), saved("ran_hours", "24")];
  const { value, error, isLoading = false, isErased } = id ? outcomeOf(id, saved("ran"), ranHours) : {};
  const outcome =
    (isLoading && "Running…") ||
    (isErased && "An erasure has run since. Run the query again.") ||
    (value === null && "Its result is no longer kept. Run the query again.") ||
    (value && summary(value));
  const questions = site.about.questions.map(
    (each) => html`<${Button} isBusy=${isLoading} onClick=${() => run(each.sql.trimEnd(), replacing())}>${each.title}<//>`,
  );
  function undo() {
    go({ sql: saved("replaced"), replaced: null, ...replacing() });
    document.getElementById("sql").focus();
  }
  const engine = site.about.deployed ? "Athena, billed by the bytes scanned" : "DuckDB";
  return html`<form id="query" class="card" onSubmit=${submitting(() => isLoading || run(sql))}>
      <div id="questions" class="bar" role="group" aria-label="Ready questions">
        ${questions}
        ${saved("replaced") && html`<${Button} id="undo" onClick=${undo}>Undo: back to my SQL<//>`}
      </div>
      <textarea id="sql" aria-label="Query" rows="6" ...${AS_TYPED} value=${sql}
        placeholder="SELECT event, count(*) AS events FROM events GROUP BY 1"
        onInput=${({ target }) => edit({ sql: target.value })} onKeyDown=${submitOnCtrlEnter} />
      <div class="bar">
        <${Button} id="run" class="primary" type="submit" aria-keyshortcuts="Control+Enter" isBusy=${isLoading}>Run<//>
        <${TimeBound} id="hours" label="Time bound" value=${hours} onChoose=${(chosen) => edit({ hours: chosen })} />
        <${Outcome} id="outcome" error=${error}>${outcome}<//>
      </div>
    </form>
    ${!id &&
    html`<${Blank} id="no-result" class="card blank" title="Pick a question, or write your own">
      <p>One SELECT over ${TABLES}, with repeats dropped. Runs on ${engine}.</p>
    <//>`}
    ${value && html`<${Result} key=${id} result=${value} isStale=${sql !== saved("ran") || hours !== ranHours} />`}`;
}

function summary(result) {
  const { count: rows, more, hours, seconds, scanned_bytes: scanned } = result;
  const parts = [
    more ? `The first ${plural(rows, "row")}` : plural(rows, "row"),
    boundName(hours).toLowerCase(),
    `${seconds.toFixed(1)} s`,
    scanned !== null && `${bytes(scanned)} scanned`,
    result.scanned_every_day && "identities come from every day",
    result.behind && `from the clean tables, ${result.behind}`,
  ];
  return parts.filter(Boolean).join(" · ");
}
