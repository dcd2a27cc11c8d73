// A query's chart. Chart.js draws on a canvas, so a label can only ever be text.

import { html, useLayoutEffect, useRef } from "../html.js";

const COLOURS = "#2bb0a3 #7c6fe0 #e8a23a #ea5466 #4593e0 #8fb339 #c968b8 #8a96a3".split(" ");
const MAX_TICKS = 7;

const dark = matchMedia("(prefers-color-scheme: dark)");

export function Plot({ plot }) {
  const { kind, labels, series, note } = plot;
  const canvas = useRef();
  // Not useEffect, which can run, or be cleaned up, a frame after the canvas has gone.
  useLayoutEffect(() => {
    let chart;
    let isShown = true;
    async function draw() {
      await import("../vendor/chart.umd.min.js"); // only a page with a chart pays for it
      chart?.destroy();
      chart = isShown ? new globalThis.Chart(canvas.current, configuration(plot)) : null;
    }
    draw();
    dark.addEventListener("change", draw);
    return () => {
      isShown = false;
      chart?.destroy();
      dark.removeEventListener("change", draw);
    };
  }, [plot]);
  const height = kind === "categories" ? 64 + labels.length * Math.max(32, 12 * series.length) : 360;
  return html`<figure id="plot">
    <div style=${{ height: `${height}px` }}>
      <canvas ref=${canvas} role="img" aria-label="Chart of ${series.map((each) => each.name).join(", ")}" />
    </div>
    ${note && html`<figcaption class="muted">${note}</figcaption>`}
  </figure>`;
}

function configuration({ kind, labels, series, axis }) {
  const style = getComputedStyle(document.body);
  const { defaults } = globalThis.Chart;
  defaults.color = style.getPropertyValue("--muted");
  defaults.font.family = style.fontFamily;
  const whole = series.every(({ data }) => data.every((y) => Number.isInteger(y?.[1] ?? y ?? 0)));
  const values = {
    beginAtZero: true,
    border: { display: false },
    grid: { color: style.getPropertyValue("--line") },
    ticks: { maxTicksLimit: MAX_TICKS, precision: whole ? 0 : undefined },
  };
  const places = { grid: { display: false }, ticks: { maxRotation: 0, autoSkipPadding: 16 } };
  if (kind === "times") Object.assign(places, timeAxis(labels));
  if (kind === "steps") places.title = { display: true, text: axis };
  if (kind === "categories") places.ticks = { autoSkip: false, callback: fitted };
  const datasets = series.map(({ name, data }, index) => ({
    label: name,
    data,
    backgroundColor: COLOURS[index],
    borderColor: COLOURS[index],
    borderWidth: kind === "times" ? 2 : 0,
    maxBarThickness: 48,
    pointRadius: data.length > 60 ? 0 : 3,
  }));
  const title = ([point]) => (kind === "times" ? utc(point.parsed.x) : point.label);
  return {
    type: kind === "times" ? "line" : "bar",
    data: { labels: kind === "times" ? undefined : labels, datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      indexAxis: kind === "categories" ? "y" : "x",
      interaction: { mode: "nearest", intersect: false },
      scales: kind === "categories" ? { x: values, y: places } : { x: places, y: values },
      plugins: {
        legend: { align: "end", labels: { boxWidth: 10, boxHeight: 10 } },
        tooltip: { callbacks: { title } },
      },
    },
  };
}

// Chart.js would cut off the start of a label that is too long for a narrow chart.
function fitted(index) {
  const [label, most] = [this.getLabelForValue(index), Math.floor(this.chart.width / 20)];
  return label.length > most ? `${label.slice(0, most - 1)}…` : label;
}

const utc = (milliseconds) => new Date(milliseconds).toISOString().slice(0, 19).replace("T", " ");

// Round numbers of milliseconds are not round times, so the ticks are set here.
function timeAxis(moments) {
  const [first, last] = [moments[0], moments.at(-1)];
  const seconds = [1, 5, 15, 60, 300, 900, 3_600, 10_800, 21_600, 43_200, 86_400];
  const needed = (last - first) / 1_000 / MAX_TICKS;
  const step = 1_000 * (seconds.find((each) => each >= needed) ?? 86_400 * Math.ceil(needed / 86_400));
  const [min, max] = [Math.floor(first / step) * step, (Math.floor(last / step) + 1) * step];
  const [from, to] = step >= 86_400_000 ? [0, 10] : step >= 60_000 ? [5, 16] : [11, 19];
  return {
    type: "linear",
    min,
    max,
    title: { display: true, text: `UTC, from ${utc(min).slice(0, 10)}` },
    ticks: { stepSize: step, maxRotation: 0, callback: (at) => utc(at).slice(from, to) },
  };
}
