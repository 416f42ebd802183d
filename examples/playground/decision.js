import { VERDICTS } from './tree.js';
import { code, element, note, span } from './view.js';

const pointerOf = (path) => `/${path.map((key) => key.replaceAll('~', '~0').replaceAll('/', '~1')).join('/')}`;

function ruleView({ rule, decided, why }) {
  const { id, effect, selector, priority } = rule;
  return element(
    'li',
    { className: decided ? 'decided' : '' },
    element('div', {}, element('b', {}, id), ' ', span('size', `${effect}, priority ${priority}`), decided && span('tag', 'decides')),
    code(selector),
    note(why),
  );
}

/** What `explain` said of one node, with the deciding rule first. */
export function decisionView(path, verdict, { allowed, reason, rules }) {
  const headline = allowed ? 'allowed' : 'denied';
  const ordered = rules.toSorted((a, b) => b.decided - a.decided);
  return [
    element('p', { className: `headline ${headline}` }, code(pointerOf(path)), span('verdict', VERDICTS[headline])),
    element('p', { className: 'reason' }, reason),
    ...(verdict === 'partly' ? [note('It is denied as a whole, but some nodes inside it are allowed.')] : []),
    element('ul', { className: 'trace', ariaLabel: 'The rules for this subject and operation' }, ...ordered.map(ruleView)),
  ];
}
