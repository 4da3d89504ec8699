// Renders text that the server has formatted from stored bytes.
import { make } from './dom.js';

/** @type {Record<string, string | undefined>} */
const byteNames = { '00': 'NUL', '09': 'TAB', '0A': 'LF', '0D': 'CR', '1B': 'ESC' };
/** The server puts this before and after each match of a search. */
const markSeparator = '\u0001';
const rightToLeft = '[\\u0590-\\u08FF\\uFB1D-\\uFDFF\\uFE70-\\uFEFF\\u{10800}-\\u{10FFF}\\u{1E800}-\\u{1EFFF}]';
/** Right-to-left text within one string or piece. */
const rightToLeftRun = new RegExp(`(${rightToLeft}(?:[^"^]*${rightToLeft})?)`, 'u');

/**
 * Shows each escaped byte in a box, so that it cannot be mistaken for text.
 * @param {string} text
 */
export function plainText(text) {
  const fragment = new DocumentFragment();
  text.split(/\\x([0-9A-F]{2})/).forEach((part, i) => {
    if (i % 2 === 0) fragment.append(part);
    else if (part === '5C') fragment.append('\\');
    else fragment.append(make('span', { class: 'byte', title: `The byte ${part} in hex` }, byteNames[part] || `x${part}`));
  });
  return fragment;
}

/**
 * Renders a reference or an M literal, with any matches marked. Its punctuation stays in left-to-right order.
 * @param {string} text
 * @param {(text: string) => Node | string} [render] Pass `String` for text that the server has not escaped.
 */
export function codeText(text, render = plainText) {
  const code = make('span', { class: 'code' });
  let isMatch = false;
  text.split(rightToLeftRun).forEach((run, i) => {
    const parent = i % 2 === 0 ? code : code.appendChild(make('bdi'));
    run.split(markSeparator).forEach((part, j) => {
      if (j > 0) isMatch = !isMatch;
      if (part) parent.append(isMatch ? make('mark', {}, render(part)) : render(part));
    });
  });
  return code;
}

/**
 * Shortens a long label to its start and the places where it first differs from its neighbours.
 * @param {string} label
 * @param {string[]} neighbours
 */
export function shortened(label, neighbours) {
  /** @param {string} text */
  const charactersOf = (text) => Array.from(text.match(/\\x[0-9A-F]{2}|[^]/gu) || []);
  const characters = charactersOf(label);
  if (characters.length <= 80) return label;
  const differences = neighbours.map(charactersOf).map((other) => characters.findIndex((c, i) => c !== other[i]));
  /** @param {number} i */
  const isKept = (i) => i < 20 || differences.some((at) => i >= at - 8 && i < at + 12);
  return characters.map((c, i) => (isKept(i) ? c : isKept(i - 1) ? '…' : '')).join('');
}
