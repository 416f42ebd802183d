// targaryen's verdict on a request.

import targaryen from 'targaryen';
import stringMethods from 'targaryen/lib/parser/string-methods.js';

const firstOccurrenceOnly = stringMethods.endsWith;

/** Whether targaryen, as published, allows the request. It throws if it refuses the rules. */
export function published(rules, { path, operation, context: { root, auth, now, query, newData } }) {
  const database = targaryen.database({ rules }, root, now).as(auth);
  if (operation === 'read') return database.read(path, { now, query }).allowed;
  if (operation === 'update') return database.update(path, newData, { now }).allowed;
  return database.write(path, operation === 'delete' ? null : newData, { now }).allowed;
}

/** The same, with its `endsWith` mended. */
export function oracle(rules, request) {
  stringMethods.endsWith = (text, end) => {
    firstOccurrenceOnly(text, end); // Throws if `end` is no string.
    return text.endsWith(end);
  };
  try {
    return published(rules, request);
  } finally {
    stringMethods.endsWith = firstOccurrenceOnly;
  }
}

/** Whether a write passes through a stored leaf that targaryen loses: by a delete, or with its priority. */
export function losesLeaf({ path, operation, context: { root, now, newData } }) {
  if (operation === 'read') return false;
  const snapshot = (data) => targaryen.database({ rules: {} }, data ?? null, now).snapshot('/');
  const writes = operation === 'update' ? Object.entries(newData) : [['', newData]];
  return writes.some(([relative, value]) => {
    let above = snapshot(root);
    return `${path}/${relative}`.split('/').filter(Boolean).some((key) => {
      const lost = above.exists() && !above.hasChildren() && (above.getPriority() !== null || !snapshot(value).exists());
      above = above.child(key);
      return lost;
    });
  });
}
