// What People says when nobody has the id: that, and whom the reader may have meant.

import { html } from "../html.js";
import { toPerson } from "../links.js";
import { Blank } from "../parts/blocks.js";
import { Link } from "../parts/controls.js";
import { count } from "../words.js";

export function NotFound({ query: { project, id }, found, names }) {
  const { is_a_project: isAProject, elsewhere, matches, match_count: total } = found;
  const link = (where, who) => html`<${Link} to=${toPerson(where, who)}><code>${who}</code><//>`;
  const leads = [
    ...elsewhere.map((each) => {
      const spelling = each.id !== id && ", with no space around it";
      return html`<li>The project <b>${each.project}</b> has ${link(each.project, each.id)}${spelling}.</li>`;
    }),
    ...matches.map(([who, name]) => html`<li>${link(project, who)} has it as <code>${name}</code>.</li>`),
  ];
  const title = !isAProject ? "Project not found" : total ? "Not found as an id" : "Person not found";
  return html`<${Blank} id="not-found" class="card blank" title=${title}>
    ${isAProject
      ? html`<p>
          Nobody in <b>${project}</b> has the id <q><code>${id}</code></q>.
          ${!leads.length && " Nor has anybody in another project. They may have been erased, or their events may have expired."}
        </p>`
      : html`<p>There is no project <q><code>${project}</code></q>. The projects are ${names.join(", ")}.</p>`}
    ${leads.length > 0 && html`<ul>${leads}</ul>`}
    ${matches.length < total && html`<p>These are the first ${count(matches.length)} of ${count(total)}.</p>`}
  <//>`;
}
