// Each deliberate difference in docs/rules.md: the rules, the request, our answer and targaryen's.
// An answer is true, false, or 'throws'.

import { NOW } from './generator.mjs';

const ask = (operation, path, context) => ({ operation, path, context: { root: null, auth: null, now: NOW, ...context } });
const reading = (rule, context) => [{ '.read': rule }, ask('read', '/', context)];
const writing = (rules, ...request) => [{ '.write': true, ...rules }, ask(...request)];

export const DIFFERENCES = {
  'endsWith looks at the end': [...reading("'abab'.endsWith('ab')"), true, false],
  'two nulls have no order': [...reading("auth.level >= data.child('level').val()"), false, true],
  'null has no length': [...reading('auth.name.length != 0'), false, true],
  'a child path has no empty key': [
    ...reading("root.child('admins/' + auth.uid).exists()", { auth: { uid: '' }, root: { admins: { a: true } } }),
    false,
    true,
  ],
  'a property is a condition': [...reading('auth.verified', { auth: { verified: true } }), true, 'throws'],
  'a string and a number are ordered at run time only': [...reading("true || 'a' > 1"), true, 'throws'],
  'null is not ordered at load': [...reading('true || auth.level > null'), 'throws', true],
  'a spare argument is refused': [...reading('!root.exists(1)'), 'throws', true],
  'objects equal nothing': [...reading('auth.token == auth.token', { auth: { token: {} } }), false, true],
  'prototypes are out of reach': [...reading('auth.constructor == null', { auth: {} }), true, false],
  'arrays can be compared': [...reading('auth.roles != null', { auth: { roles: [] } }), true, false],
  'null is no key': [...reading('auth[auth.absent] == null', { auth: {} }), false, true],
  'a string has no index': [...reading("auth.uid[0] == 'a'", { auth: { uid: 'a' } }), false, true],
  'numbers are decimal': [...reading('0x10 == 16'), 'throws', true],
  'a string has no \\x escape': [...reading("'\\x41' == 'A'"), 'throws', true],
  'a write has the default query': [{ '.write': 'query.orderByKey' }, ask('delete', '/'), true, false],
  'an escaped caret is a caret': [...reading("'a'.matches(/[\\^a]/)"), true, false],
  'a pattern may be only anchors': [...reading("''.matches(/^$/)"), true, 'throws'],
  '(?: is refused': [...reading("'?:a'.matches(/(?:a)/)"), 'throws', true],
  'a wildcard with a slash makes no path': [
    { $key: { '.read': '!root.hasChild($key)' } },
    ask('read', '/a~1b'),
    false,
    true,
  ],
  'a dot matches a line break': [...reading('root.val().matches(/^a.b$/)', { root: 'a\nb' }), true, false],
  'a dot matches a whole character': [...reading('root.val().matches(/^.$/)', { root: '😀' }), true, false],
  '\\s is ASCII': [...reading('root.val().matches(/\\s/)', { root: '\u00a0' }), false, true],
  '\\n is a line break': [...reading('root.val().matches(/\\n/)', { root: 'n' }), false, true],
  '\\b is refused': [...reading('root.val().matches(/\\b/)', { root: 'b' }), 'throws', true],
  'keys may hold dots': [{ '.read': true }, ask('read', '/hero-bg.jpg'), true, 'throws'],
  'a rule key has no slash': [{ '.read': true, 'a/b': {} }, ask('read', '/'), 'throws', true],
  'a delete below a leaf keeps it': [
    ...writing({ a: { '.validate': false } }, 'delete', '/a/b', { root: { a: 1 } }),
    false,
    true,
  ],
  'a write below a node keeps its priority': [
    ...writing({ a: { '.validate': 'newData.getPriority() == 1' } }, 'write', '/a/c', {
      root: { a: { '.priority': 1, b: 1 } },
      newData: 2,
    }),
    true,
    false,
  ],
  'nothing rides beside .value': [...writing({}, 'write', '/', { newData: { '.value': 1, a: 2 } }), 'throws', true],
  'the paths of an update do not overlap': [...writing({}, 'update', '/', { newData: { a: 1, 'a/b': 2 } }), 'throws', true],
  'an empty update is denied': [...writing({}, 'update', '/', { newData: {} }), false, true],
};
