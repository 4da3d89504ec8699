// Paged rows, shown as a list of nodes or as a table. A slow search fills its page over several
// requests.
import { fetchJson, pageRows } from './api.js';
import { counted, fill, grid, make, row } from './dom.js';
import { currentRoute, globalNameIn, link, routeFor, scopeOf, tab, withChanges } from './route.js';
import { recordLink } from './schema.js';
import { nodesQuery, sortLink, sqlString } from './sql.js';
import { csvButtons, runInSteps } from './tasks.js';
import { codeText, plainText } from './text.js';
import { splitBox } from './value.js';

/**
 * @typedef {import('./api.js').Link} Link
 * @typedef {import('./route.js').Route} Route
 * @typedef {{after?: string, before?: string}} PagePosition
 */

/**
 * Returns links to what the user may have meant by a reference or pattern that selects nothing.
 * @param {Route} route
 * @param {AbortSignal} signal
 */
export function didYouMean({ ns, ref, pattern }, signal) {
  const hint = make('p', { id: 'similar' });
  fetchJson('similar', { ns, text: ref || pattern || '*' }, signal).then((texts) => {
    const links = texts.flatMap((text, i) => [i > 0 && ' or ', link(routeFor(text), codeText(text, String))]);
    if (texts.length > 0) fill(hint, 'Did you mean ', ...links, '?');
  }, () => {});
  return hint;
}

/**
 * Calls `read` until it has a page of rows, shows them with `draw`, and adds the status bar.
 * @template {Link} Row
 * @param {Route} route
 * @param {AbortSignal} signal
 * @param {(where: PagePosition) => Promise<{rows: Row[], next: ?string}>} read
 * @param {(rows: Row[]) => HTMLElement} draw
 */
function paged(route, signal, read, draw, emptyMessage = 'Nothing matches.') {
  const body = make('div', { id: 'rows' });
  const backward = route.before !== undefined;
  /** @type {Row[]} */
  const found = [];
  let cursor = backward ? route.before : route.after;

  return [body, runInSteps('Searching', signal, async () => {
    const page = await read({ [backward ? 'before' : 'after']: cursor });
    found.push(...page.rows);
    const rows = found.slice(0, pageRows);
    if (backward) rows.reverse();
    if (page.rows.length > 0) fill(body, draw(rows));
    const isFull = found.length > pageRows;
    if (page.next !== null && !isFull) {
      cursor = page.next;
      return { at: codeText(cursor, String) };
    }
    if (rows.length === 0) fill(body, didYouMean(route, signal));
    const before = rows.length > 0 ? rows[0].cursor : route.after;
    const after = rows.length > 0 ? rows[rows.length - 1].cursor : undefined;
    return {
      status: rows.length > 0 ? counted(rows.length, 'row') : emptyMessage,
      controls: [
        (backward ? isFull : route.after !== undefined) && link(withChanges(route, { before }), '← Earlier', { id: 'earlier' }),
        (backward || isFull) && link(withChanges(route, { after }), 'Later →', { id: 'later' }),
      ],
    };
  })];
}

/** @param {import('./api.js').NodeRow} node */
function nodeRow(node) {
  const { namespace: ns, ref, record } = node;
  /** @type {import('./api.js').Matches} */
  const { label, value, offset, first } = node.marked || node;
  return row(
    link({ ns, ref, offset, first, as: offset && 'text' }, codeText(label)),
    record ? [value !== '""' && codeText(`${value} `), recordLink(record, ns)] : codeText(value));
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
  return make('section', {}, ...paged(route, signal, read, (rows) => grid(['Node', 'Value'], rows.map(nodeRow), 'pairs')));
}

/**
 * Returns the query that gives a pattern's table, so that SQL can sort and filter it.
 * @param {string} pattern
 * @param {string[]} columns
 * @param {boolean} hasLists
 */
function tableQuery(pattern, columns, hasLists, split = '^') {
  return nodesQuery(pattern, columns.map((name) => {
    if (name === 'global') return 'piece(name, \'(\', 1) as global';
    if (!name.startsWith('v')) return name;
    const piece = split ? `piece(value, ${sqlString(split)}, ${name.slice(1)})` : name === 'v1' ? 'value' : 'null';
    return `${hasLists ? `iif(list_length(value), list_item(value, ${name.slice(1)}), ${piece})` : piece} as ${name}`;
  }).join(', '));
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
    const rows = page.rows.map((node) => ({ ...node, named: new Map(page.columns.map((name, i) => [name, node.cells[i]])) }));
    return { rows, next: page.next };
  }
  const parts = paged(route, signal, read, (rows) => {
    const sql = tableQuery(pattern, columns, rows.some((node) => node.isList), split);
    return grid(columns.map((name) => sortLink(name, { ...scopeOf(route), view: 'sql', sql })),
      rows.map((node) => row(...columns.map((name, i) => {
        const text = node.named.get(name) || '';
        // Subscript cells link to the node, unless they are empty and not first. Value cells (v1, v2, ...) never do.
        const isPlain = name.startsWith('v') || (!text && i > 0);
        return isPlain ? plainText(text) : link({ ns: node.namespace, ref: node.ref }, plainText(text || '""'));
      }))), 'cells');
  }, 'No value matches exactly. A comma opens a further level, as in ^a(,) or ^a(,0).');
  const chips = suggestions.map((text, i) =>
    tab(`chip-${i}`, codeText(text, String), withChanges(route, { pattern: text }), text === pattern));
  return make('section', {},
    make('div', { class: 'bar' }, make('div', { class: 'chips' }, ...chips), make('span', { class: 'gap' }), splitBox(route),
      ...csvButtons(globalNameIn(pattern), () => ({ ns, pattern, split: currentRoute().split }))),
    ...parts);
}
