// Showing one reply of the feed: the rows, and everything that surrounds them.

import { about } from "./about.js";
import { command } from "./blocks.js";
import { showChart } from "./chart.js";
import { byId, setText } from "./dom.js";
import { offerProjects } from "./filters.js";
import { hasRows, showRows } from "./rows.js";
import { count, plural } from "./words.js";

export const MAX_ROWS = 1_000;

const NOUNS = { accepted: "accepted event", rejected: "rejection" };

export function showFeed(feed, live) {
  const { items, matching, counts, projects } = feed;
  showRows(items, live);
  showChart(feed.chart);
  offerProjects(projects);
  for (const status in NOUNS) setText(byId(`${status}-count`), count(counts[status]));
  byId("rejected-count").classList.toggle("some", counts.rejected > 0);

  const nothingStored = projects.length === 0;
  byId("loading").hidden = true;
  byId("chart").hidden = nothingStored;
  byId("empty").hidden = hasRows() || !nothingStored;
  byId("no-match").hidden = hasRows() || nothingStored;

  const full = items.length >= MAX_ROWS;
  const advice = full ? " Filter to find older ones." : "";
  byId("paging").hidden = items.length >= matching;
  byId("more").hidden = full;
  setText(byId("shown"), `The newest ${count(items.length)} of ${count(matching)}.${advice}`);
  showCoverage(feed.only_newest);
}

function showCoverage(onlyNewest) {
  const parts = Object.entries(onlyNewest).map(([status, number]) => plural(number, NOUNS[status]));
  const some = parts.join(" and ");
  const which = about.deployed ? `${some} from the newest files` : `the newest ${some}`;
  byId("coverage").hidden = parts.length === 0;
  setText(
    byId("coverage"),
    `Search, counts and chart cover only ${which}. ` +
      `This page reads at most ${about.bounds}; inlet events and SQL read more.`,
  );
}

let sample;

// What to run on an empty page. It is redrawn only when it changes, so that it can be copied.
export function showSample({ first, curl }) {
  const key = JSON.stringify([first, curl]);
  if (key === sample) return;
  sample = key;
  const steps = [first && command(...first), curl && command("Send a test event", curl)];
  byId("curl").replaceChildren(...steps.filter(Boolean));
}
