/** Runs in the page. Gives its document as the rules are to see it. */
export const READING = `
  const { stringify } = JSON;
  const shadowOf = (node) => node.shadowRoot ?? shadowRoots.get(node);

  /** A shadow root's content takes the place of its host's children, and those go in their slots, or else last. */
  function childrenOf(element) {
    if (element instanceof HTMLTemplateElement) return element.content.childNodes;
    const assigned = element instanceof HTMLSlotElement ? element.assignedNodes() : [];
    const children = assigned.length > 0 ? assigned : element.childNodes;
    const root = shadowOf(element);
    if (!root) return children;
    const slotted = new Set([...root.querySelectorAll('slot')].flatMap((slot) => slot.assignedNodes()));
    return [...root.childNodes, ...[...children].filter((child) => !slotted.has(child))];
  }

  /** A script sets a control's state as a property, which no attribute reflects. */
  function addState({ attributes, children }, control) {
    const flag = (name) => (control[name] ? (attributes[name] ??= '') : delete attributes[name]);
    const isEdited = () => control.value !== control.defaultValue;
    if (control instanceof HTMLOptionElement) flag('selected');
    if (control instanceof HTMLTextAreaElement && isEdited()) children.splice(0, children.length, control.value);
    if (!(control instanceof HTMLInputElement)) return;
    if (/checkbox|radio/.test(control.type)) flag('checked');
    else if (isEdited() && control.type !== 'password') attributes.value = control.value;
  }

  const ids = new WeakMap();
  let lastId;

  /** \`scrolled\` is how far the element's ancestors are scrolled. Without it, no id or place is given. */
  function describe(element, scrolled) {
    const described = { name: element.localName, attributes: { __proto__: null }, children: [] };
    for (const name of element.getAttributeNames()) described.attributes[name] = element.getAttribute(name) ?? '';
    if (scrolled) {
      if (!ids.has(element)) ids.set(element, ++lastId);
      described.id = ids.get(element);
      const [box] = element.getClientRects();
      if (box) described.place = { top: Math.round(box.top + scrolled.top), left: Math.round(box.left + scrolled.left) };
    }
    const within = scrolled && { top: scrolled.top + element.scrollTop, left: scrolled.left + element.scrollLeft };
    for (const child of childrenOf(element)) {
      if (child.nodeType === Node.ELEMENT_NODE) described.children.push(describe(child, within));
      else described.children.push(child instanceof Text ? child.data : { comment: child.data });
    }
    addState(described, element);
    // Prototype.js gives arrays a toJSON that is not JSON's.
    Object.setPrototypeOf(described.children, null);
    return described;
  }

  function snapshot(firstId) {
    lastId ??= firstId;
    const root = describe(document.documentElement, firstId === null ? undefined : { top: 0, left: 0 });
    const view = stringify({ url: location.href, hasDoctype: document.compatMode === 'CSS1Compat', root });
    return { view, text: document.body?.innerText ?? '', calls: report(), lacks: [...lacks] };
  }

  function selectAll(selector, root = document) {
    const inner = [...root.querySelectorAll('*')].map(shadowOf).filter(Boolean);
    return [...root.querySelectorAll(selector), ...inner.flatMap((shadow) => selectAll(selector, shadow))];
  }
`;
