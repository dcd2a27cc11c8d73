// What was found of a person.

import { block, code, command, eventData, facts, table } from "./blocks.js";
import { byId, el, setText } from "./dom.js";
import { foldedRow } from "./row.js";
import { count, moment, plural } from "./words.js";

const DEVICE_COLUMNS = ["Device", "Model", "Firmware", "Used by", "First seen", "Last seen", "Events"];

export function showPerson(found, bound) {
  byId("person").hidden = false;
  byId("person-about").replaceChildren(...who(found).filter(Boolean));
  byId("person-devices").hidden = !found.device_count;
  const title = el("h2", "", some(found.devices, found.device_count, "device"));
  const numeric = DEVICE_COLUMNS.map((name) => name === "Events");
  const devices = table(DEVICE_COLUMNS, found.devices.map(deviceCells), numeric);
  byId("person-devices").replaceChildren(el("div", "bar", title), devices);
  const order = found.items.length ? "Newest first, by each event's own time" : "No events";
  setText(byId("timeline-note"), `${order} · ${bound}`);
  byId("timeline").replaceChildren();
  addEvents(found);
}

export function addEvents({ items }) {
  for (const { at_ms: at, details, ...item } of items) {
    const inside = () => [
      el("div", "stack", ...eventData(details)),
      el("div", "stack", block("About", facts(details.facts))),
    ];
    const id = Object.assign(el("code", "", item.who), { title: item.who ?? "" });
    byId("timeline").append(foldedRow({ ...item, status: "accepted" }, id, at, inside));
  }
}

function who({ person_id: id, is_user: isUser, ids, id_count: total, properties, erase }) {
  const kind = isUser ? "A user who has signed in" : "No sign-in names this id";
  const listed = el("ul", "", ...ids.map((each) => el("li", "", each)));
  const none = properties.text === "{}" && el("p", "muted", "None has been set.");
  return [
    el("div", "", el("h2", "", id), el("p", "muted", kind)),
    block(some(ids, total, "id"), listed),
    block("Properties", none || code(properties)),
    erase && command("To erase them", erase),
  ];
}

function some(shown, total, noun) {
  return `${shown.length < total ? `${count(shown.length)} of ` : ""}${plural(total, noun)}`;
}

function deviceCells([id, model, firmware, person, first, last, events]) {
  const seen = [first, last].map((time) => time && moment(Date.parse(time)));
  return [el("code", "", id), model, firmware, person, ...seen, count(events)];
}
