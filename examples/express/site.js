import {
  AccessControl,
  Authorizer,
  createUCAN,
  delegateCapabilities,
  generateIdentity,
  MemoryRevocationStore,
  treeCapability,
} from 'aegis-authz';

/** A small site with an editor, and a guest to whom the editor has lent one post. */
export async function createSite() {
  const [service, editor, guest] = await Promise.all([generateIdentity(), generateIdentity(), generateIdentity()]);
  const data = {
    posts: {
      launch: { title: 'We are live', body: 'Draft', status: 'draft' },
      plans: { title: 'Next year', body: 'Not yet', status: 'draft' },
    },
    settings: { apiKey: 'not-a-real-key' },
  };

  const access = new AccessControl();
  access.grant(editor.did, '/posts', ['read', 'write']);
  access.denyPublic('/posts/*/status', 'write', { except: [editor.did] });
  const revocations = new MemoryRevocationStore();
  const gate = new Authorizer({ audience: service.did, tree: 'site', access, revocations });

  const lent = [treeCapability('site', '/posts/launch', '*')];
  const loan = await createUCAN(editor, guest.did, lent);
  const tokens = {
    editor: await createUCAN(editor, service.did, [treeCapability('site', '/**', '*')]),
    guest: await delegateCapabilities(loan, guest, service.did, lent),
  };
  return { gate, data, revocations, loan, tokens };
}
