// The addresses by which one view leads to another.

const NO_FILTERS = { status: null, project: null, protocol: null, q: null, who: null };

// A list with other filters starts at its top, with nothing open.
export const filtered = (filters) => ({ ...filters, rows: null, open: null });

export const toEvents = (filters) => ({ view: null, until: null, ...filtered({ ...NO_FILTERS, ...filters }) });

export const toPerson = (project, id) => ({
  view: "people",
  person_project: project,
  person: id,
  pages: null,
  person_open: null,
});

export const toCoredump = (project, crashId) => ({
  view: "coredumps",
  crash_project: project,
  crash: crashId,
  exact: 1,
  look_up: null,
});

// A question opens with the key that names its kind.
export function toQuestion(project, question) {
  const [kind] = Object.keys(question);
  return { view: "answers", answer_project: project, kind, [kind]: JSON.stringify(question), draft: null };
}

export const toTrace = (project, id, since = "30d") => toQuestion(project, { trace: id, since });
