// The types of the server's responses, and the functions that fetch them.

/**
 * @typedef {Record<string, string | undefined>} Parameters
 * @typedef {{ref: string, label: string, type: 'global' | 'number' | 'string'}} Step
 * @typedef {Step & {branches: boolean, value?: string, first?: string}} Child
 *   If the node has no value, `first` may preview its first child.
 * @typedef {Step & {nodes: number, bytes: number}} Part
 * @typedef {{place: string, type: string, text: string}} Item
 * @typedef {{ref: string, namespace: string, cursor: string}} Link
 *
 * @typedef {object} Value
 * @property {number} size
 * @property {number} offset The start of the window of bytes that `text` and `hex` show.
 * @property {number} window The maximum size of that window.
 * @property {string} text
 * @property {string[]} pieces The pieces of `text`. If there are too many, the last holds the remainder.
 * @property {string} hex
 * @property {Item[]} [items] Present if the value is a $LIST.
 * @property {boolean} [moreItems]
 * @property {string} [bits] Present if the value is a bit string.
 *
 * @typedef {{label: string, namespace: string, ref?: string, before?: string, after?: string}} Change
 * @typedef {{commit: number, time: number, who: string, note: string, changes: Change[], more: boolean}} Commit
 *
 * @typedef {object} Answers The response of each view. A non-null `next` is the position to resume from.
 * @property {{title: string, namespace: string, namespaces: string[], history: boolean}} database
 * @property {{rows: Child[], found: string, earlier: boolean, later: boolean}} children
 * @property {string[]} complete
 * @property {{commits: Commit[], next: ?number}} history
 * @property {number} moment
 * @property {{namespace: string, path: Step[], branches: boolean, tables: string[], value?: Value}} node
 * @property {{rows: (Link & {label: string, value: string})[], next: ?string}} nodes
 * @property {{parts: Part[], children: number, nodes: number, bytes: number, next: ?string}} sizes
 * @property {{columns: string[], rows: (Link & {cells: string[]})[], next: ?string}} table
 */

const token = new URLSearchParams(location.search).get('token') || '';

/** Returns the commit as of which the data is shown, or undefined for the current state. */
export const asOfCommit = () => new URLSearchParams(location.hash.slice(1)).get('asof') || undefined;

/** @param {Parameters} parameters Undefined values are omitted. */
export function queryOf(parameters) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if (value !== undefined) query.set(name, value);
  }
  return query.toString();
}

/**
 * @param {string} view
 * @param {Parameters} parameters
 * @param {AbortSignal} [signal]
 */
export async function request(view, parameters, signal) {
  const url = `/api/${view}?${queryOf({ asof: asOfCommit(), ...parameters, token })}`;
  const response = await fetch(url, { signal }).catch((error) => {
    if (signal && signal.aborted) throw error;
    throw new Error('The server did not respond. Is caret browse still running?');
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

/**
 * @template {keyof Answers} View
 * @param {View} view
 * @param {Parameters} parameters
 * @param {AbortSignal} [signal]
 * @returns {Promise<Answers[View]>}
 */
export async function fetchJson(view, parameters, signal) {
  const answer = await (await request(view, parameters, signal)).json();
  if (signal && signal.aborted) throw new DOMException('', 'AbortError');
  return answer;
}
