// Checks that skip the message must answer exactly as those that send one. Any options force a message.

import assert from 'node:assert/strict';
import { dirname, join } from 'node:path';
import { test } from 'node:test';

import { api, entry, failure, require } from './kit.mjs';

const addon = require(join(dirname(entry), '../../aegis_authz.node'));
const OPERATIONS = ['read', 'write', 'delete', 'admin'];

const access = new api.AccessControl();
for (const operation of OPERATIONS) access.grant('ann', `/${operation}`, operation);
access.grant('*', '/posts/*[by=$subject]', '*');
access.grant('*', '/open', 'read');
access.grant('zoë', '/café', 'read');
access.deny('*', '/open/\ufffd', 'read');
access.deny('*', '/open/*/secret', 'read');
const document = new api.Document({ posts: [{ by: 'ann' }, { by: 'zoë' }, { by: '*' }], open: { a: 1 } });

function outcome(ask) {
  try {
    return ask();
  } catch ({ code, message }) {
    return { code, message };
  }
}

function assertAlike(rules, ...question) {
  for (const method of ['can', 'check']) {
    const usual = outcome(() => rules[method](...question, {}));
    assert.deepEqual(outcome(() => rules[method](...question)), usual, `${method} ${question.slice(0, 3)}`);
  }
}

test('a check on a Document or on no data sends no message', (context) => {
  const messages = context.mock.method(addon, 'call');
  assert.equal(access.can('zoë', '/posts/1', 'write', document), true);
  assert.equal(access.check(null, '/open/a', 'read', document).allowed, true);
  assert.equal(access.can('ann', '/read', 'admin'), false);
  assert.equal(messages.mock.callCount(), 0);
  access.can('ann', '/read', 'read', undefined, {});
  assert.equal(messages.mock.callCount(), 1);
});

test('verdicts, reasons and errors are the same either way', () => {
  const subjects = ['ann', 'zoë', null, '*', '', 'role:x', 'ann\0', '\ud800', undefined, 7];
  const places = ['/posts/0', '/posts/1', '/posts/2', '/posts/01', '/open', '/open/a', '/open/\ufffd', '/open/\udc00'];
  const paths = [...places, ...OPERATIONS, '/café', '/read\0', '/a/../read', '/😀', '', ['read'], 7];
  for (const subject of subjects) {
    for (const path of paths) {
      for (const operation of [...OPERATIONS, '*', 'READ', 0]) {
        for (const data of [undefined, null, document]) assertAlike(access, subject, path, operation, data);
      }
    }
  }
});

test('a long subject or path is never cut short', () => {
  for (const last of ['b', 'é', '€', '😀']) {
    for (let length = 500; length < 520; length++) {
      const [start, rules] = ['a'.repeat(length), new api.AccessControl()];
      rules.grant(start, '/', 'read');
      rules.grant('ann', `/${start}`, 'read');
      assert.deepEqual([rules.can(start, '/', 'read'), rules.can('ann', `/${start}`, 'read')], [true, true]);
      assert.deepEqual([rules.can(start + last, '/', 'read'), rules.can('ann', `/${start}${last}`, 'read')], [false, false]);
    }
  }
});

test('a rule id with a space comes back whole', () => {
  const rules = new api.AccessControl();
  rules.importRules(JSON.stringify({ rules: [{ id: 'my rule', effect: 'grant', subject: '*', selector: '/a', operations: 'read' }] }));
  assert.equal(rules.check('ann', '/a', 'read').rule, 'my rule');
});

test('a freed Document and a wrong object are errors, never no data', () => {
  const freed = new api.Document({ read: 1 });
  freed.free();
  assert.throws(() => access.can('ann', '/read', 'read', freed), failure('invalid_argument'));
  assert.throws(() => access.can('ann', '/read', 'read', access), failure('invalid_data'));
  for (const self of [undefined, document, api.compile('/a')]) {
    assert.throws(() => access.can.call(self, 'ann', '/read', 'read'), failure('invalid_argument'));
  }
});
