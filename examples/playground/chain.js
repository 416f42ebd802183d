import { inspectUCAN, ucan1 } from './aegis.js';
import { code, element, preview, span } from './view.js';

const LONGEST = 2000;

function timeOf(seconds) {
  const date = new Date(Number(seconds) * 1000);
  return Number.isNaN(date.getTime()) ? `${seconds} in Unix seconds` : date.toISOString().replace('T', ' ').replace('.000Z', ' UTC');
}

function lifeOf({ nbf, exp }) {
  const end = exp === null ? 'never' : `${timeOf(exp)}${exp * 1000 <= Date.now() ? ' (expired)' : ''}`;
  return [['Starts', nbf && timeOf(nbf)], ['Ends', end]];
}

function jwtFacts({ payload, proofs }, numberOf) {
  const claims = payload.att.map(({ with: resource, can, ...caveats }) => [
    'Claims',
    `${can} on ${resource}${Object.keys(caveats).length > 0 ? ` ${preview(caveats, LONGEST)}` : ''}`,
  ]);
  const cited = proofs.map((index) => `link ${numberOf(index)}`).join(', ');
  return [['From', payload.iss], ['To', payload.aud], ...claims, ...lifeOf(payload), ['Proofs', cited]];
}

function ucan1Facts({ payload }) {
  const { iss, aud, sub, cmd, pol, args } = payload;
  const parties = [['From', iss], ['To', aud], ['Subject', sub ?? 'any']];
  const terms = pol ? ['Policy', preview(pol, LONGEST)] : ['Args', preview(args, LONGEST)];
  return [...parties, ['Command', cmd], terms, ...lifeOf(payload)];
}

function linkView(link, number, factsOf) {
  const { header, version, kind, algorithm, error, cid } = link;
  const label = error ? 'unreadable' : header ? `JWT ${header.ucv}, ${header.alg}` : `${kind} ${version}, ${algorithm}`;
  const facts = [...(error ? [['Problem', error.message]] : factsOf(link)), ['CID', cid]].filter(([, value]) => value);
  return element(
    'li',
    {},
    element('h3', {}, `Link ${number} `, span('size', label)),
    element('dl', {}, ...facts.flatMap(([name, value]) => [element('dt', {}, name), element('dd', {}, code(value))])),
  );
}

/** One card for each link, root first. A token may come as it was copied: from a header, or broken into lines. */
export function chainView(pasted) {
  const token = pasted.replace(/^\s*Bearer\s/i, '').replaceAll(/\s/g, '');
  if (token === '') return [];
  if (ucan1.isUcan1(token)) return ucan1.inspect(token).map((link, index) => linkView(link, index + 1, ucan1Facts));
  const links = inspectUCAN(token);
  const numberOf = (index) => links.length - index;
  return links.map((link, index) => linkView(link, numberOf(index), () => jwtFacts(link, numberOf))).toReversed();
}
