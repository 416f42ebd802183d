// Seeded rule trees, data and requests. The names come from small pools, so that rules, data and
// paths meet often. It keeps clear of the cases in differences.mjs.

const KEYS = ['a', 'b', 'c', '0', '1'];
const STRINGS = [...KEYS, 'ab', 'abab', 'Ab', 'a/b', 'é😀', '10'];
const NUMBERS = [0, 1, 2, 3, -1, 0.5, 10, 1e21, 1.5e-7];
const PATTERNS = ['/^a/', '/b$/', '/^[a-c]+$/', '/^AB/i', '/^\\d+$/', '/^(ab){2}$/', '/a|1/', '/^\\w\\W\\w$/', '/[^ab]/'];
const QUERIES = [{}, { orderByChild: 'a', equalTo: 'b' }, { orderByValue: true, startAt: 1, limitToFirst: 2 }];
export const NOW = 1_700_000_000_000;

export class Generator {
  #state;

  /** @param {number} seed */
  constructor(seed) {
    this.#state = BigInt(seed);
  }

  /** A whole number below `bound`, from the high bits of a 64-bit linear congruence. */
  below(bound) {
    this.#state = BigInt.asUintN(64, this.#state * 6364136223846793005n + 1442695040888963407n);
    return Number(this.#state >> 33n) % bound;
  }

  chance(percent) {
    return this.below(100) < percent;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  either(...makers) {
    return this.pick(makers)();
  }

  several(least, most, make) {
    return Array.from({ length: least + this.below(most - least + 1) }, make);
  }

  path(least, most) {
    return this.several(least, most, () => this.pick(KEYS)).join('/');
  }

  primitive() {
    return this.pick(this.pick([STRINGS, STRINGS, NUMBERS, [true, false]]));
  }

  value(depth) {
    if (depth > 0 && this.chance(70)) {
      const child = () => this.value(depth - 1);
      if (this.chance(15)) return this.several(0, 3, child);
      return Object.fromEntries(this.several(0, 4, () => [this.pick(KEYS), child()]));
    }
    if (this.chance(75)) return this.primitive();
    return this.pick([null, null, {}, { '.sv': 'timestamp' }, { '.value': this.primitive(), '.priority': this.pick([1, 'a']) }]);
  }

  auth() {
    if (this.chance(20)) return null;
    return { uid: this.pick(KEYS), level: this.pick(NUMBERS), token: this.chance(70) ? { role: this.primitive() } : {} };
  }

  /** A rule tree, with `wildcards` already bound above it. */
  rules(depth = 3, wildcards = []) {
    const level = {};
    for (const [kind, percent] of [['.read', 40], ['.write', 55], ['.validate', 35]]) {
      if (!this.chance(percent)) continue;
      level[kind] = this.chance(20) ? this.chance(65) : this.condition({ wildcards, kind }, 2);
    }
    if (depth === 0) return level;
    for (const key of KEYS.filter(() => this.chance(25))) level[key] = this.rules(depth - 1, wildcards);
    const name = `$w${depth}`;
    if (this.chance(70)) level[name] = this.rules(depth - 1, [...wildcards, name]);
    return level;
  }

  /** `{ path, operation, context }`, as evaluateRules takes them. */
  request(root) {
    const operation = this.pick(['read', 'write', 'write', 'delete', 'update', 'update']);
    const context = { root, auth: this.auth(), now: NOW };
    if (operation === 'read') context.query = this.pick(QUERIES);
    if (operation === 'write') context.newData = this.value(2);
    if (operation === 'update') context.newData = this.#patch();
    return { path: `/${this.path(0, operation === 'update' ? 2 : 3)}`, operation, context };
  }

  #patch() {
    const patch = {};
    for (const path of this.several(1, 4, () => this.path(1, 2))) {
      const overlaps = (other) => `${other}/`.startsWith(`${path}/`) || path.startsWith(`${other}/`);
      if (!Object.keys(patch).some(overlaps)) patch[path] = this.chance(25) ? null : this.value(2);
    }
    return patch;
  }

  /** A boolean expression. `scope` is `{ wildcards, kind }`. */
  condition(scope, depth) {
    const inner = () => this.condition(scope, depth - 1);
    if (depth > 0 && this.chance(55)) {
      return this.either(
        () => this.several(2, 3, inner).reduce((left, right) => `${left} ${this.pick(['&&', '||', '||'])} ${right}`),
        () => `(${inner()} || ${inner()})`,
        () => `!(${inner()})`,
        () => `(${inner()} ? ${inner()} : ${inner()})`,
      );
    }
    const [snapshot, string, number, unknown] = [this.#snapshot, this.#string, this.#number, this.#unknown].map(
      (make) => () => make.call(this, scope, depth),
    );
    const equal = () => this.pick(['==', '===', '!=', '!==']);
    const order = () => this.pick(['<', '<=', '>', '>=']);
    const text = () => (this.chance(70) ? string() : unknown());
    const test = () => `${snapshot()}.${this.pick(['exists', 'exists', 'hasChildren', 'isNumber', 'isString', 'isBoolean'])}()`;
    return this.either(
      test,
      () => `!${test()}`,
      () => `auth ${equal()} null`,
      () => `${snapshot()}.hasChild(${text()})`,
      () => `${snapshot()}.hasChildren([${this.several(1, 2, () => `'${this.path(1, 2)}'`)}])`,
      () => `${unknown()} ${equal()} ${this.either(unknown, string, number, () => this.pick(['null', 'true', 'false']))}`,
      () => `${string()} ${equal()} ${string()}`,
      () => `${this.either(number, unknown)} ${order()} ${number()}`,
      () => `${text()} ${order()} ${string()}`,
      () => `${text()}.length ${order()} ${this.below(4)}`,
      () => `${text()}.${this.pick(['contains', 'beginsWith', 'endsWith'])}(${text()})`,
      () => `${text()}.matches(${this.pick(PATTERNS)})`,
    );
  }

  #snapshot(scope, depth) {
    const start = this.pick(scope.kind === '.read' ? ['root', 'data', 'data'] : ['root', 'data', 'newData', 'newData']);
    const step = () => {
      if (this.chance(start === 'root' ? 5 : 30)) return '.parent()';
      return `.child(${depth > 0 && this.chance(40) ? this.#string(scope, depth - 1) : `'${this.path(1, 2)}'`})`;
    };
    return start + this.several(0, this.chance(50) ? 0 : 2, step).join('');
  }

  /** An expression whose type is not known at load. */
  #unknown(scope, depth) {
    if (this.chance(60)) return `${this.#snapshot(scope, depth - 1)}.${this.chance(90) ? 'val' : 'getPriority'}()`;
    if (scope.kind === '.read' && this.chance(25)) return `query.${this.pick(['equalTo', 'startAt', 'endAt'])}`;
    return this.pick(['auth.uid', 'auth.uid', "auth['uid']", 'auth.level', 'auth.token.role', 'auth.absent']);
  }

  #string(scope, depth) {
    if (depth <= 0 || this.chance(55)) {
      return scope.wildcards.length > 0 && this.chance(50) ? this.pick(scope.wildcards) : `'${this.pick(STRINGS)}'`;
    }
    const inner = () => this.#string(scope, depth - 1);
    return this.either(
      () => `(${inner()} + ${this.either(inner, () => this.#number(scope, depth - 1), () => this.#unknown(scope, depth))})`,
      () => `${inner()}.${this.pick(['toLowerCase', 'toUpperCase'])}()`,
      () => `${inner()}.replace(${inner()}, ${inner()})`,
    );
  }

  #number(scope, depth) {
    if (depth <= 0 || this.chance(55)) return this.chance(15) ? 'now' : String(this.pick(NUMBERS));
    const inner = () => this.#number(scope, depth - 1);
    const operator = (...more) => this.pick(['-', '*', '/', '%', ...more]);
    return this.either(
      () => `(${inner()} ${operator('+')} ${inner()} ${operator('+')} ${inner()})`,
      () => `(${this.#unknown(scope, depth)} ${operator()} ${inner()})`,
      () => `-(${inner()})`,
    );
  }
}
