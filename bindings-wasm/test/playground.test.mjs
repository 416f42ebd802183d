// With AEGIS_SCREENSHOT set to a path, the first test saves the page there.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { folder, installed, open, root, serve, visit } from './kit.mjs';

const source = join(root, 'examples/playground');
const site = folder();
cpSync(source, site, { recursive: true, filter: (path) => !path.endsWith('node_modules') });
const bare = folder();
cpSync(site, bare, { recursive: true });
execFileSync('npm', ['install', '--silent', '--prefix', '.', '--no-save', join(installed, 'aegis-authz-web.tgz')], { cwd: site });
const origin = await serve([site]);

async function playground(context) {
  const page = await visit(context, origin);
  await page.getByRole('heading', { name: 'Link 2' }).waitFor();
  const field = (name) => page.getByRole('textbox', { name, exact: true });
  const row = (key) => page.getByRole('treeitem').filter({ has: page.locator('.key').getByText(key, { exact: true }) });
  const verdicts = (key) => row(key).locator('.verdict').allTextContents();
  const text = (selector) => page.locator(selector).innerText();
  return { page, field, row, verdicts, text };
}

test('it opens on a worked example, and fits a phone', async (context) => {
  const { page, verdicts, text } = await playground(context);
  assert.deepEqual(await Promise.all(['launch', 'notes', 'tides'].map(verdicts)), [['◐ partly'], ['✕ denied'], ['✓ allowed']]);
  assert.match(await text('.decided'), /private-notes/);
  assert.deepEqual(page.logged, []);
  await page.setViewportSize({ width: 1280, height: 800 });
  if (process.env.AEGIS_SCREENSHOT) await page.screenshot({ path: process.env.AEGIS_SCREENSHOT, fullPage: true });
  await page.setViewportSize({ width: 360, height: 700 });
  // Firefox's scrollbar takes some of the 360.
  const widthAndOverflow = await page.locator('html').evaluate((html) => [innerWidth, html.scrollWidth - html.clientWidth]);
  assert.deepEqual(widthAndOverflow, [360, 0]);
});

test('picking a subject, an operation and a node changes the verdicts and the deciding rule', async (context) => {
  const { page, field, row, verdicts, text } = await playground(context);
  await page.getByRole('button', { name: 'eve' }).click();
  assert.deepEqual(await verdicts('notes'), ['✓ allowed']);
  await row('tides').click();
  assert.match(await text('.decided'), /editors/);
  await field('Subject').fill('ann');
  await page.getByRole('radio', { name: 'write' }).check();
  assert.deepEqual(await verdicts('title'), ['✕ denied', '✓ allowed', '✕ denied']);
  await row('tides').click();
  assert.match(await text('#decision'), /\/posts\/tides\s+✓ allowed/);
  assert.match(await text('.decided'), /own-posts/);
  await page.getByRole('button', { name: 'anonymous' }).click();
  assert.equal(await text('#summary'), '0 of 17 nodes allowed');
});

test('roles, attributes, a context and a declared action change the verdicts', async (context) => {
  const { page, field, verdicts, text } = await playground(context);
  const [yes, no] = ['✓ allowed', '✕ denied'];
  await page.getByRole('button', { name: 'Issue tracker' }).click();
  assert.deepEqual([await verdicts('title'), await verdicts('cost')], [[yes, no, no], [no]]);
  assert.match(await text('.decided'), /own-teams/);
  assert.equal(await page.locator('#findings li').count(), 0);
  await field('Roles').fill('manager, finance');
  assert.deepEqual(await verdicts('cost'), [yes]);
  await field('Attributes').fill('{ "org": 8, "teams": ["web"] }');
  assert.deepEqual(await verdicts('title'), [no, no, yes]);
  await page.getByRole('radio', { name: 'close' }).check();
  assert.deepEqual(await verdicts('3'), [yes]);
  await field('Context').fill('');
  assert.deepEqual(await verdicts('3'), [no]);

  for (const [name, wrong, problem] of [['Attributes', '{ "org": }', /column/], ['Context', '[]', /object/]]) {
    await field(name).fill(wrong);
    assert.match(await text(`#${name.toLowerCase()}-problem`), problem);
    assert.equal(await page.locator('.verdict').count(), 0);
    await field(name).fill('{}');
  }
  await page.getByRole('button', { name: 'anonymous' }).click();
  assert.deepEqual([await field('Roles').isDisabled(), await text('#summary')], [true, '0 of 15 nodes allowed']);
  await field('Rules').fill((await field('Rules').inputValue()).replace('*/cost', '*/cots'));
  assert.match(await text('#findings'), /cots/);

  await page.getByRole('button', { name: 'Blog' }).click();
  assert.equal(await page.getByRole('radio', { name: 'close' }).count(), 0);
  assert.deepEqual(await verdicts('tides'), [yes]);
  assert.deepEqual(page.logged, []);
});

test('it works from the keyboard alone', async (context) => {
  const { page, text } = await playground(context);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
    return text('.headline');
  };
  const tabs = (count) => Array(count).fill('Tab');
  // Past two samples, two editors and the subject, to its first button.
  assert.match(await press(...tabs(6), 'Enter'), /notes\s+✓ allowed/);
  assert.match(await press(...tabs(6), 'ArrowRight', 'Tab', 'ArrowUp'), /\/posts\/launch\/title\s+✓ allowed/);
  assert.equal(await page.getByRole('radio', { name: 'write' }).isChecked(), true);
  assert.match(await press('ArrowLeft'), /\/posts\/launch\s/);
  assert.match(await press('End'), /\/settings\/theme\s+✕ denied/);
  assert.match(await press('Home', 'ArrowRight', 'ArrowDown'), /\/posts\/launch\s/);
  await press('Tab');
  assert.equal(await page.evaluate(() => document.activeElement.id), 'selector');
});

test('edits take effect at once, and an error says where it is and leaves no stale verdict', async (context) => {
  const { page, field, verdicts, text } = await playground(context);
  await field('Document').fill('{ "a": [1, 2], "b": 9007199254740993 }');
  await field('Rules').fill('{ "rules": [{ "effect": "grant", "subject": "ann", "selector": "/a/1", "operations": "read" }] }');
  assert.deepEqual(await Promise.all(['a', '0', '1'].map(verdicts)), [['◐ partly'], ['✕ denied'], ['✓ allowed']]);
  assert.match(await text('#tree'), /9007199254740993/);
  for (const [name, wrong, problem] of [['Document', '{\n"a": }', /line 2/], ['Rules', '{\n"rules": 1}', /line 2/], ['Subject', 'role:x', /role/]]) {
    const right = await field(name).inputValue();
    await field(name).fill(wrong);
    assert.match(await text(`#${name.toLowerCase()}-problem`), problem);
    assert.equal(await page.locator('.verdict').count(), 0);
    await field(name).fill(right);
    assert.equal(await text('#summary'), '1 of 5 nodes allowed');
  }
  await field('Document').fill(JSON.stringify(Array(5000).fill(0)));
  assert.equal(await text('#summary'), '0 of the first 1000 nodes allowed');
});

test('a selector lists and marks its matches', async (context) => {
  const { page, field, text } = await playground(context);
  await field('Selector').fill('/posts/*[author="bo"]');
  assert.deepEqual(await page.locator('#matches code').allTextContents(), ['/posts/launch', '/posts/prices']);
  assert.deepEqual(await page.locator('#tree > :has(.match) .key').allTextContents(), ['launch', 'prices']);
  await field('Selector').fill('/posts/*[');
  assert.match(await text('#selector-problem'), /column/);
  assert.equal(await page.locator('.match, #matches li').count(), 0);
});

test('a pasted token shows its chain, and all pasted text stays text', async (context) => {
  const markup = '<img src=x onerror=alert(1)><b id=injected>';
  const { jwt, container, dids } = await (await open(context)).evaluate(async (odd) => {
    const [ann, ben, cat] = await Promise.all([0, 1, 2].map(() => api.generateIdentity()));
    const capabilities = [{ ...readFiles[0], note: odd }];
    const loan = await api.createUCAN(ann, ben.did, capabilities);
    const proofs = [(await api.ucan1.delegate(ann, ben.did, '/a')).container];
    return {
      jwt: await api.delegateCapabilities(loan, ben, cat.did, capabilities),
      container: (await api.ucan1.invoke(ben, ann.did, '/a/b', { proofs, args: { odd, size: 2n ** 60n } })).container,
      dids: [ann.did, ben.did],
    };
  }, markup);
  const { page, field, row, text } = await playground(context);
  for (const token of [`Bearer ${jwt.slice(0, 50)}\n${jwt.slice(50)}\n`, container]) {
    await field('Token').fill(token);
    assert.deepEqual(await page.locator('#chain dd:first-of-type').allTextContents(), dids);
    assert.ok((await text('#chain')).includes(markup));
  }
  await field('Document').fill(JSON.stringify({ [markup]: markup }));
  const rule = { id: markup, effect: 'grant', subject: markup, selector: `/${JSON.stringify(markup)}`, operations: 'read' };
  await field('Rules').fill(JSON.stringify({ rules: [rule] }));
  await page.getByRole('button', { name: markup }).click();
  await field('Selector').fill('/*');
  await row(markup).click();
  for (const place of ['#tree', '#matches', '.headline', '.reason', '.decided']) assert.ok((await text(place)).includes(markup), place);
  assert.equal(await page.locator('img, #injected').count(), 0);

  await field('Token').fill(markup);
  assert.notEqual(await text('#token-problem'), '');
  assert.equal(await page.locator('#chain li, img, #injected').count(), 0);
  assert.deepEqual(page.logged, []);
});

test('without the package, it says what is missing', async (context) => {
  const page = await visit(context, await serve([bare]));
  await page.getByText('could not start').waitFor();
  assert.match(await page.locator('#loading').innerText(), /aegis-authz-web/);
});
