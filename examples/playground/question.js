// Who asks, and for which operation.

import { Document } from './aegis.js';
import { attempt, byId, element } from './view.js';

const OPERATIONS = ['read', 'write', 'delete', 'admin'];

export const subject = () => byId('subject').value.trim() || null;
export const operation = () => byId('operations').querySelector(':checked')?.value;

/** Offers the actions too. The choice stays if it is still offered. */
export function showOperations(actions) {
  const names = [...OPERATIONS, ...actions];
  const chosen = names.includes(operation()) ? operation() : 'read';
  const radio = (value) => element('input', { type: 'radio', name: 'operation', value, checked: value === chosen });
  byId('operations').replaceChildren(...names.map((name) => element('label', {}, radio(name), ` ${name}`)));
}

/** Null for an empty field, and undefined for one with an error. */
function readObject(id) {
  return attempt(id, () => {
    const text = byId(id).value.trim();
    if (text === '' || byId(id).disabled) return null;
    if (!text.startsWith('{')) throw new Error('this must be a JSON object');
    // Unlike JSON.parse, it keeps large integers exact.
    const parsed = Document.parse(text);
    const object = parsed.toJSON();
    parsed.free();
    return object;
  });
}

/** The caller whom the fields describe, or undefined if there are no rules, or the attributes or context have an error. */
export function readCaller(access) {
  // An anonymous caller has neither roles nor attributes.
  for (const id of ['roles', 'attributes']) byId(id).disabled = subject() === null;
  const [attributes, context] = ['attributes', 'context'].map(readObject);
  if (attributes === undefined || context === undefined) return undefined;
  const roles = byId('roles').value.split(',').map((role) => role.trim()).filter(Boolean);
  return access?.caller(subject() && { id: subject(), roles, attributes }, { context });
}
