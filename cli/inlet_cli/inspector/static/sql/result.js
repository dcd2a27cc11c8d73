// A query's result, as a table, a chart and downloads.

import { saved } from "../address.js";
import { useAnswer } from "../answers.js";
import { ask } from "../api.js";
import { html, useMemo, useState } from "../html.js";
import { toTrace } from "../links.js";
import { Code, Table } from "../parts/blocks.js";
import { Button, Download, Link } from "../parts/controls.js";
import { count } from "../words.js";
import { Plot } from "./plot.js";

const MAX_CELL_CHARACTERS = 300; // the server cuts a longer one short

export function Result({ result, isStale }) {
  const { id, columns, numeric, rows, count: total, more, plot } = result;
  const notes = [
    rows.length < total && `${count(rows.length)} shown, and ${count(total)} in the CSV.`,
    more && "There are more: inlet query --csv gives them all.",
  ];
  const table = useMemo(() => {
    const cells = rows.map((line, row) => 
      line.map((text, column) => {
        if (!text || !/trace_?id$/i.test(columns[column])) return cell(text, { id, row, column });
        const project = line[columns.indexOf("project_id")] ?? saved("answer_project");
        return html`<${Link} to=${toTrace(project, text, result.hours ? `${result.hours}h` : "1970-01-01")}>${text}<//>`;
      }),
    );
    return html`<${Table} label="Rows" columns=${columns} rows=${cells} numeric=${numeric} />`;
  }, [result]);
  return html`<section id="result" class="card ${isStale ? "stale" : ""}" aria-label="Result">
    <div class="bar">
      <h2>Result</h2>
      ${isStale && html`<span class="tag">From before your edit</span>`}
      <span id="table-note" class="muted">${notes.filter(Boolean).join(" ")}</span>
      <${Download} from="csv" query=${{ id }}>Download CSV<//>
      <${Download} from="csv" query=${{ id, bom: 1 }} title="The same, with the byte-order mark that Excel needs">For Excel<//>
    </div>
    <div id="answer">${plot && html`<${Plot} plot=${plot} />`}<div id="table">${table}</div></div>
  </section>`;
}

function cell(text, where) {
  if (text === null) return html`<i class="muted">NULL</i>`;
  return [...text].length > MAX_CELL_CHARACTERS ? html`<${LongCell} text=${text} where=${where} />` : text;
}

function LongCell({ text, where }) {
  const [isWhole, setWhole] = useState(false);
  const { value, error } = useAnswer(isWhole ? where : null, () => ask("cell", where));
  return html`${isWhole && value ? html`<${Code} of=${value} />` : text}
    <${Button} aria-expanded=${isWhole} onClick=${() => setWhole(!isWhole)}>${isWhole ? "Show less" : "Show all"}<//>
    ${error && html`<span class="download-fault" role="alert">${error.message}</span>`}`;
}
