// Routing. A view's whole state is in the URL fragment, so links and the Back button work.
import { queryOf, asOfCommit } from './api.js';
import { make } from './dom.js';

/**
 * @typedef {object} Route
 * @property {string} [ns]
 * @property {string} [ref] The node to show. Without this or a pattern, the whole namespace is shown.
 * @property {string} [pattern] The nodes to show. If `ref` is set too, this applies only to the table view.
 * @property {string} [view] "table", "sql" or "history". The default is the list of nodes.
 * @property {string} [asof] The commit as of which data is shown. Links keep it unless they override it.
 * @property {string} [find]
 * @property {string} [case]
 * @property {string} [regex]
 * @property {string} [as] How to show the value: "text", "pieces", "list" or "hex".
 * @property {string} [item] The item of the value to show instead of all of it, such as "2.1".
 * @property {string} [piece] Likewise, the number of a piece.
 * @property {string} [offset] The number of the value's bytes, or of the query's rows, to skip.
 * @property {string} [first] The first piece or item to show.
 * @property {string} [split]
 * @property {string} [after]
 * @property {string} [before]
 * @property {string} [sql] The query, without the sorting and the filters.
 * @property {string} [sort] The name of a column.
 * @property {string} [descending]
 * @property {string} [filters] The filter of each column, in the form of a URL's query.
 */

/** @returns {Route} */
export const currentRoute = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** @param {Route} route */
export const linkTo = (route) => `#${queryOf({ asof: asOfCommit(), ...route })}`;

/**
 * @param {Route} route
 * @param {import('./dom.js').Content} content
 * @param {Record<string, string | undefined>} [attributes]
 */
export const link = (route, content, attributes) => make('a', { href: linkTo(route), ...attributes }, content);

/**
 * @param {string} id
 * @param {import('./dom.js').Content} label
 * @param {Route} route
 * @param {boolean} isCurrent
 */
export const tab = (id, label, route, isCurrent) => link(route, label, { id, 'aria-current': isCurrent ? 'true' : undefined });

export const reload = () => dispatchEvent(new HashChangeEvent('hashchange'));

/** @param {Route} route */
export function go(route) {
  if (location.hash === linkTo(route)) reload();
  else location.hash = linkTo(route);
}

// A link to the current view reads it again.
addEventListener('click', (event) => {
  const clicked = event.target instanceof Element && event.target.closest('a');
  if (!clicked || clicked.href !== location.href || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  reload();
});

/**
 * Returns the parts of a route that select data. With a `ref`, the pattern is dropped because only the table uses it.
 * @param {Route} route
 */
export const scopeOf = ({ ns, ref, pattern }) => ({ ns, ref, pattern: ref ? undefined : pattern });

/**
 * Returns the route reset to its first page, with `changes` applied.
 * @param {Route} route
 * @param {Route} changes
 * @returns {Route}
 */
export const withChanges = (route, changes) => ({ ...route, after: undefined, before: undefined, ...changes });

/**
 * Returns the route for a reference or pattern that the user typed.
 * @param {string} typed It may lack the caret and the closing parenthesis.
 */
export function routeFor(typed) {
  const bare = typed.replace(/"[^"]*"/g, '""');
  const closer = bare.split('(').length > bare.split(')').length ? ')' : '';
  const text = (typed.startsWith('^') ? '' : '^') + typed + closer;
  // Outside strings, a pattern has a wildcard, a range, an empty subscript, a second global or a
  // space.
  const isPattern = /[*?:#]|[(,]\s*[,)]|^[^(]*,|\)\s*,\s*[\^%a-z]|\s/i.test(bare + closer);
  const { ns, view } = currentRoute();
  if (!typed) return { ns };
  if (!isPattern) return { ns, ref: text };
  const [, named = ns] = /^\^[|[]"([^"]+)"/.exec(text.toUpperCase()) || [];
  return { ns: named, view: view === 'sql' ? undefined : view, pattern: text };
}

/**
 * Returns the name of the global in a reference or pattern, for use in a file's name.
 * @param {string} text
 */
export const globalNameIn = (text) => (/[\w%.]+(?=\(|$)/.exec(text.replace(/".*?"/g, '')) || ['table'])[0];
