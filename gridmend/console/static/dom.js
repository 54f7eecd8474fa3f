// Building and updating the page. Strings only ever become text nodes, so a name cannot become markup.

export const byId = (id) => document.getElementById(id);

const handlers = new WeakMap();

function dispatch(event) {
  handlers.get(event.currentTarget)[event.type]?.(event);
}

function listen(element, byType) {
  handlers.set(element, byType);
  for (const type of Object.keys(byType)) element.addEventListener(type, dispatch);
}

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

/** `h("button.primary", {onclick, disabled}, "Approve")`. The attributes may be left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  const byType = {};
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) byType[name.slice(2)] = value;
    else if (name.startsWith("aria-") && value != null) element.setAttribute(name, value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  listen(element, byType);
  element.append(...nodes(children));
  return element;
}

/** The second click of a double click is ignored, since another button may have taken this one's place. */
export function button(label, action, { variant = "plain", ...attributes } = {}) {
  const onclick = (event) => event.detail > 1 || action(event);
  return h(`button.${variant}`, { type: "button", "data-key": label, onclick, ...attributes }, label);
}

const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;

/**
 * Make `children` the content of `parent`, keeping each node that has the same tag and `data-key`. What is kept
 * keeps its focus, its scroll position and what has been typed into it.
 */
export function patch(parent, ...children) {
  const spare = new Map();
  for (const node of parent.childNodes) {
    if (!spare.has(identity(node))) spare.set(identity(node), []);
    spare.get(identity(node)).push(node);
  }
  const wanted = nodes(children).map((fresh) => {
    const kept = spare.get(identity(fresh))?.shift();
    return kept ? update(kept, fresh) : fresh;
  });
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  for (const node of wanted) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function update(kept, fresh) {
  if (kept.nodeType === Node.TEXT_NODE) {
    if (kept.data !== fresh.data) kept.data = fresh.data;
    return kept;
  }
  for (const name of kept.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") kept.removeAttribute(name); // "open" is the user's choice
  }
  for (const { name, value } of fresh.attributes) {
    if (kept.getAttribute(name) !== value && name !== "open") kept.setAttribute(name, value);
  }
  listen(kept, handlers.get(fresh));
  patch(kept, ...fresh.childNodes);
  const value = fresh.getAttribute("value"); // given only to controls that show the store, not what is typed
  if (value !== null && String(kept.value) !== value) kept.value = value;
  return kept;
}

/** A definition list of the `[term, value]` pairs that have a value. */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value != null && value !== false && value !== "");
  const items = known.map(([term, value]) => [h("dt", term), h("dd", value)]);
  return h("dl.facts", items);
}

/** A section that folds away behind `summary`. */
export const fold = (summary, content, attributes = {}) => h("details", attributes, h("summary", summary), content);

/** A `<select>` of the `[value, label]` pairs in `choices`, which shows `attributes.value`. */
export function select(choices, attributes) {
  const options = choices.map(([value, label]) => h("option", { value, selected: value === attributes.value }, label));
  return h("select", attributes, options);
}

/** An input with its label round it. Its name is the label in lower case. */
export const field = (label, attributes) => h("label", label, h("input", { name: label.toLowerCase(), ...attributes }));
