// What the page knows of its server: what it serves, whether it answers, and whether an erasure ran.

import { ask, Unreachable } from "./api.js";
import { redraw } from "./redraw.js";

export const POLL_MS = 1_000;

export const site = { about: null, fault: null, erasures: 0, recoveries: 0 };

let stamp;
let wasUnreachable = false;

export function noteFault(error) {
  wasUnreachable ||= error instanceof Unreachable;
}

export async function checkErasures() {
  const found = await ask("erasures");
  if (stamp !== undefined && found.stamp !== stamp) {
    site.erasures += 1;
    redraw();
  }
  stamp = found.stamp;
}

// Polling needs no reconnecting, and holds up no shutdown.
export async function watchSite() {
  if (!document.hidden || !site.about) {
    const before = JSON.stringify([site.fault, site.recoveries, !site.about]);
    try {
      await checkErasures(); // before any data, so that no erasure falls between the two
      site.about ??= await ask("about");
      site.recoveries += wasUnreachable;
      [site.fault, wasUnreachable] = [null, false];
    } catch (error) {
      site.fault = error.message;
    }
    if (before !== JSON.stringify([site.fault, site.recoveries, !site.about])) redraw();
  }
  setTimeout(watchSite, site.about?.deployed ? 3 * POLL_MS : POLL_MS);
}
