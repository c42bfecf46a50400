// Builds and updates elements. Whatever the cluster says becomes a text node or an attribute's value, and the page's
// policy forbids parsing any string as HTML.

const byId = (id) => document.getElementById(id);

// `spec` is as in 'span.badge.good'. A child or an attribute that is false or null is left out.
function h(spec, attributes, ...children) {
  const [tag, ...classes] = spec.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (name === 'style') Object.assign(element.style, value);
    else if (value !== false && value !== null) element.setAttribute(name, value === true ? '' : value);
  }
  for (const child of children.flat()) if (child !== false && child !== null) element.append(child);
  return element;
}

// Gives `parent` these children. It keeps the elements that it can, and with them focus, selection and a click.
function patch(parent, children) {
  const keyOf = (node) => `${node.nodeName} ${node.dataset?.key}`;
  const wanted = children.filter(Boolean);
  const spare = new Map(wanted.map((node) => [keyOf(node), []]));
  for (const old of [...parent.childNodes]) spare.get(keyOf(old))?.push(old) ?? old.remove();
  let next = parent.firstChild;
  for (const fresh of wanted) {
    const kept = spare.get(keyOf(fresh)).shift();
    if (kept) update(kept, fresh);
    if (kept === next) next = next.nextSibling;
    else parent.insertBefore(kept ?? fresh, next);
  }
  for (const old of [...spare.values()].flat()) old.remove();
}

function update(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType === Node.TEXT_NODE) {
    old.data = fresh.data;
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const {name, value} of fresh.attributes) {
    if (name === 'style') old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  patch(old, [...fresh.childNodes]);
}

function say(id, message) {
  if (byId(id).textContent !== message) byId(id).textContent = message;
  byId(id).hidden = !message;
}

const badge = (tone, text) => h(`span.badge.${tone}`, {}, text);
const bar = (tone, part, whole) => h(`span.bar.${tone}`, {style: {width: percent(part, whole)}});

// Gives a function that puts the focus back on `element`, though the page has been redrawn. If that is gone, the focus
// goes to the same button elsewhere, as after a move, or else to the nearest row or card that held it.
function bookmark(element) {
  const {action, id} = element.dataset;
  const holders = [];
  for (let each = element; (each = each.parentElement?.closest('[tabindex]'));) holders.push(each);
  return () => {
    const twin = action && document.querySelector(`[data-action="${action}"][data-id="${CSS.escape(id)}"]`);
    [element, twin, ...holders].find((each) => each?.isConnected)?.focus({preventScroll: true});
  };
}
