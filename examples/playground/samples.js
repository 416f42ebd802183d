import { createUCAN, delegateCapabilities, generateIdentity, treeCapability } from './aegis.js';

const POSTS = `{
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

const POST_RULES = `{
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

const ISSUES = `{
  "issues": {
    "1": { "org": 7, "team": "web",
      "title": "Broken link", "cost": 40 },
    "2": { "org": 7, "team": "ops",
      "title": "Full disk" },
    "3": { "org": 8, "team": "web",
      "title": "Slow search" }
  }
}`;

const ISSUE_RULES = `{
  "version": 2,
  "actions": ["close"],
  "roles": { "manager": [], "finance": [] },
  "rules": [
    { "id": "own-teams", "effect": "grant",
      "subject": "*", "operations": "read",
      "selector": "/issues/*[org=$subject.org and team in $subject.teams]" },
    { "id": "managers-close", "effect": "grant",
      "subject": "role:manager", "operations": "close",
      "selector": "/issues/*[org=$subject.org and $context.mfa=true]" },
    { "id": "private-costs", "effect": "deny",
      "subject": "*", "except": ["role:finance"],
      "operations": "read", "selector": "/issues/*/cost" }
  ]
}`;

/** Each has the text of the page's fields, by their ids, and the node to explain first. */
export const SAMPLES = {
  Blog: {
    fields: {
      document: POSTS,
      rules: POST_RULES,
      selector: "/posts/*[status='draft']/title",
      subject: 'ann',
      roles: '',
      attributes: '',
      context: '',
    },
    node: ['posts', 'launch', 'notes'],
  },
  'Issue tracker': {
    fields: {
      document: ISSUES,
      rules: ISSUE_RULES,
      selector: '/issues/*[org=7]/title',
      subject: 'ann',
      roles: 'manager',
      attributes: '{ "org": 7, "teams": ["web"] }',
      context: '{ "mfa": true }',
    },
    node: ['issues', '1', 'title'],
  },
};

/** An editor lends a post to a guest, who uses part of the loan at a service. The keys are thrown away. */
export async function sampleToken() {
  const [editor, guest, service] = await Promise.all([generateIdentity(), generateIdentity(), generateIdentity()]);
  const loan = await createUCAN(editor, guest.did, [treeCapability('cms', '/posts/launch', 'write')]);
  const part = [treeCapability('cms', '/posts/launch/title', 'write')];
  return delegateCapabilities(loan, guest, service.did, part, { expirationSeconds: 300 });
}
