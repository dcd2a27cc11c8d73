// Asking the server. Each call fails with a sentence that can be shown.

import { saved } from "./address.js";

const TIMEOUT_MS = 180_000; // longer than a query may run

export class Unreachable extends Error {}

export function apiUrl(name, query = {}) {
  const pairs = Object.entries({ ...query, token: saved("token") || [] });
  const each = pairs.flatMap(([key, values]) => [values].flat().map((value) => [key, value]));
  return `api/${name}?${new URLSearchParams(each)}`;
}

async function fetched(url, options, read) {
  let reply;
  try {
    reply = await fetch(url, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (reply.ok) return await read(reply);
  } catch (error) {
    if (error.name === "TimeoutError") throw new Error("There was no answer in three minutes.");
    throw new Unreachable("Cannot reach the inlet command that serves this page. Is it running?");
  }
  throw new Error((await reply.text()).trim());
}

export async function ask(name, query, body) {
  const options = body === undefined ? {} : { method: "POST", body };
  const answer = await fetched(apiUrl(name, query), options, (reply) => reply.json());
  if (answer.error) throw new Error(answer.error);
  return answer;
}

// A plain link would save the text of an error, or nothing, and not say so.
export function download(url) {
  return fetched(url, {}, async (reply) => {
    const [, name] = /filename="(.*)"/.exec(reply.headers.get("content-disposition"));
    save(name, await reply.blob());
  });
}

export function save(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
