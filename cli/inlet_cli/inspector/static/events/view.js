// The Events view.

import { edit, saved, savedList, savedNumber } from "../address.js";
import { lastPolled, useAnswer, usePolled, useSettled } from "../answers.js";
import { ask } from "../api.js";
import { html } from "../html.js";
import { Button } from "../parts/controls.js";
import { site } from "../site.js";
import { moment } from "../words.js";
import { Arrivals } from "./arrivals.js";
import { DryRun } from "./dry-run.js";
import { Filters } from "./filters.js";
import { Forwarding } from "./forwarding.js";
import { Shortcuts } from "./keyboard.js";
import { List, MAX_ROWS, PAGE_ROWS } from "./list.js";
import { Rules } from "./rules.js";
import { Attention, Causes } from "./turned-away.js";

const pausedAt = () => savedNumber("until", 0, Number.MAX_SAFE_INTEGER);

export function Events() {
  const [status, project, protocol, who] = ["status", "project", "protocol", "who"].map((name) => saved(name));
  const [q, until] = [useSettled(saved("q")), pausedAt()];
  const holds = until > 0;
  const query = {
    status: ["accepted", "rejected"].includes(status) ? status : "",
    limit: savedNumber("rows", PAGE_ROWS, MAX_ROWS),
    until: until || [],
    ...{ project, protocol, q, who },
  };
  // Apart, so that a slow read of the bucket cannot hold back the cause of a refusal.
  const { value: feed, isLive } = usePolled("feed", query, { holds, extra: { open: savedList("open") } });
  const { value: refused } = usePolled("turned-away", { project, protocol }, { holds });
  const { value: rules } = usePolled("rules", { project }, { holds });
  const { value: forwarding } = usePolled("forwarding", { project }, { holds });
  const known = useAnswer(["projects", feed?.projects.length ?? 0], () => ask("projects"));
  const groups = refused?.kinds.flatMap((kind) => kind.groups) ?? [];
  const named = [feed?.projects, known.value?.names, groups.map((group) => group.project)];
  const projects = named.flat().filter(Boolean);

  return html`<div class="column">
      ${refused && html`<${Attention} found=${refused} />`}
      ${feed?.projects.length > 0 && html`<${Arrivals} chart=${feed.chart} until=${until} />`}
      ${rules && html`<${Rules} found=${rules} />`}
      ${forwarding && html`<${Forwarding} found=${forwarding} />`}
      <section class="card" aria-label="Events">
        <${Filters} feed=${feed} refused=${refused} projects=${projects} settled=${q} />
        ${status === "turned-away"
          ? html`<${Causes} found=${refused} />`
          : html`<${List} feed=${feed} isLive=${isLive} limit=${query.limit} until=${until} />`}
      </section>
    </div>
    <aside class="column">
      <${DryRun} projects=${projects} onChoosing=${known.again} />
      <${Shortcuts} />
    </aside>`;
}

export function Controls({ isOffline }) {
  const [until, feed] = [pausedAt(), lastPolled("feed").value];
  const [state, words] = isOffline
    ? ["offline", "Unreachable"]
    : until ? ["paused", "Paused"] : feed ? ["live", "Live"] : ["connecting", "Connecting"];
  // Firehose has yet to deliver what a stack received in the last minute.
  const newest = site.about.deployed ? feed?.items[0]?.received_ms : null;
  return html`<span id="connection" role="status" data-state=${state} title=${until ? `At ${moment(until)}` : null}>${words}</span>
    <${Button} id="pause" class="" aria-keyshortcuts="p"
      onClick=${() => edit({ until: until ? null : (newest ?? feed?.now_ms ?? Date.now()) })}>${until ? "Resume" : "Pause"}<//>
    <${Button} id="to-dry-run" class="" onClick=${() => document.getElementById("payload").focus()}>Dry run<//>`;
}
