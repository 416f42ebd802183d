import { AccessControl, compile, Document, init } from './aegis.js';
import { chainView } from './chain.js';
import { decisionView } from './decision.js';
import { operation, readCaller, showOperations, subject } from './question.js';
import { SAMPLES, sampleToken } from './samples.js';
import { idOf, MOST_NODES, nodesOf, Tree, verdictsOf } from './tree.js';
import { attempt, byId, code, counted, element, note, preview, span } from './view.js';

const MOST_SUBJECTS = 8;
const MOST_MATCHES = 100;

// Each is undefined while its field has an error, so that no stale verdict stays on the page.
let data, access, selector, caller;
let listing = { nodes: [] };
let verdicts = new Map();
let pickedId;

const tree = new Tree(byId('tree'), (node) => {
  pickedId = node.id;
  showDecision();
});

function readDocument() {
  data?.free();
  data = attempt('document', () => Document.parse(byId('document').value));
  listing = data ? nodesOf(data.toJSON()) : { nodes: [] };
  readSelector();
  showFindings();
}

function readRules() {
  access = attempt('rules', () => {
    const rules = new AccessControl();
    rules.importRules(byId('rules').value);
    return rules;
  });
  showFindings();
  if (!access) return;
  showSubjects();
  showOperations(access.listActions());
}

function showFindings() {
  const findings = access && attempt('rules', () => access.lint({ data }));
  byId('findings').replaceChildren(...(findings ?? []).map(({ message }) => element('li', {}, `⚠ ${message}`)));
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
  const judge = () => {
    caller = readCaller(access);
    return caller && verdictsOf(listing.nodes, (path) => caller.can(path, what, data));
  };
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
    ? decisionView(node.path, verdicts.get(node), caller.explain(node.path, operation(), data))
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

function showSample({ fields, node }) {
  for (const [id, text] of Object.entries(fields)) byId(id).value = text;
  pickedId = idOf(node);
  readDocument();
  readRules();
  showAccess();
}

export async function start() {
  await init();
  for (const [name, sample] of Object.entries(SAMPLES)) {
    byId('samples').append(element('button', { type: 'button', onclick: () => showSample(sample) }, name));
  }
  const readers = { document: readDocument, rules: readRules, selector: readSelector };
  for (const id of [...Object.keys(readers), 'subject', 'roles', 'attributes', 'context', 'operations']) {
    byId(id).addEventListener('input', () => {
      readers[id]?.();
      showAccess();
    });
  }
  byId('token').addEventListener('input', showChain);
  byId('sample-token').addEventListener('click', showSampleToken);
  showSample(SAMPLES.Blog);
  await showSampleToken();
}
