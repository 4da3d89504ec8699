// All that a view shows is in the URL's fragment, so links and Back work.
import { queryOf, asOfCommit } from './api.js';

/**
 * @typedef {object} Route
 * @property {string} [ns]
 * @property {string} [ref] The node shown. With neither this nor a pattern, the namespace is.
 * @property {string} [pattern] With a `ref`, only for its table.
 * @property {string} [view] "table", "history", or else nodes.
 * @property {string} [asof] The commit after which all is shown. Links keep it unless they say otherwise.
 * @property {string} [find]
 * @property {string} [case]
 * @property {string} [regex]
 * @property {string} [as] The form of the value.
 * @property {string} [offset] Into the value.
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
 * What a view is of. A pattern beside a reference belongs to its table alone.
 * @param {Route} route
 */
export const scopeOf = ({ ns, ref, pattern }) => ({ ns, ref, pattern: ref ? undefined : pattern });

/**
 * The same view from its first page, with some changes.
 * @param {Route} route
 * @param {Route} changes
 * @returns {Route}
 */
export const withChanges = (route, changes) => ({ ...route, after: undefined, before: undefined, ...changes });
