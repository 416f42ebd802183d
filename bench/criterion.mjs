// Prints criterion's medians in the form that report.mjs reads.

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const [folder] = process.argv.slice(2);
const read = (...path) => JSON.parse(readFileSync(join(folder, ...path), 'utf8'));

const samples = {};
for (const file of readdirSync(folder, { recursive: true })) {
  if (!file.endsWith(join('new', 'benchmark.json'))) continue;
  samples[read(file).full_id] = [read(dirname(file), 'estimates.json').median.point_estimate];
}
console.log(JSON.stringify({ work: 'criterion', samples }));
