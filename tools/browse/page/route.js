// Routing. A view's whole state is in the URL fragment, so links and the Back button work.
import { queryOf, asOfCommit } from './api.js';

/**
 * @typedef {object} Route
 * @property {string} [ns]
 * @property {string} [ref] The node to show. Without this or a pattern, the whole namespace is shown.
 * @property {string} [pattern] The nodes to show. If `ref` is set too, this applies only to the table view.
 * @property {string} [view] "table" or "history". The default is the list of nodes.
 * @property {string} [asof] The commit as of which data is shown. Links keep it unless they override it.
 * @property {string} [find]
 * @property {string} [case]
 * @property {string} [regex]
 * @property {string} [as] How to show the value: "text", "pieces", "list" or "hex".
 * @property {string} [offset] The offset of the first byte of the value to show.
 * @property {string} [split]
 * @property {string} [after]
 * @property {string} [before]
 */

/** @returns {Route} */
export const currentRoute = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** @param {Route} route */
export const linkTo = (route) => `#${queryOf({ asof: asOfCommit(), ...route })}`;

/** @param {Route} route */
export function go(route) {
  const before = location.href;
  location.hash = linkTo(route);
  if (location.href === before) dispatchEvent(new HashChangeEvent('hashchange'));
}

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
