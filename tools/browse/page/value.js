// A node's value as text, pieces, list items or hex. A long value is shown a page at a time.
import { request } from './api.js';
import { button, byteSize, grid, make, remark, row } from './dom.js';
import { globalNameIn, go, link, tab } from './route.js';
import { copyButton, download } from './tasks.js';
import { plainText } from './text.js';

/**
 * @typedef {import('./api.js').Value} Value
 * @typedef {import('./route.js').Route} Route
 */

/** Changes to a route that go to the start of a value, in its likeliest form. */
const fromStart = { as: undefined, offset: undefined, first: undefined };

/**
 * @param {Route} route
 * @returns {HTMLElement} The input box for the piece delimiter.
 */
export function splitBox(route) {
  const value = route.split === undefined ? '^' : route.split;
  const input = make('input', { id: 'split', size: '3', value, autocomplete: 'off', spellcheck: 'false' });
  input.addEventListener('change', () => go({ ...route, split: input.value, first: undefined }));
  return make('label', {}, 'Split at ', input);
}

/**
 * Returns the controls that go to any byte, piece or item, or false if all are shown.
 * @param {string} unit
 * @param {import('./api.js').Page} page
 * @param {(position: number) => Route} routeAt
 * @param {number} usualSize How many a page has, for going back from the last one.
 */
function pager(unit, { first, last, count }, routeAt, usualSize) {
  const size = last < count ? last - first + 1 : usualSize;
  const input = make('input', { id: `go-to-${unit}`, type: 'number', min: '1', max: String(count) });
  input.addEventListener('change', () => input.value && input.reportValidity() && go(routeAt(input.valueAsNumber)));
  const [from, to, total] = [first, last, count].map((number) => number.toLocaleString('en'));
  return (first > 1 || last < count) && make('div', { class: 'bar' },
    make('span', { id: 'page' }, `${unit[0].toUpperCase()}${unit.slice(1)}s ${from} to ${to} of ${total}`),
    make('label', {}, `Go to ${unit} `, input), make('span', { class: 'gap' }),
    first > 1 && link(routeAt(1), 'First', { id: `first-${unit}s` }),
    first > 1 && link(routeAt(Math.max(first - size, 1)), '← Earlier', { id: `earlier-${unit}s` }),
    last < count && link(routeAt(last + 1), 'Later →', { id: `later-${unit}s` }),
    last < count && link(routeAt(Math.max(count - (count - 1) % size, last + 1)), 'Last', { id: `last-${unit}s` }));
}

/**
 * @param {Value} value
 * @param {Route} route
 */
function bytePager({ offset, window, size }, route) {
  const page = { first: Math.min(offset + 1, size), last: Math.min(offset + window, size), count: size };
  return pager('byte', page, (position) => ({ ...route, offset: String(position - 1) }), window);
}

/**
 * A page has at most 1,000 pieces or items, and about one window of bytes.
 * @param {string} unit
 * @param {import('./api.js').Page} page
 * @param {Value} value
 * @param {Route} route
 */
const partPager = (unit, page, { window, size }, route) => pager(unit, page,
  (position) => ({ ...route, first: String(position) }), Math.min(Math.ceil(page.count * window / size), 1000));

/**
 * Links to a piece or an item as a value of its own.
 * @param {Route} route
 */
const openLink = (route) => link({ ...route, ...fromStart }, 'Show all of it', { class: 'open' });

/** @param {Value} value */
function hexLines({ hex, offset }) {
  return (hex.match(/.{1,32}/g) || []).map((line, number) => {
    const pairs = line.match(/../g) || [''];
    const letters = pairs.map((pair) => (pair >= '20' && pair < '7f' ? String.fromCharCode(parseInt(pair, 16)) : '·'));
    const address = (offset + 16 * number).toString(16).padStart(8, '0');
    return `${address}  ${pairs.join(' ').padEnd(47)}  ${letters.join('')}`;
  }).join('\n');
}

/** @type {Record<string, (value: Value, route: Route) => import('./dom.js').Content[]>} */
const forms = {
  text: (value, route) => [
    value.size > 0 ? make('pre', { class: 'text', tabindex: '0' }, plainText(value.text)) : remark('The empty string.'),
    bytePager(value, route),
  ],
  pieces: (value, route) => [
    grid(['Piece', 'Text'], value.pieces.map((text, i) => {
      const piece = route.piece || String(value.piecePage.first + i);
      const isTruncated = value.lastPieceTruncated && i + 1 === value.pieces.length;
      return row(piece, [isTruncated && openLink({ ...route, piece }), plainText(text)]);
    }), 'parts'),
    partPager('piece', value.piecePage, value, route),
  ],
  list: (value, route) => {
    const { items, itemPage, bits } = value;
    if (!items || !itemPage) return [bits ? make('pre', { class: 'text' }, bits) : remark('This value is not a $LIST.')];
    return [
      grid(['Item', 'Text', 'Type'], items.map(({ place, text, type, truncated }) => {
        const item = route.item ? `${route.item}.${place}` : place;
        return row(item, [truncated && openLink({ ...route, item }), plainText(text)], type);
      }), 'parts'),
      partPager('item', itemPage, value, route),
    ];
  },
  hex: (value, route) => [make('pre', { class: 'hex', tabindex: '0' }, hexLines(value)), bytePager(value, route)],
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
  const { ns, ref, item, piece, split } = route;
  const form = Object.keys(forms).find((name) => name === route.as) || likeliestForm(value);
  const names = { text: 'Text', pieces: 'Pieces', list: value.bits ? 'Bits' : 'List', hex: 'Hex' };
  const tabs = Object.entries(names).map(([as, name]) => tab(`as-${as}`, name, { ...route, as, first: undefined }, as === form));
  const part = [item && `Item ${item}`, piece && `Piece ${piece}`].filter(Boolean).join(', ');
  const where = { ns, ref, item, piece, split };
  const fileName = `${globalNameIn(ref || '')}.${form === 'text' || form === 'pieces' ? 'txt' : 'bin'}`;
  return make('section', { id: 'value' },
    make('div', { class: 'bar' }, make('h2', {}, part || 'Value'), make('span', {}, byteSize(value.size)),
      part && link({ ...route, ...fromStart, item: undefined, piece: undefined }, 'Whole value'),
      copyButton('copy-value', () => request('value', { ...where, text: '1' }, (response) => response.text())),
      button('Download', () => download(fileName, 'value', where), 'download'),
      make('span', { class: 'gap' }), form === 'pieces' && !piece && splitBox(route), make('div', { class: 'tabs' }, ...tabs)),
    ...forms[form](value, { ...route, as: form }));
}
