// The Coredumps view.

import { edit, go, saved, type } from "./address.js";
import { billed, forget, useAnswer, useSettled } from "./answers.js";
import { ask } from "./api.js";
import { html } from "./html.js";
import { toEvents } from "./links.js";
import { Blank, Outcome, Table } from "./parts/blocks.js";
import { AS_TYPED, bounds, Button, Download, Link, projectOptions, Select, submitting } from "./parts/controls.js";
import { toSql } from "./sql/view.js";
import { bytes, count, moment } from "./words.js";

const COLUMNS = ["Crash id", "Device", "Firmware", "Project", "Received", "Size", "Image"];

export function Coredumps() {
  const query = { project: saved("crash_project"), q: useSettled(saved("crash")), exact: saved("exact") || [] };
  const listed = useAnswer(query, () => ask("coredumps", query));
  const { value: projects } = useAnswer("projects", () => ask("projects"));
  const isAsked = saved("look_up") && query.q === saved("crash");
  const older = isAsked ? billed(`coredumps ${JSON.stringify(query)}`, () => ask("coredumps", { ...query, look_up: 1 })) : {};
  const found = older.value ?? listed.value;
  const items = found?.items ?? [];
  const names = [...(projects?.names ?? []), ...items.map((item) => item.project)];
  function refresh() {
    edit({ look_up: null });
    listed.again();
  }
  function lookUp() {
    forget("coredumps");
    edit({ look_up: 1 });
  }
  return html`<section class="card" aria-label="Coredumps">
    <form id="coredump-filters" class="bar" onSubmit=${submitting(refresh)}>
      <${Select} label="Whose coredumps" value=${query.project} options=${projectOptions(names)}
        onChoose=${(project) => go({ crash_project: project, look_up: null })} />
      <input aria-label="Start of a crash id" placeholder="Crash id" maxlength="200" ...${AS_TYPED} value=${saved("crash")}
        onInput=${({ target }) => type("crash", target.value, { exact: null, look_up: null })} />
      <button type="submit">Refresh</button>
      ${found?.may_be_older &&
      html`<${Button} class="" isBusy=${Boolean(older.isLoading)} onClick=${lookUp}>Find older crashes with Athena<//>`}
      <${Outcome} id="coredump-note" error=${listed.error ?? older.error}>${found && coverage(found)}<//>
    </form>
    <div id="coredumps">
      ${items.length > 0 &&
      html`<${Table} label="List" columns=${COLUMNS} rows=${items.map((item) => cells(item, found.may_be_older))}
        keys=${items.map((item) => item.key)} numeric=${COLUMNS.map((name) => name === "Size" || name === "Image")} />`}
    </div>
    ${found && !items.length &&
    html`<${Blank} id="no-coredumps" title=${query.project || query.q ? "None matches" : "No coredumps"}>
      <p>A Honch device uploads one after a crash, and it is listed here once it is whole.</p>
    <//>`}
  </section>`;
}

function coverage({ items, matching, only_first: onlyFirst }) {
  if (onlyFirst) return `Only the first ${count(onlyFirst)} were listed. Choose a project, and type a crash id.`;
  return items.length < matching ? `The newest ${count(items.length)} of ${count(matching)}.` : "";
}

function cells({ crash_id: id, project, received_at: received, size, key, crash }, mayBeOlder) {
  const code = html`<code>${id}</code>`;
  const unknown = html`<span class="muted">${mayBeOlder ? "No recent $crash" : "No $crash event"}</span>`;
  return [
    crash ? html`<${Link} to=${toCrash(project, id, crash)} title="Its $crash event">${code}<//>` : code,
    crash ? crash.device && html`<${Link} to=${toEvents({ project, who: crash.device })}>${crash.device}<//>` : unknown,
    ...[crash?.firmware, project, moment(Date.parse(received)), bytes(size)],
    html`<${Download} from="coredump" query=${{ key }}>Download<//>`,
  ];
}

// Events has only the newest, so an older one is asked for in SQL.
function toCrash(project, id, { uuid, received_at: received, is_listed: isListed }) {
  const value = /^\d+$/.test(id) ? id : JSON.stringify(id);
  if (isListed) return { ...toEvents({ project, q: `name:$crash crash_id=${value} ` }), open: uuid };
  const hoursAgo = (Date.now() - Date.parse(received)) / 3_600_000;
  const [hours] = bounds().find(([each]) => each === "0" || each > hoursAgo + 1) ?? [Math.ceil(hoursAgo) + 24];
  return toSql(`SELECT * FROM events WHERE uuid = '${uuid.replaceAll("'", "''")}'`, hours);
}
