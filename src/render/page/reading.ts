/** Runs in the page. Gives its document as the rules are to see it. */
export const READING = `
  const shadowOf = (node) => node.shadowRoot ?? shadowRoots.get(node);

  /** A shadow root's content takes the place of its host's children, and those go in their slots, or else last. */
  function flatten(node, inert) {
    const copy = inert.importNode(node, node instanceof HTMLTemplateElement);
    const root = shadowOf(node);
    const assigned = node instanceof HTMLSlotElement ? node.assignedNodes() : [];
    let children = assigned.length > 0 ? assigned : node.childNodes;
    if (root) {
      const slotted = new Set([...root.querySelectorAll('slot')].flatMap((slot) => slot.assignedNodes()));
      children = [...root.childNodes, ...[...children].filter((child) => !slotted.has(child))];
    }
    for (const child of children) copy.appendChild(flatten(child, inert));
    return copy;
  }

  function snapshot() {
    const hasShadows = [...document.querySelectorAll('*')].some(shadowOf);
    const whole = document.documentElement;
    const root = hasShadows ? flatten(whole, document.implementation.createHTMLDocument()) : whole;
    const doctype = document.compatMode === 'CSS1Compat' ? '<!DOCTYPE html>' : '';
    return { html: doctype + (root?.outerHTML ?? ''), text: document.body?.innerText ?? '', calls: report() };
  }

  function selectAll(selector, root = document) {
    const inner = [...root.querySelectorAll('*')].map(shadowOf).filter(Boolean);
    return [...root.querySelectorAll(selector), ...inner.flatMap((shadow) => selectAll(selector, shadow))];
  }
`;
