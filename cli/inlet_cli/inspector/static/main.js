// The frame of the page, and its views.

import { go, saved } from "./address.js";
import { lastPolled } from "./answers.js";
import { Answers } from "./answers/view.js";
import { Coredumps } from "./coredumps.js";
import { Controls, Events } from "./events/view.js";
import { html, useLayoutEffect } from "./html.js";
import { People } from "./people/view.js";
import { keepFocus, keepScroll } from "./place.js";
import { useRedraws } from "./redraw.js";
import { site, watchSite } from "./site.js";
import { Sql } from "./sql/view.js";
import { render } from "./vendor/preact.js";
import { roughly } from "./words.js";

const VIEWS = [
  { name: "events", title: "Events", View: Events },
  { name: "answers", title: "Answers", View: Answers },
  { name: "people", title: "People", View: People },
  { name: "coredumps", title: "Coredumps", View: Coredumps },
  { name: "sql", title: "SQL", View: Sql },
];

function Page() {
  useRedraws();
  const view = VIEWS.find(({ name }) => name === saved("view")) ?? VIEWS[0];
  const isEvents = view.name === "events";
  const fault = site.fault ?? (isEvents ? lastPolled("feed").error?.message : null);
  return html`<header class="top">
      <img src="static/icon.svg" alt="" width="26" height="26" />
      <h1>Inlet <span>Inspector</span></h1>
      ${site.about && html`<${Tabs} chosen=${view} /><${Target} />`}
      ${site.about && isEvents && html`<${Controls} isOffline=${Boolean(fault)} />`}
    </header>
    ${fault && html`<p id="offline" role="alert">${fault} This page keeps trying.</p>`}
    ${site.about &&
    html`<main key=${view.name}>
      <div id="${view.name}-view" class=${isEvents ? "columns" : "page"} role="tabpanel" aria-labelledby="${view.name}-tab">
        <${view.View} />
      </div>
    </main>`}`;
}

function Tabs({ chosen }) {
  function step({ key, currentTarget }) {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const next = by && [...currentTarget.children].at((VIEWS.indexOf(chosen) + by) % VIEWS.length);
    next?.focus();
    next?.click();
  }
  const tabs = VIEWS.map(
    ({ name, title }) => html`<button id="${name}-tab" type="button" role="tab"
      aria-selected=${name === chosen.name} tabindex=${name === chosen.name ? 0 : -1}
      onClick=${() => go({ view: name === "events" ? null : name })}>${title}</button>`,
  );
  return html`<div id="tabs" role="tablist" aria-label="Views" onKeyDown=${step}>${tabs}</div>`;
}

// Which stack or folder this is, and how far behind. An idle stream gives no figure of its own.
function Target() {
  const { label, deployed, buffer_seconds: buffer } = site.about;
  const name = label.replace(/^the /, "");
  const behind = Math.max(lastPolled("turned-away").value?.lag_seconds ?? 0, buffer, 5);
  useLayoutEffect(() => void (deployed && (document.title = `Inlet inspector: ${name}`)), []);
  return html`<p id="target" class=${deployed ? "deployed" : ""} title=${label}>
    <span id="target-name">${name[0].toUpperCase() + name.slice(1)}</span>
    ${deployed &&
    html`<span id="behind" class=${behind > buffer + 120 ? "late" : ""}>Events are about ${roughly(behind)} behind</span>`}
  </p>`;
}

render(html`<${Page} />`, document.getElementById("page"));
keepScroll();
keepFocus();
watchSite();
