// A node's value as text, pieces, list items or hex.
import { byteSize, counted, grid, make, remark } from './dom.js';
import { go, linkTo } from './route.js';

/**
 * @typedef {import('./api.js').Value} Value
 * @typedef {import('./route.js').Route} Route
 */

/** @param {...string} cells */
const row = (...cells) => make('tr', {}, ...cells.map((text) => make('td', {}, text)));

/**
 * @param {Route} route
 * @returns {HTMLElement} The input box for the piece delimiter.
 */
export function splitBox(route) {
  const value = route.split === undefined ? '^' : route.split;
  const input = make('input', { id: 'split', size: '3', value, autocomplete: 'off', spellcheck: 'false' });
  input.addEventListener('change', () => go({ ...route, split: input.value }));
  return make('label', {}, 'Split at ', input);
}

/** @param {Value} value */
function hexLines({ hex, offset }) {
  return (hex.match(/.{1,32}/g) || []).map((line, number) => {
    const pairs = line.match(/../g) || [''];
    const letters = pairs.map((pair) => (pair >= '20' && pair < '7f' ? String.fromCharCode(parseInt(pair, 16)) : '·'));
    const address = (offset + 16 * number).toString(16).padStart(8, '0');
    return `${address}  ${pairs.join(' ').padEnd(47)}  ${letters.join('')}`;
  }).join('\n');
}

/** @type {Record<string, (value: Value) => import('./dom.js').Content[]>} */
const forms = {
  text: (value) => [value.size > 0 ? make('pre', { class: 'text', tabindex: '0' }, value.text) : remark('The empty string.')],
  pieces: ({ pieces, offset }) => [
    grid(['Piece', 'Text'], pieces.map((text, i) => row(String(i + 1), text)), 'parts'),
    offset > 0 && remark('Pieces are counted from the first byte shown.'),
  ],
  list: ({ items, moreItems, bits }) => [
    items ? grid(['Item', 'Text', 'Type'], items.map((item) => row(item.place, item.text, item.type)), 'parts')
      : bits ? make('pre', { class: 'text' }, bits) : remark('This value is not a $LIST.'),
    moreItems && remark('More items follow.'),
  ],
  hex: (value) => [make('pre', { class: 'hex', tabindex: '0' }, hexLines(value))],
};

/** @param {Value} value */
function likeliestForm({ items, bits, hex, text }) {
  if (items || bits) return 'list';
  // A byte from 0 to 8 suggests binary data.
  if (/^(..)*?0[0-8]/.test(hex)) return 'hex';
  return text.includes('^') && hex.length < 4096 ? 'pieces' : 'text';
}

/**
 * @param {Value} value
 * @param {Route} route
 */
export function valuePanel(value, route) {
  const form = Object.keys(forms).find((name) => name === route.as) || likeliestForm(value);
  const names = { text: 'Text', pieces: 'Pieces', list: value.bits ? 'Bits' : 'List', hex: 'Hex' };
  const tabs = Object.entries(names).map(([as, name]) =>
    make('a', { id: `as-${as}`, href: linkTo({ ...route, as }), 'aria-current': as === form ? 'true' : undefined }, name));
  const end = Math.min(value.offset + value.window, value.size);
  /**
   * @param {string} id
   * @param {string} label
   * @param {number} offset
   */
  const windowLink = (id, label, offset) =>
    make('a', { id, href: linkTo({ ...route, as: form, offset: String(offset) }) }, label);
  return make('section', { id: 'value' },
    make('div', { class: 'bar' }, make('h2', {}, 'Value'), make('span', {}, byteSize(value.size)),
      make('span', { class: 'gap' }), form === 'pieces' && splitBox(route), make('div', { class: 'tabs' }, ...tabs)),
    ...forms[form](value),
    value.size > value.window && form !== 'list' && make('div', { class: 'bar' },
      make('span', {}, `From ${(value.offset + 1).toLocaleString('en')} to ${counted(end, 'byte')}`),
      value.offset > 0 && windowLink('earlier-bytes', '← Earlier', Math.max(value.offset - value.window, 0)),
      end < value.size && windowLink('later-bytes', 'Later →', end)));
}
