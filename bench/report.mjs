// Prints a table for each part. A part's file has a line for each piece of work:
// { "work": NAME, "samples": { SIDE: [nanoseconds a call in each round, ...] } }

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { targets } from './targets.mjs';

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))];
const median = (values) => quantile(values, 0.5);
const shown = (number) => number.toLocaleString('en', { maximumSignificantDigits: 3 });

function duration(nanoseconds) {
  const [size, unit] = nanoseconds < 1e3 ? [1, 'ns'] : nanoseconds < 1e6 ? [1e3, 'µs'] : [1e6, 'ms'];
  return `${shown(nanoseconds / size)} ${unit}`;
}

function cells({ label, over, under, least, most }, samples) {
  const sides = under ? [...over, under] : over;
  if (!sides.every((side) => samples?.[side])) return [label, 'not measured', '', '', '', ''];
  const [fastest] = over.map((side) => samples[side]).sort((a, b) => median(a) - median(b));
  const ratios = under ? fastest.map((time, round) => time / samples[under][round]) : fastest;
  const result = median(ratios);
  const target = least !== undefined ? `≥ ${shown(least)}` : most !== undefined ? `≤ ${shown(most)}` : '';
  return [
    label,
    under ? sides.map((side) => `${side.split('/').at(-1)} ${duration(median(samples[side]))}`).join('; ') : '',
    shown(result),
    ratios.length > 1 ? `${shown(quantile(ratios, 0.25))}–${shown(quantile(ratios, 0.75))}` : '',
    target,
    target && (result >= (least ?? 0) && result <= (most ?? Infinity) ? 'met' : 'MISSED'),
  ];
}

const [folder, ...parts] = process.argv.slice(2);
for (const part of parts) {
  const lines = readFileSync(join(folder, `${part}.jsonl`), 'utf8').trim().split('\n');
  const works = new Map(lines.map((line) => JSON.parse(line)).map(({ work, samples }) => [work, samples]));
  const rows = targets[part].map((target) => cells(target, works.get(target.work)));
  const head = [part, 'Median times', 'Result', 'Middle half', 'Target', ''];
  const widths = head.map((_, column) => Math.max(3, ...[head, ...rows].map((row) => row[column].length)));
  for (const row of [head, widths.map((width) => '-'.repeat(width)), ...rows]) {
    console.log(`| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`);
  }
  console.log();
}
