import { saved } from "./address.js";

const TIMEOUT_MS = 180_000; // longer than a query may run

export function apiUrl(name, query = {}) {
  const token = saved.get("token");
  return `api/${name}?${new URLSearchParams(token ? { ...query, token } : query)}`;
}

// Fails with a sentence that can be shown.
export async function ask(name, query, options = {}) {
  let reply;
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    reply = await fetch(apiUrl(name, query), { ...options, signal });
  } catch {
    throw new Error("Cannot reach the inlet command that serves this page. Is it running?");
  }
  if (!reply.ok) throw new Error(await reply.text());
  const answer = await reply.json();
  if (answer.error) throw new Error(answer.error);
  return answer;
}
