// Three ways for a view to get its data. With each, an erasure takes the data off the screen, and
// what failed for want of a server is asked again once that is back.

import { ask, Unreachable } from "./api.js";
import { useLayoutEffect, useRef, useState } from "./html.js";
import { redraw } from "./redraw.js";
import { checkErasures, noteFault, POLL_MS, site } from "./site.js";

const TYPING_PAUSE_MS = 200;
const MOST_KEPT = 200;

async function outcomeOf(load) {
  try {
    return { value: await load() };
  } catch (error) {
    noteFault(error);
    return { error, recoveries: site.recoveries };
  }
}

const canRecover = ({ error, recoveries }) => error instanceof Unreachable && recoveries < site.recoveries;

// Asked once for each `key`, unless that is null. Until then, `value` is the last key's.
export function useAnswer(key, load) {
  const [last, setLast] = useState({});
  const [tries, setTries] = useState(0);
  const { erasures } = site;
  const again = () => setTries(tries + 1);
  const question = JSON.stringify([key, tries, erasures]);
  useLayoutEffect(() => {
    if (key === null) return;
    let isWanted = true;
    outcomeOf(load).then((found) => isWanted && setLast({ ...found, question, erasures }));
    return () => (isWanted = false);
  }, [question]);
  const isCurrent = last.question === question;
  useLayoutEffect(() => void (isCurrent && canRecover(last) && again()));
  const value = last.erasures === erasures ? last.value : undefined;
  return { value, error: isCurrent ? last.error : undefined, isCurrent, again };
}

const polled = new Map(); // each route's last reply, so that a view that comes back is not blank

// Asked again and again. While `holds`, only the first reply to a query is shown.
export function usePolled(name, query, { holds = false, extra = {}, everyMs = POLL_MS } = {}) {
  const { erasures } = site;
  const question = JSON.stringify([query, holds, erasures]);
  const newest = useRef();
  newest.current = extra;
  useLayoutEffect(() => {
    let isWanted = true;
    let timer;
    async function refresh() {
      if (document.hidden) return (timer = setTimeout(refresh, POLL_MS));
      const { value, error } = await outcomeOf(() => ask(name, { ...query, ...newest.current }));
      if (!isWanted) return;
      const last = polled.get(name);
      const isLive = last?.question === question;
      const isKept = error || (holds && isLive);
      polled.set(name, isKept ? { ...last, error } : { value, question, erasures, isLive });
      timer = setTimeout(refresh, error ? POLL_MS : everyMs);
      redraw();
    }
    refresh();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [question]);
  return lastPolled(name);
}

export function lastPolled(name) {
  const last = polled.get(name) ?? {};
  return last.erasures === site.erasures ? last : { error: last.error };
}

const kept = new Map();

// For what Athena bills. It is kept for Back, and after an erasure it waits to be asked for again.
export function billed(key, load) {
  let entry = kept.get(key);
  if (!entry || canRecover(entry)) {
    entry = { isLoading: true };
    outcomeOf(async () => {
      await checkErasures();
      entry.erasures = site.erasures;
      const value = await load();
      await checkErasures(); // its files may have been erased while it ran
      return value;
    }).then((found) => {
      Object.assign(entry, found, { isLoading: false });
      redraw();
    });
  }
  kept.delete(key);
  kept.set(key, entry);
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
  return entry.erasures < site.erasures ? { isErased: true } : entry;
}

export function forget(start) {
  for (const key of kept.keys()) if (key.startsWith(start)) kept.delete(key);
}

// `text`, once the typing has paused.
export function useSettled(text) {
  const [settled, setSettled] = useState(text);
  useLayoutEffect(() => {
    const timer = setTimeout(setSettled, TYPING_PAUSE_MS, text);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}
