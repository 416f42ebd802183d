// All text reaches the page as text nodes. Nothing is ever parsed as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export const span = (className, ...children) => element('span', { className }, ...children);
export const code = (text) => element('code', {}, text);
export const note = (text) => element('p', { className: 'note' }, text);
export const counted = (count, one, many) => `${count} ${count === 1 ? one : many}`;

/** JSON on one line, cut to a length. */
export function preview(value, longest = 80) {
  const text = JSON.stringify(value, (_, part) => {
    if (part instanceof Uint8Array) return `(${counted(part.length, 'byte', 'bytes')})`;
    return typeof part === 'bigint' ? (JSON.rawJSON?.(String(part)) ?? String(part)) : part;
  });
  return text.length > longest ? `${text.slice(0, longest).toWellFormed()}…` : text;
}

/** Runs the work that reads a field. If that fails, it says why under the field and returns undefined. */
export function attempt(id, work) {
  let result;
  let problem = '';
  try {
    result = work();
  } catch ({ message, position, hint }) {
    problem = [message, position && `line ${position.line}, column ${position.column}`, hint]
      .filter((part, index) => part && (index === 0 || !message.includes(part)))
      .join(' · ');
  }
  byId(`${id}-problem`).textContent = problem;
  byId(id).setAttribute('aria-invalid', String(problem !== ''));
  return result;
}
