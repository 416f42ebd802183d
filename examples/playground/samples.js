import { createUCAN, delegateCapabilities, generateIdentity, treeCapability } from './aegis.js';

export const DOCUMENT = `{
  "posts": {
    "launch": { "status": "live", "author": "bo",
      "title": "We are open", "notes": "Check date" },
    "tides": { "status": "draft", "author": "ann",
      "title": "Tide tables" },
    "prices": { "status": "draft", "author": "bo",
      "title": "New prices" }
  },
  "settings": { "theme": "harbour" }
}`;

export const RULES = `{
  "roles": { "editors": ["eve"], "staff": ["ann"] },
  "rules": [
    { "id": "live-posts", "effect": "grant",
      "subject": "*", "operations": "read",
      "selector": "/posts/*[status='live']" },
    { "id": "own-posts", "effect": "grant",
      "subject": "role:staff", "operations": "*",
      "selector": "/posts/*[author=$subject]" },
    { "id": "private-notes", "effect": "deny",
      "subject": "*", "except": ["role:editors"],
      "selector": "//notes" },
    { "id": "editors", "effect": "grant",
      "subject": "role:editors", "operations": "*",
      "selector": "/posts" }
  ]
}`;

export const SELECTOR = "/posts/*[status='draft']/title";
export const FIRST_NODE = ['posts', 'launch', 'notes'];

/** An editor lends a post to a guest, who uses part of the loan at a service. The keys are thrown away. */
export async function sampleToken() {
  const [editor, guest, service] = await Promise.all([generateIdentity(), generateIdentity(), generateIdentity()]);
  const loan = await createUCAN(editor, guest.did, [treeCapability('cms', '/posts/launch', 'write')]);
  const part = [treeCapability('cms', '/posts/launch/title', 'write')];
  return delegateCapabilities(loan, guest, service.did, part, { expirationSeconds: 300 });
}
