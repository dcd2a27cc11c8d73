// Laying out JSON token by token. JSON.parse would round 9007199254740993, and could not
// read an excerpt that stops halfway.

import { html } from "../html.js";

const TOKEN = /"(?:[^"\\]|\\.)*"?|[{[]\s*[}\]]|[{}[\],:]|[^\s"{}[\],:]+/g;
const MAX_INDENT = 16;

function* pieces(text) {
  const tokens = text.match(TOKEN) ?? [];
  let depth = 0;
  const newline = () => `\n${"  ".repeat(Math.max(0, Math.min(depth, MAX_INDENT)))}`;
  for (const [index, token] of tokens.entries()) {
    if (token === "{" || token === "[") {
      depth += 1;
      yield [token + newline()];
    } else if (token === "}" || token === "]") {
      depth -= 1;
      yield [newline() + token];
    } else if (token === ",") yield [token + newline()];
    else if (token === ":") yield [": "];
    else if (token[0] === '"') yield [token, tokens[index + 1] === ":" ? "key" : "string"];
    else yield [token, "literal"];
  }
}

export const indented = (text) => Array.from(pieces(text), ([piece]) => piece).join("");

export const highlighted = (text) =>
  Array.from(pieces(text), ([piece, kind]) => (kind ? html`<span class=${kind}>${piece}</span>` : piece));
