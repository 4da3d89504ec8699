// Paged rows, shown as a list of nodes or as a table. A slow search fills its page over several
// requests.
import { fetchJson, request } from './api.js';
import { button, counted, fill, grid, make, showErrorsIn } from './dom.js';
import { withChanges, linkTo } from './route.js';
import { splitBox } from './value.js';

/**
 * @typedef {import('./api.js').Link} Link
 * @typedef {import('./route.js').Route} Route
 * @typedef {{after?: string, before?: string}} PagePosition
 */

const pageRows = 100;

/** @param {Link} row */
const linkOf = (row) => linkTo({ ns: row.namespace, ref: row.ref });

/**
 * Calls `read` until it has a page of rows, shows them with `draw`, and adds the paging and cancel controls.
 * @template {Link} Row
 * @param {Route} route
 * @param {AbortSignal} signal
 * @param {(where: PagePosition) => Promise<{rows: Row[], next: ?string}>} read
 * @param {(rows: Row[]) => HTMLElement} draw
 */
function paged(route, signal, read, draw, emptyMessage = 'Nothing matches.') {
  const body = make('div', { id: 'rows' });
  const status = make('span', { id: 'status', role: 'status' });
  const controls = make('span', { class: 'controls' });
  const backward = route.before !== undefined;
  /** @type {Row[]} */
  const found = [];
  /** @type {?string | undefined} The position to resume from, or null at the end. */
  let cursor = backward ? route.before : route.after;
  let cancelled = false;

  function show() {
    const rows = found.slice(0, pageRows);
    if (backward) rows.reverse();
    if (rows.length > 0) fill(body, draw(rows));
    return rows;
  }

  function finish() {
    const rows = show();
    const full = found.length > pageRows;
    const earlier = backward ? full : route.after !== undefined;
    const later = backward || full;
    const first = rows.length > 0 ? rows[0].cursor : route.after;
    const last = rows.length > 0 ? rows[rows.length - 1].cursor : undefined;
    fill(status, rows.length > 0 ? counted(rows.length, 'row') : emptyMessage);
    fill(controls,
      earlier && make('a', { id: 'earlier', href: linkTo(withChanges(route, { before: first })) }, '← Earlier'),
      later && make('a', { id: 'later', href: linkTo(withChanges(route, { after: last })) }, 'Later →'));
  }

  async function search() {
    cancelled = false;
    for (let round = 0; !cancelled && !signal.aborted; ++round) {
      const page = await read({ [backward ? 'before' : 'after']: cursor || undefined });
      found.push(...page.rows);
      cursor = page.next;
      if (cursor === null || found.length > pageRows) return finish();
      if (page.rows.length > 0) show();
      fill(status, `${cancelled ? 'Stopped' : 'Searching'} at ${cursor}`);
      if (round === 0) fill(controls, button('Cancel', () => { cancelled = true; }, 'cancel'));
    }
    fill(controls, button('Go on', () => showErrorsIn(body, search()), 'resume'));
  }

  showErrorsIn(body, search());
  return [body, make('div', { class: 'bar foot' }, status, make('span', { class: 'gap' }), controls)];
}

/**
 * @param {string} text
 * @param {Route} route
 * @returns {import('./dom.js').Content[]} The text with matches highlighted, except in a regex search.
 */
function marked(text, { find, regex, case: exact }) {
  if (!find || regex) return [text];
  const searchPattern = new RegExp(`(${find.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')})`, exact ? '' : 'i');
  return text.split(searchPattern).map((part, i) => (i % 2 === 1 ? make('mark', {}, part) : part));
}

/**
 * @param {string} pattern
 * @param {Route} route
 * @param {AbortSignal} signal
 */
export function nodeList(pattern, route, signal) {
  const { ns, find, regex } = route;
  /** @param {PagePosition} where */
  const read = (where) => fetchJson('nodes', { ns, pattern, find, regex, case: route.case, ...where }, signal);
  const parts = paged(route, signal, read,
    (rows) => grid(['Node', 'Value'], rows.map((row) => make('tr', {},
      make('td', {}, make('a', { href: linkOf(row) }, ...marked(row.label, route))),
      make('td', {}, ...marked(row.value, route)))), 'nodes'));
  return make('section', {}, ...parts);
}

/**
 * @param {import('./api.js').Parameters} parameters
 * @param {AbortSignal} signal
 */
async function download(parameters, signal) {
  const url = URL.createObjectURL(await (await request('csv', parameters, signal)).blob());
  const name = /[\w%.]+(?=\(|$)/.exec((parameters.pattern || '').replace(/".*?"/g, '')) || ['table'];
  make('a', { href: url, download: `${name[0]}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(url), 10000);
}

/**
 * @param {string} pattern
 * @param {string[]} suggestions Table patterns for this node, shown as links.
 * @param {Route} route
 * @param {AbortSignal} signal
 */
export function table(pattern, suggestions, route, signal) {
  const { ns, split } = route;
  /** @type {string[]} The union of the columns so far, which may differ between responses. */
  let columns = [];
  /** @param {PagePosition} where */
  async function read(where) {
    const page = await fetchJson('table', { ns, pattern, split, ...where }, signal);
    columns = Array.from(new Set([...columns, ...page.columns])).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
    const rows = page.rows.map((row) => ({ ...row, named: new Map(page.columns.map((name, i) => [name, row.cells[i]])) }));
    return { rows, next: page.next };
  }
  const parts = paged(route, signal, read,
    (rows) => grid(columns, rows.map((row) => make('tr', {}, ...columns.map((name, i) => {
      const text = row.named.get(name);
      // Subscript cells link to the node, unless they are empty and not first. Value cells (v1, v2, ...) never do.
      const isPlain = name.startsWith('v') || (!text && i > 0);
      return make('td', {}, isPlain ? text : make('a', { href: linkOf(row) }, text || '""'));
    }))), 'cells'), 'No value matches exactly. A comma opens a further level, as in ^a(,) or ^a(,0).');
  const errorBox = make('div');
  /** @param {string} [excel] */
  const save = (excel) => showErrorsIn(errorBox, download({ ns, pattern, split, excel }, signal));
  const chips = suggestions.map((suggestion) => make('a', {
    href: linkTo(withChanges(route, { pattern: suggestion })),
    'aria-current': suggestion === pattern ? 'true' : undefined,
  }, suggestion));
  return make('section', {},
    make('div', { class: 'bar' }, make('div', { class: 'chips' }, ...chips), make('span', { class: 'gap' }), splitBox(route),
      button('Download CSV', () => save(), 'csv'), button('For Excel', () => save('1'), 'excel')),
    errorBox, ...parts);
}
