// The small entry points, each with nothing but its own files.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';

import { DIST, installed, root } from './kit.mjs';
import { filesIn, inWorkerd } from './workerd.mjs';

const filesOf = (entry) => filesIn(join(installed, DIST), [`${entry}.js`, `${entry}.wasm`, 'bindings-js/src/errors.js']);
const NAMES_THE_PACKAGE = /import the full package, 'aegis-authz-web'/;

/** Runs `work(access, tokens)` in workerd, with the entry points that are named, and returns its answer. */
function withEntries(entries, work, files = {}) {
  const main = `${entries.map((it) => `import * as ${it} from '${it}.js'; import ${it}Module from '${it}.wasm';`).join('\n')}
    export default { async test() {
      ${entries.map((it) => `await ${it}.init(${it}Module);`).join('\n')}
      console.log(JSON.stringify(await (${work})(${entries.join(', ')})));
    } };`;
  return JSON.parse(inWorkerd(Object.assign({ 'main.js': main }, ...entries.map(filesOf), files)));
}

const OPERATIONS = {
  access: /^(document|selector|access|caller|log|problem)\.|^(get\w+|pathExists|select|escapeSegment)$/,
  tokens: /^(identity|ucan|revocations)\.|^(sign|verify|deriveDID|resolveDID)$/,
};
const folder = join(root, 'tests/conformance/cases');
const allCases = readdirSync(folder).flatMap((name) => {
  const { setup = [], cases } = JSON.parse(readFileSync(join(folder, name), 'utf8'));
  return cases.map((it) => ({ name: `${name}: ${it.name}`, steps: [...setup, ...it.steps] }));
});

async function playAll(api) {
  const { casesOf } = await import('runner.mjs');
  const failures = [];
  // The runner tells results apart by these classes, which an entry point may lack.
  const classes = { ucan1: { Link: class {} }, Plan: class {}, AccessControl: class {} };
  for (const it of casesOf({ ...classes, ...api }, JSON.parse((await import('cases.json')).default))) {
    await it.play().catch((error) => failures.push(`${it.name}: ${error.message}`));
  }
  return failures;
}

for (const [entry, operations] of Object.entries(OPERATIONS)) {
  test(`${entry} is at most 350 KB gzipped`, (context) => {
    const size = Object.values(filesOf(entry)).reduce((sum, file) => sum + gzipSync(file, { level: 9 }).length, 0);
    context.diagnostic(`${entry}: ${size} bytes`);
    assert.ok(size <= 350_000, `${size} bytes. Is the standard library's source installed? See docs/web.md.`);
  });

  test(`${entry} passes each conformance case of its calls, or refuses it and names the full package`, (context) => {
    const cases = allCases.filter(({ steps }) => steps.every(({ op }) => operations.test(op)));
    const runner = join(root, 'bindings-js/conformance');
    const failures = withEntries([entry], playAll, { ...filesIn(runner, readdirSync(runner)), 'cases.json': JSON.stringify({ cases }) });
    context.diagnostic(`${entry}: ${cases.length} cases, of which ${failures.length} refused`);
    assert.deepEqual(failures.filter((failure) => !NAMES_THE_PACKAGE.test(failure)), []);
    assert.ok(cases.length >= 30 && failures.length < cases.length / 10, `${failures.length} of ${cases.length}`);
  });
}

test('access refuses a policy with `matches` whole, and has no collections', () => {
  const outcome = withEntries(['access'], ({ AccessControl }) => {
    const access = new AccessControl();
    access.grant('ann', '/posts', 'read');
    const policy = JSON.parse(access.exportRules());
    const [grant] = policy.rules;
    policy.rules = [{ ...grant, subject: 'ben' }, { ...grant, id: 'r9', effect: 'deny', selector: '/posts/*[matches(title, "^x")]' }];
    const mistakes = [
      () => access.importRules(JSON.stringify(policy)),
      () => access.deny('ann', '/posts/*[not(matches(title, "^x"))]'),
      () => access.caller('ann').on({}),
      () => access.lint({ collections: [] }),
    ];
    const messages = mistakes.map((mistake) => {
      try {
        return `no error, but ${mistake()}`;
      } catch (error) {
        return error.message + (error.hint ?? '');
      }
    });
    return { messages, readers: ['ann', 'ben'].filter((who) => access.can(who, '/posts', 'read')) };
  });
  for (const message of outcome.messages) assert.match(message, NAMES_THE_PACKAGE);
  assert.deepEqual(outcome.readers, ['ann']);
});

test('tokens refuses a chain with `matches` anywhere in it, and UCAN 1.0', async () => {
  const full = await import(join(installed, DIST, 'index.js'));
  await full.init(readFileSync(join(installed, DIST, 'aegis_authz.wasm')));
  const [ann, ben] = await Promise.all([full.generateIdentity(), full.generateIdentity()]);
  const file = { with: 'storage://reports/today', can: 'file/read' };
  const [plain, pattern] = ['/posts/*', '/posts/*[matches(title, "^x")]'].map((it) => full.treeCapability('blog', it, 'read'));
  const chain = async (lent, used) => full.delegateCapabilities(await full.createUCAN(ann, ben.did, lent), ben, ann.did, used);
  const tokens = [await chain([plain, file], [pattern, file]), await chain([file, pattern], [file]), await chain([plain, file], [file])];
  const options = { requiredCapabilities: [file] };
  for (const token of tokens) assert.equal((await full.verifyUCAN(token, ann.did, options)).valid, true);
  const given = { tokens, options, root: ann.did, container: (await full.ucan1.delegate(ann, ben.did, '/read')).container };

  const work = async (api) => {
    const { tokens, options, root, container } = JSON.parse((await import('given.json')).default);
    const verdicts = await Promise.all([...tokens, container].map((token) => api.verifyUCAN(token, root, options)));
    const store = new api.MemoryRevocationStore();
    const thrown = [store.isRevoked(container), store.revokeToken(container)].map((it) => it.catch((error) => error.message));
    return { valid: verdicts.map((it) => it.valid), messages: [...verdicts.flatMap((it) => it.error ?? []), ...(await Promise.all(thrown))] };
  };
  const { valid, messages } = withEntries(['tokens'], work, { 'given.json': JSON.stringify(given) });
  assert.deepEqual(valid, [false, false, true, false]);
  assert.equal(messages.length, 5);
  for (const message of messages) assert.match(message, NAMES_THE_PACKAGE);
});

test('init refuses another entry point’s module, and names the right one', async () => {
  for (const entry of ['access', 'tokens']) {
    const { init } = await import(join(installed, DIST, `${entry}.js`));
    const load = (name) => init(readFileSync(join(installed, DIST, `${name}.wasm`)));
    for (const other of ['aegis_authz', 'access', 'tokens'].filter((name) => name !== entry)) {
      await assert.rejects(load(other), { code: 'invalid_argument', hint: new RegExp(`serve ${entry}.wasm`) });
    }
    await load(entry);
  }
});

test('the two work side by side, with one AegisError, and refuse each other’s objects', () => {
  const outcome = withEntries(['access', 'tokens'], async (access, tokens) => {
    const [ann, rules] = [await tokens.generateIdentity(), new access.AccessControl()];
    rules.grant(ann.did, '/notes', 'read');
    const verdict = await tokens.verifyUCAN(await tokens.createUCAN(ann, ann.did, []), ann.did);
    const error = await tokens.createUCAN(rules, ann.did, []).catch((thrown) => thrown);
    return [verdict.valid, rules.can(ann.did, '/notes', 'read'), error instanceof access.AegisError, access.toProblem(error).body.code];
  });
  assert.deepEqual(outcome, [true, true, true, 'invalid_argument']);
});
