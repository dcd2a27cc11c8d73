// The page's address, which keeps its token, view and filters across a reload.

export const saved = new URLSearchParams(location.search);

// An empty value is left out.
export function remember(values) {
  for (const [name, value] of Object.entries(values)) {
    if (value) saved.set(name, value);
    else saved.delete(name);
  }
  history.replaceState(null, "", String(saved) ? `?${saved}` : location.pathname);
}
