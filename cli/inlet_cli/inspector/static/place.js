// Keeping the reader's place: how far they had scrolled, and what had the keyboard's focus.

import { savedScroll, saveScroll } from "./address.js";

const SCROLL_REST_MS = 150;

// The browser would restore it before the answers are there to scroll through.
export function keepScroll() {
  let wanted = savedScroll();
  let timer;
  function restore() {
    if (wanted === null) return;
    scrollTo(0, wanted);
    if (Math.abs(scrollY - wanted) < 1) wanted = null;
  }
  history.scrollRestoration = "manual";
  new ResizeObserver(restore).observe(document.body);
  addEventListener("arrive", () => {
    clearTimeout(timer);
    wanted = savedScroll();
    requestAnimationFrame(restore);
  });
  for (const name of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    addEventListener(name, () => (wanted = null), { capture: true, passive: true });
  }
  addEventListener("scroll", () => {
    clearTimeout(timer);
    if (wanted === null) timer = setTimeout(saveScroll, SCROLL_REST_MS);
  });
}

// An element that is moved loses the focus. If one is removed, what was around it takes it.
export function keepFocus() {
  let path = [];
  const isLost = () => document.activeElement === document.body;
  addEventListener("focusin", (event) => (path = event.composedPath()));
  addEventListener("focusout", () => setTimeout(() => isLost() && (path = [])));
  new MutationObserver(() => {
    const nearest = isLost() && path.find((each) => each.isConnected);
    if (!nearest) return;
    const heir = nearest.id === "page" ? nearest.querySelector("[role=tabpanel]") : nearest;
    if (heir?.tabIndex < 0) heir.setAttribute("tabindex", -1);
    heir?.focus({ preventScroll: true });
  }).observe(document.body, { childList: true, subtree: true });
}
