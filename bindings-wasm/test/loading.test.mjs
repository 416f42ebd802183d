import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { build, createServer } from 'vite';

import { DIST, folder, installed, isFirefox, open, pageWith, root, serve, visit, work } from './kit.mjs';
import { filesIn, inWorkerd } from './workerd.mjs';

const dist = join(installed, DIST);
const scripts = readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'));

function blocksOf(page, language) {
  const text = existsSync(join(root, page)) ? readFileSync(join(root, page), 'utf8') : '';
  const blocks = [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map((match) => match[1]);
  return blocks.filter((block) => block.includes('aegis-authz-web'));
}

const blocks = blocksOf('docs/web.md', 'js');
const isForEdge = (block) => block.includes('export default');
const [mainJob] = blocks;
const unbundled = (block) => block.replace("'aegis-authz-web'", `'${DIST}/index.js'`);

/** A comment after console.log says what it prints. */
async function printsWhatItSays(context, url, script) {
  const promised = [...script.matchAll(/console\.log\(.*\); +\/\/ (.*)$/gm)].map((match) => match[1]);
  assert.notEqual(promised.length, 0);
  const page = await visit(context, url);
  const printed = () => page.logged.filter((line) => !line.startsWith('[vite]'));
  while (printed().length < promised.length) await page.waitForEvent('console');
  assert.deepEqual(printed(), promised);
  return page;
}

function project(files) {
  const here = folder();
  cpSync(installed, here, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(here, name), text);
  return here;
}

blocks.filter((block) => !isForEdge(block)).forEach((block, index) => {
  test(`the manual's block ${index + 1}, as a plain module script where eval is forbidden`, async (context) => {
    const origin = await serve([installed], { '/index.html': pageWith('main.js'), '/main.js': unbundled(block) });
    await printsWhatItSays(context, origin, block);
  });
});

test('the tests’ policy does forbid eval, and no script of the package has one', async (context) => {
  const script = "try { eval('1'); } catch (error) {\nconsole.log(error.name); // EvalError\n}";
  const page = await printsWhatItSays(context, await serve([], { '/index.html': pageWith('main.js'), '/main.js': script }), script);
  // Firefox reports the violation even though it was caught.
  if (isFirefox) page.expectedError = /blocked a JavaScript eval/;
  for (const name of scripts) assert.doesNotMatch(readFileSync(join(dist, name), 'utf8'), /\b(eval|Function)\(/, name);
});

test('through Vite with no configuration: the build, and the development server', async (context) => {
  const options = { root: project({ 'index.html': pageWith('/main.js'), 'main.js': mainJob }), logLevel: 'warn' };
  await build(options);
  await printsWhatItSays(context, await serve([join(options.root, 'dist')]), mainJob);

  const server = await createServer({ ...options, server: { host: '127.0.0.1', port: 0 } });
  context.after(() => server.close());
  await printsWhatItSays(context, (await server.listen()).resolvedUrls.local[0], mainJob);
});

test('from a precompiled module, in a worker that can neither fetch nor compile', async (context) => {
  const main = `const worker = new Worker('worker.js', { type: 'module' });
    worker.onmessage = ({ data }) => console.log(data); // true
    worker.postMessage(await WebAssembly.compileStreaming(fetch('${DIST}/aegis_authz.wasm')));`;
  const worker = `import * as api from '${DIST}/index.js';
    globalThis.fetch = WebAssembly.compile = WebAssembly.compileStreaming = WebAssembly.instantiateStreaming = undefined;
    onmessage = async ({ data }) => {
      await api.init(data);
      const { identities } = await api.createStorage();
      const made = await api.generateWebCryptoIdentity();
      await identities.save(made);
      const token = await api.createUCAN(await identities.load(made.did), made.did, []);
      postMessage((await api.verifyUCAN(token, made.did)).valid);
    };`;
  const origin = await serve([installed], { '/index.html': pageWith('main.js'), '/main.js': main, '/worker.js': worker });
  await printsWhatItSays(context, origin, main);
});

for (const [entry, module] of [['tokens', 'tokens'], ['index', 'aegis_authz']]) {
  test(`the manual’s edge worker, in workerd, on ${entry}.js`, () => {
    const script = blocks.find(isForEdge).replace("'aegis-authz-web/tokens'", `'${entry}.js'`).replace('aegis-authz-web/tokens', module);
    const check = `import * as api from '${entry}.js';
      import worker from 'worker.js';
      export default { async test() {
        const [ann, ben] = await Promise.all([api.generateIdentity(), api.generateWebCryptoIdentity()]);
        const env = { ISSUER: ben.did, AUDIENCE: ann.did };
        for (const issuer of [ben, ann]) {
          const headers = { authorization: 'Bearer ' + await api.createUCAN(issuer, ann.did, [{ with: 'storage://reports/*', can: 'file/read' }]) };
          console.log((await worker.fetch(new Request('http://worker.invalid/', { headers }), env)).status);
        }
        if (api.createStorage) console.log(await api.createStorage().catch((error) => error.code));
      } };`;
    const printed = inWorkerd({ 'check.js': check, 'worker.js': script, ...filesIn(dist, [...scripts, `${module}.wasm`]) });
    assert.equal(printed, entry === 'index' ? '200\n401\nstore_unavailable\n' : '200\n401\n');
  });
}

test('through Vite, a small entry point brings its own module and no other', async (context) => {
  const script = mainJob.replace("'aegis-authz-web'", "'aegis-authz-web/access'");
  const options = { root: project({ 'index.html': pageWith('/main.js'), 'main.js': script }), logLevel: 'warn' };
  await build(options);
  const modules = readdirSync(join(options.root, 'dist/assets')).filter((name) => name.endsWith('.wasm'));
  assert.match(modules.join(), /^access-[\w-]+\.wasm$/);
  await printsWhatItSays(context, await serve([join(options.root, 'dist')]), script);
});

test('a call before init, and a module that will not load, are errors, and init may be tried again', async (context) => {
  const script = `import { init, pathExists } from '${DIST}/index.js';
    const codeOf = async (work) => { try { await work(); } catch (error) { return error.code; } };
    console.log(await codeOf(() => pathExists({}, '/'))); // invalid_argument
    console.log(await codeOf(() => init(Uint8Array.of(1)))); // invalid_argument
    await Promise.all([init(fetch('${DIST}/aegis_authz.wasm')), init(Uint8Array.of(1))]);
    console.log(pathExists({}, '/')); // true`;
  await printsWhatItSays(context, await serve([installed], { '/index.html': pageWith('main.js'), '/main.js': script }), script);
});

test('the exports and declarations are Node’s, less SQLite and Redis', async (context) => {
  const node = join(work, 'node/node_modules/aegis-authz/bindings-node/dist');
  const theirs = Object.keys(await import(join(node, 'bindings-node/src/index.js')));
  const ours = await (await open(context)).evaluate(() => Object.keys(api));
  const only = (these, those) => these.filter((name) => !those.includes(name) && !/^(default|__esModule|module\.exports)$/.test(name));
  assert.deepEqual(only(theirs, ours), ['RedisRevocationStore', 'SqliteRevocationStore']);
  const added = ['IndexedDBIdentityStorage', 'IndexedDBKeyStorage', 'IndexedDBRevocationStore', 'generateWebCryptoIdentity', 'init'];
  assert.deepEqual(only(ours, theirs), added);

  const declared = (base) =>
    readdirSync(join(base, 'bindings-js'), { recursive: true })
      .filter((name) => name.endsWith('.d.ts'))
      .map((name) => [name, readFileSync(join(base, 'bindings-js', name), 'utf8')]);
  assert.notEqual(declared(dist).length, 0);
  assert.deepEqual(declared(dist), declared(node));
});

test('the declarations accept the manual’s examples and refuse wrong calls', () => {
  const wrong = `import * as api from 'aegis-authz-web';
    // @ts-expect-error
    await api.createStorage({ passphrase: 'sesame' });
    // @ts-expect-error
    await api.generateWebCryptoIdentity({ algorithm: 'ES256K' });
    import * as access from 'aegis-authz-web/access';
    import * as tokens from 'aegis-authz-web/tokens';
    new access.AccessControl().grant((await tokens.generateIdentity()).did, '/notes', 'read');
    // @ts-expect-error
    new tokens.AccessControl();`;
  const sources = [wrong, ...blocks.filter((block) => !isForEdge(block))].map((block, index) => [`block${index}.mts`, block]);
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2022', types: [], noEmit: true };
  const cwd = project({ ...Object.fromEntries(sources), 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  execFileSync(join(root, 'bindings-wasm/node_modules/.bin/tsc'), ['--project', '.'], { cwd, stdio: 'inherit' });
});
