// Components, with no build step. A string only ever becomes a text node, so it cannot be markup.

import htm from "./vendor/htm.js";
import { h } from "./vendor/preact.js";

export * from "./vendor/hooks.js";

const REORDERS = /([\u202a-\u202e\u2066-\u2069])/;
const ONLY_TEXT = new Set(["option", "textarea"]);

// A character that would reorder the text after it is shown by its number, and reaches nothing.
function confined(child) {
  if (Array.isArray(child)) return child.map(confined);
  if (typeof child !== "string" || !REORDERS.test(child)) return child;
  return child.split(REORDERS).map((part, index) => {
    if (index % 2 === 0) return part;
    return h("bdi", { class: "control", "data-code": part.charCodeAt().toString(16) }, part);
  });
}

export const html = htm.bind((type, props, ...children) => {
  const isElement = typeof type === "string" && !ONLY_TEXT.has(type);
  return h(type, props, ...(isElement ? confined(children) : children));
});
