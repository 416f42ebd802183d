import { AccessControl, compile, Document, init } from './aegis.js';
import { chainView } from './chain.js';
import { decisionView } from './decision.js';
import { DOCUMENT, FIRST_NODE, RULES, sampleToken, SELECTOR } from './samples.js';
import { idOf, MOST_NODES, nodesOf, Tree, verdictsOf } from './tree.js';
import { attempt, byId, code, counted, element, note, preview, span } from './view.js';

const MOST_SUBJECTS = 8;
const MOST_MATCHES = 100;

// Each is undefined while its field has an error, so that no stale verdict stays on the page.
let data, access, selector;
let listing = { nodes: [] };
let verdicts = new Map();
let pickedId = idOf(FIRST_NODE);

const tree = new Tree(byId('tree'), (node) => {
  pickedId = node.id;
  showDecision();
});

const subject = () => byId('subject').value.trim() || null;
const operation = () => byId('operations').querySelector(':checked').value;

function readDocument() {
  data?.free();
  data = attempt('document', () => Document.parse(byId('document').value));
  listing = data ? nodesOf(data.toJSON()) : { nodes: [] };
  readSelector();
}

function readRules() {
  access = attempt('rules', () => {
    const rules = new AccessControl();
    rules.importRules(byId('rules').value);
    return rules;
  });
  byId('findings').replaceChildren(...(access?.lint() ?? []).map(({ message }) => element('li', {}, `⚠ ${message}`)));
  if (access) showSubjects();
}

function readSelector() {
  const source = byId('selector').value;
  selector = undefined;
  const matches = attempt('selector', () => {
    if (source.trim() === '') return undefined;
    const compiled = compile(source);
    const found = data && compiled.select(data);
    selector = compiled;
    return found;
  });
  const cut = matches?.length > MOST_MATCHES ? `, the first ${MOST_MATCHES} listed` : '';
  byId('match-count').textContent = matches ? counted(matches.length, 'match', 'matches') + cut : '';
  const item = ({ path, value }) => element('li', {}, code(path), span('value', preview(value)));
  byId('matches').replaceChildren(...(matches ?? []).slice(0, MOST_MATCHES).map(item));
}

function showSubjects() {
  const { roles = {}, rules } = JSON.parse(access.exportRules());
  const named = [...rules.flatMap((rule) => [rule.subject, ...(rule.except ?? [])]), ...Object.values(roles).flat()];
  const callers = [...new Set(named)].filter((name) => name !== '*' && !name.startsWith('role:'));
  const buttons = [...callers.slice(0, MOST_SUBJECTS), ''].map((value) => {
    const button = element('button', { type: 'button', value }, value || 'anonymous');
    button.addEventListener('click', () => {
      byId('subject').value = value;
      showAccess();
    });
    return button;
  });
  byId('subjects').replaceChildren(...buttons);
}

function showAccess() {
  const [who, what] = [subject(), operation()];
  const judge = () => access && verdictsOf(listing.nodes, (path) => access.can(who, path, what, data));
  verdicts = attempt('subject', judge) ?? new Map();
  tree.show(verdicts, (path) => selector?.matches(path, data), pickedId);
  for (const button of byId('subjects').children) button.ariaPressed = String(button.value === (who ?? ''));

  const allowed = [...verdicts.values()].filter((verdict) => verdict === 'allowed').length;
  const total = listing.isWhole ? counted(verdicts.size, 'node', 'nodes') : `the first ${MOST_NODES} nodes`;
  byId('summary').textContent = tree.picked ? `${allowed} of ${total} allowed` : 'no verdicts until the error is mended';
  showDecision();
}

function showDecision() {
  const node = tree.picked;
  const view = node
    ? decisionView(node.path, verdicts.get(node), access.explain(subject(), node.path, operation(), data))
    : [note('There is no node to explain.')];
  byId('decision').replaceChildren(...view);
}

function showChain() {
  byId('chain').replaceChildren(...(attempt('token', () => chainView(byId('token').value)) ?? []));
}

async function showSampleToken() {
  byId('token').value = await sampleToken();
  showChain();
}

export async function start() {
  await init();
  byId('document').value = DOCUMENT;
  byId('rules').value = RULES;
  byId('selector').value = SELECTOR;
  const readers = { document: readDocument, rules: readRules, selector: readSelector, subject: null, operations: null };
  for (const [id, read] of Object.entries(readers)) {
    byId(id).addEventListener('input', () => {
      read?.();
      showAccess();
    });
  }
  byId('token').addEventListener('input', showChain);
  byId('sample-token').addEventListener('click', showSampleToken);
  readDocument();
  readRules();
  showAccess();
  await showSampleToken();
}
