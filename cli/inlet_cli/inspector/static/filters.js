// The filters, mirrored in the address so that a reload keeps them.

import { remember, saved } from "./address.js";
import { byId, el, setText } from "./dom.js";

const TYPING_PAUSE_MS = 200;
const FIELDS = ["status", "project", "protocol", "q"];

const form = byId("filters");
let who = saved.get("who") ?? ""; // not a field: an id may hold what a field would drop
let onChange;

const values = () => ({
  ...Object.fromEntries(FIELDS.map((name) => [name, form.elements[name].value])),
  who,
});

export function currentFilters() {
  return Object.fromEntries(Object.entries(values()).filter(([, value]) => value));
}

// Options are only ever added: replacing them would disturb an open menu.
function offer(select, options) {
  const known = new Set(Array.from(select.options, (option) => option.value));
  for (const [value, label] of options) {
    if (!known.has(value)) select.append(new Option(label, value));
    known.add(value);
  }
}

export function offerProjects(names) {
  for (const select of [form.elements.project, byId("coredump-project"), byId("known-projects")]) {
    offer(select, names.map((name) => [name, name]));
  }
}

function offerProtocols(protocols) {
  for (const [name, label, sources] of protocols) {
    offer(form.elements.protocol, [[name, label], ...Object.entries(sources)]);
  }
}

// A button that filters to a device or a person.
export function idLink(id) {
  const link = el("button", "id", id);
  Object.assign(link, { type: "button", title: `Show only ${id}` });
  link.addEventListener("click", (event) => {
    event.preventDefault(); // or the row that it is in would open
    change({ who: id });
    byId("who-clear").focus();
  });
  return link;
}

export function change({ who: id = who, ...fields }) {
  who = id;
  for (const [name, value] of Object.entries(fields)) form.elements[name].value = value;
  remember(values());
  showWho();
  onChange();
}

function showWho() {
  byId("who").hidden = !who;
  setText(byId("who-id"), who);
}

export function watchFilters(protocols, handler) {
  onChange = handler;
  offerProtocols(protocols);
  offerProjects(saved.getAll("project"));
  for (const name of FIELDS) {
    const field = form.elements[name];
    field.value = saved.get(name) ?? "";
    if (field.selectedIndex < 0) field.value = "";
  }
  showWho();

  let timer;
  form.addEventListener("input", ({ target }) => {
    clearTimeout(timer);
    if (target.name === "q") timer = setTimeout(() => change({}), TYPING_PAUSE_MS);
    else change({});
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  for (const id of ["clear", "who-clear"]) {
    byId(id).addEventListener("click", () => {
      if (id === "clear") form.reset();
      byId("search").focus();
      change({ who: "" });
    });
  }
}
