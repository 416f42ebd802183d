// The installed package, a server for it on this machine, and Chromium, or Firefox with AEGIS_BROWSER=firefox.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { after } from 'node:test';
import { fileURLToPath } from 'node:url';

import { chromium } from 'playwright-core';

export const root = fileURLToPath(new URL('../..', import.meta.url));
/** Where the scripts in tests/install put the packages. */
export const work = process.env.AEGIS_WORK ?? join(root, 'target/suites');
export const installed = join(work, 'wasm');
export const DIST = '/node_modules/aegis-authz-web/dist';

const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src data:";
const TYPES = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript', '.mjs': 'text/javascript', '.wasm': 'application/wasm' };

export function folder(parent = tmpdir()) {
  const path = mkdtempSync(join(parent, 'aegis-wasm-'));
  process.once('exit', () => rmSync(path, { recursive: true, force: true }));
  return path;
}

/** Serves `files` by path, and then the folders, under a policy that forbids eval. Returns its origin. */
export async function serve(folders, files = {}) {
  const server = createServer((request, response) => {
    const path = new URL(request.url, 'http://127.0.0.1').pathname.replace(/\/$/, '/index.html');
    const body = files[path] ?? folders.map((it) => contents(join(it, path))).find(Boolean);
    const headers = { 'content-type': TYPES[extname(path)] ?? 'text/plain', 'content-security-policy': POLICY };
    if (path === '/clear-site-data') headers['clear-site-data'] = '"storage"';
    response.writeHead(body ? 200 : 404, headers).end(body);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

function contents(path) {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

export const pageWith = (script) => `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${script}"></script>`;

const CHROMIUM = {
  executablePath: process.env.AEGIS_CHROMIUM ?? '/usr/bin/chromium',
  args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'],
};
const FIREFOX = {
  // This channel drives a stock Firefox, over WebDriver BiDi.
  channel: 'moz-firefox',
  executablePath: process.env.AEGIS_FIREFOX ?? '/usr/bin/firefox-esr',
  // Firefox then stops rather than reach another machine. Without it, `services.settings.server` is ignored.
  env: { ...process.env, MOZ_DISABLE_NONLOCAL_CONNECTIONS: '1' },
  // The background requests that Playwright leaves on. It turns off updates and telemetry itself.
  firefoxUserPrefs: {
    'services.settings.server': 'data:,#remote-settings-dummy/v1',
    'network.captive-portal-service.enabled': false,
    'browser.region.network.url': '',
    'dom.push.connection.enabled': false,
    'extensions.systemAddon.update.enabled': false,
  },
};

export const isFirefox = process.env.AEGIS_BROWSER === 'firefox';
// An older Playwright: from 1.65 it sends `emulation.setMediaFeaturesOverride`, which Firefox ESR 153 lacks.
export const browserType = isFirefox ? (await import('playwright-core-for-firefox')).firefox : chromium;
export const launchOptions = isFirefox ? FIREFOX : CHROMIUM;
export const browser = await browserType.launch(launchOptions);
after(() => browser.close());

/** Opens a tab. The test fails if the page leaves an error uncaught, unless it matches `page.expectedError`. */
export async function visit(test, url, context = browser) {
  const page = await context.newPage();
  const errors = [];
  page.logged = [];
  page.setDefaultTimeout(120_000);
  page.on('pageerror', (error) => errors.push(error));
  page.on('console', (message) => page.logged.push(message.text()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(errors.filter((error) => !page.expectedError?.test(error)), []);
  });
  await page.goto(url);
  return page;
}

export const origin = await serve([installed, root], { '/index.html': pageWith('/bindings-wasm/test/page.mjs') });

/** A tab in which `page.mjs` has run. */
export async function open(test, context) {
  const page = await visit(test, `${origin}/`, context);
  await page.evaluate(() => globalThis.ready);
  return page;
}
