// The tabs.

import { remember, saved } from "./address.js";
import { byId } from "./dom.js";

const tabs = [...byId("tabs").children];
let onShow;

export const currentView = () => document.body.dataset.view;

export function showView(name) {
  document.body.dataset.view = name;
  for (const tab of tabs) {
    const chosen = tab.dataset.view === name;
    Object.assign(tab, { ariaSelected: String(chosen), tabIndex: chosen ? 0 : -1 });
    byId(`${tab.dataset.view}-view`).hidden = !chosen;
  }
  remember({ view: name === "events" ? "" : name });
  onShow[name]();
}

export function watchViews(handlers) {
  onShow = handlers;
  for (const [index, tab] of tabs.entries()) {
    tab.addEventListener("click", () => showView(tab.dataset.view));
    tab.addEventListener("keydown", ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      const next = step && tabs.at((index + step) % tabs.length);
      next?.focus();
      next?.click();
    });
  }
  showView(Object.hasOwn(handlers, saved.get("view")) ? saved.get("view") : "events");
}
