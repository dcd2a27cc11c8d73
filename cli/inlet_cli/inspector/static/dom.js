// Building the page. Strings only ever become text nodes, so event text cannot be markup.

export const byId = (id) => document.getElementById(id);

export function el(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

export function button(label, onClick) {
  const node = el("button", "small", label);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

// Writing the same text again would clear a selection, and make a screen reader repeat it.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function submitOnCtrlEnter(field) {
  field.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) field.form.requestSubmit();
  });
}

// `tone` is "muted" or "failed".
export function say(node, tone, text) {
  node.className = `outcome ${tone}`;
  node.textContent = text;
}
