import { counted, element, preview, span } from './view.js';

export const MOST_NODES = 1000;

/** Each has a sign and a word, so that colour is never the only difference. */
export const VERDICTS = { allowed: '✓ allowed', partly: '◐ partly', denied: '✕ denied' };

export const idOf = (path) => JSON.stringify(path);

const isContainer = (value) => typeof value === 'object' && value !== null;

/** The first nodes of a value, in document order, and whether those are all. */
export function nodesOf(root) {
  const nodes = [];
  const visit = (value, path, parent) => {
    if (nodes.length === MOST_NODES) return false;
    const node = { path, id: idOf(path), value, parent };
    nodes.push(node);
    return !isContainer(value) || Object.entries(value).every(([key, child]) => visit(child, [...path, key], node));
  };
  return { nodes, isWhole: visit(root, []) };
}

/** A node is `partly` if it is denied as a whole, though something inside it is allowed. */
export function verdictsOf(nodes, isAllowed) {
  const verdicts = new Map();
  for (const node of nodes) {
    verdicts.set(node, isAllowed(node.path) ? 'allowed' : 'denied');
    if (verdicts.get(node) === 'denied') continue;
    for (let above = node.parent; verdicts.get(above) === 'denied'; above = above.parent) verdicts.set(above, 'partly');
  }
  return verdicts;
}

function summaryOf(value) {
  if (!isContainer(value)) return span('value', preview(value));
  const size = Object.keys(value).length;
  return span('size', Array.isArray(value) ? counted(size, 'item', 'items') : counted(size, 'key', 'keys'));
}

export class Tree {
  #view;
  #rows = new Map();
  #current;
  #onPick;

  constructor(view, onPick) {
    this.#view = view;
    this.#onPick = onPick;
    view.addEventListener('keydown', (event) => this.#move(event));
  }

  show(verdicts, isMatch, pickedId) {
    const nodes = [...verdicts.keys()];
    this.#rows = new Map(nodes.map((node) => [node, this.#row(node, verdicts.get(node), isMatch(node.path))]));
    this.#view.replaceChildren(...this.#rows.values());
    this.#pick(nodes.find(({ id }) => id === pickedId) ?? nodes[0]);
  }

  get picked() {
    return this.#current;
  }

  #row(node, verdict, isMatch) {
    const row = element(
      'div',
      { className: verdict, tabIndex: -1, role: 'treeitem', ariaLevel: node.path.length + 1, ariaSelected: 'false' },
      span('key', node.parent ? node.path.at(-1) || '""' : '/'),
      summaryOf(node.value),
      isMatch && span('match', 'match'),
      span('verdict', VERDICTS[verdict]),
    );
    row.style.setProperty('--depth', node.path.length);
    row.addEventListener('focus', () => {
      this.#pick(node);
      this.#onPick(node);
    });
    return row;
  }

  #pick(node) {
    Object.assign(this.#rows.get(this.#current) ?? {}, { tabIndex: -1, ariaSelected: 'false' });
    Object.assign(this.#rows.get(node) ?? {}, { tabIndex: 0, ariaSelected: 'true' });
    this.#current = node;
  }

  #move(event) {
    const nodes = [...this.#rows.keys()];
    const index = nodes.indexOf(this.#current);
    const targets = {
      ArrowUp: nodes[index - 1],
      ArrowDown: nodes[index + 1],
      ArrowLeft: this.#current?.parent,
      ArrowRight: nodes.find(({ parent }) => parent === this.#current),
      Home: nodes[0],
      End: nodes.at(-1),
    };
    if (!Object.hasOwn(targets, event.key) || event.altKey || event.metaKey) return;
    event.preventDefault();
    this.#rows.get(targets[event.key])?.focus();
  }
}
