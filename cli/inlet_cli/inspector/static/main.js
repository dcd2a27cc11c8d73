// Wiring the page together, and polling: it needs no reconnecting, and holds up no shutdown.

import { about, showAbout } from "./about.js";
import { ask } from "./api.js";
import { showCoredumps, watchCoredumps } from "./coredumps.js";
import { byId, setText } from "./dom.js";
import { offerFormats, watchDryRun } from "./dry-run.js";
import { checkErasures, onErasure } from "./erasures.js";
import { MAX_ROWS, showFeed, showSample } from "./feed.js";
import { currentFilters, watchFilters } from "./filters.js";
import { watchKeyboard } from "./keyboard.js";
import { showPeople, watchPeople } from "./person.js";
import { showRules } from "./rules.js";
import { watchSql } from "./sql.js";
import { showTurnedAway } from "./turned-away.js";
import { currentView, watchViews } from "./views.js";

const POLL_MS = 1_000;
const PAGE_ROWS = 100;
const STATES = { live: "Live", paused: "Paused", offline: "Unreachable" };

let limit = PAGE_ROWS;
let paused = false;
let fault = null;
let setUp = false;

// `show` gets each reply, and whether it is to the same question as the last.
function polling(name, show, failed) {
  let shownFor;
  let latest = 0;
  let timer;
  onErasure(() => {
    latest++; // a reply that is on its way may be from before
    shownFor = null; // so that even a paused list is drawn again
    refresh();
  });
  async function refresh() {
    clearTimeout(timer);
    if (document.hidden || currentView() !== "events") return;
    const turn = ++latest;
    const filters = { ...currentFilters(), limit };
    const status = filters.status === "turned-away" ? "" : (filters.status ?? "");
    const reply = await ask(name, { ...filters, status }).catch((error) => error);
    if (turn !== latest) return; // the filters have changed since
    timer = setTimeout(refresh, POLL_MS);
    if (reply instanceof Error) return failed(reply);
    const live = JSON.stringify(filters) === shownFor;
    shownFor = JSON.stringify(filters);
    show(reply, live);
  }
  return refresh;
}

const listingCauses = () => currentFilters().status === "turned-away";

// Apart, so that a slow read of the bucket cannot hold back the cause of a refusal.
const refreshFeed = polling(
  "feed",
  (feed, live) => {
    showConnection(null);
    if (!(live && paused)) showFeed(feed, live);
    if (!setUp || (!about.deployed && !byId("empty").hidden)) loadSetup();
  },
  (error) => {
    showConnection(error);
    setUp = false; // it may come back with other keys
  },
);
const refreshCauses = polling(
  "turned-away",
  (found, live) => !(live && paused) && showTurnedAway(found),
  () => {}, // the feed fails too, and says why
);
const refreshRules = polling(
  "rules",
  (found, live) => !(live && paused) && showRules(found),
  () => {},
);

function refresh() {
  byId("causes").hidden = !listingCauses();
  byId("list").hidden = listingCauses();
  refreshFeed();
  refreshCauses();
  refreshRules();
}

async function loadSetup() {
  const setup = await ask("setup").catch(() => null);
  if (!setup) return;
  setUp = true;
  showSample(setup);
  offerFormats(setup.formats);
}

function showConnection(error) {
  fault = error;
  const state = fault ? "offline" : paused ? "paused" : "live";
  byId("connection").dataset.state = state;
  setText(byId("connection"), STATES[state]);
  byId("offline").hidden = !fault;
  if (fault) setText(byId("offline"), `${fault.message.trim()} This page keeps trying.`);
}

async function watchErasures() {
  if (!document.hidden) await checkErasures().catch(() => {}); // the feed says what is wrong
  setTimeout(watchErasures, about.deployed ? 3 * POLL_MS : POLL_MS);
}

async function start() {
  try {
    showAbout(await ask("about"));
  } catch (error) {
    showConnection(error);
    setTimeout(start, POLL_MS);
    return;
  }
  byId("offline").hidden = true;
  await watchErasures(); // before any data, so that no erasure falls between the two
  offerFormats(about.formats);
  watchFilters(about.protocols, () => {
    limit = PAGE_ROWS;
    refresh();
  });
  watchSql();
  watchPeople();
  watchViews({ events: refresh, people: showPeople, coredumps: showCoredumps, sql: () => {} });
}

byId("pause").addEventListener("click", () => {
  paused = !paused;
  setText(byId("pause"), paused ? "Resume" : "Pause");
  showConnection(fault);
  refresh();
});
byId("more").addEventListener("click", () => {
  limit = Math.min(MAX_ROWS, limit + PAGE_ROWS);
  refresh();
});
document.addEventListener("visibilitychange", refresh);
onErasure(() => byId("rows").replaceChildren());
watchDryRun();
watchCoredumps();
watchKeyboard();
start();
