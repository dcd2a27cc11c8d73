// What each rule dropped and each plan flagged, in the last hour.

import { table } from "./blocks.js";
import { byId, el } from "./dom.js";
import { count, moment } from "./words.js";

let drawn;

export function showRules(found) {
  const key = JSON.stringify(found);
  if (key === drawn) return;
  drawn = key;
  const { counts, warnings, cut_at_ms: cutAt } = found;
  const rows = counts.map((each) => [count(each.events), each.project, each.outcome, each.cause]);
  const span = cutAt ? `Since ${moment(cutAt)}` : "The last hour";
  byId("rules").hidden = !rows.length && !warnings.length;
  byId("rules").replaceChildren(
    el("div", "heading", el("h2", "", "Rules and plans"), el("span", "muted", span)),
    ...warnings.map((warning) => el("p", "alarms", warning)),
    rows.length ? table(["Events", "Project", "Outcome", "Why"], rows, [true]) : "",
  );
}
