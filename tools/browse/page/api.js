// The types of the server's responses, and the functions that fetch them.

/**
 * @typedef {Record<string, string | undefined>} Parameters
 * @typedef {{ref: string, label: string, type: 'global' | 'number' | 'string'}} Step
 * @typedef {Step & {branches: boolean, value?: string, first?: string}} Child
 *   If the node has no value, `first` may preview its first child.
 * @typedef {Step & {nodes: number, bytes: number}} Part
 *
 * @typedef {{ref: string, namespace: string, cursor: string}} Link
 * @typedef {{ref: string, label: string, preview: string}} IndexedRecord
 * @typedef {{label: string, value: string, offset?: string, first?: string}} Matches
 *   A node with its matches marked. For a long value, it gives the byte or the item at which they start.
 * @typedef {Link & {label: string, value: string, marked?: Matches, record?: IndexedRecord}} NodeRow
 *
 * @typedef {{first: number, last: number, count: number}} Page The bytes, pieces or items shown, counting from 1.
 * @typedef {{place: string, type: string, text: string, truncated?: boolean}} Item
 * @typedef {object} Value
 * @property {number} size
 * @property {number} offset The start of the window of bytes that `text` and `hex` show.
 * @property {number} window The maximum size of that window.
 * @property {string} text
 * @property {string} hex
 * @property {string[]} pieces
 * @property {Page} piecePage
 * @property {boolean} lastPieceTruncated
 * @property {Item[]} [items] Present if the value is a $LIST.
 * @property {Page} [itemPage]
 * @property {string} [bits] Present if the value is a bit string.
 *
 * @typedef {{label: string, namespace: string, ref?: string, before?: string, after?: string}} Change
 * @typedef {{changes: Change[], more: boolean, count: number, isCounted: boolean}} Changes
 *   If counting took too long, `isCounted` is false, and `count` is a lower bound.
 * @typedef {Changes & {commit: number, time: number, who: string, note: string}} Commit
 *
 * @typedef {{name: string, number: string, text: string, stored?: string, ref?: string}} Field
 *   For a code or a pointer, `text` is its meaning, and `ref` is the record that it points to.
 * @typedef {{ref: string, label: string, sql: string}} Rows Some rows of a table, and the query for them.
 *
 * @typedef {object} Answers The response of each view. A non-null `next` is the position to resume from.
 * @property {{title: string, namespace: string, namespaces: string[], history: boolean}} database
 * @property {Commit} changes
 * @property {{rows: Child[], found: string, earlier: boolean, later: boolean}} children
 * @property {string[]} complete
 * @property {{commits: Commit[], next: ?number}} history
 * @property {number} moment
 * @property {{namespace: string, path: (Step & {exists: boolean})[], branches: boolean, tables: string[], value?: Value,
 *   record?: IndexedRecord}} node
 * @property {{rows: NodeRow[], next: ?string}} nodes
 * @property {{hasTables: boolean, tables: (Rows & {name: string})[], record?: Rows & {fields: Field[]}}} schema
 * @property {string[]} similar
 * @property {{parts: Part[], children: number, nodes: number, bytes: number, ownBytes: number, next: ?string}} sizes
 * @property {{columns: string[], rows: {text: string, ref?: string}[][], more: boolean, notices: string[]}} sql
 * @property {{columns: string[], rows: (Link & {cells: string[], isList: boolean})[], next: ?string}} table
 */

/** How many rows a page of nodes or of a query has. */
export const pageRows = 100;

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
 * Resolves when no mouse button is down. An element that is replaced during a click never receives that click.
 * @type {Promise<unknown>}
 */
let clickEnded = Promise.resolve();
addEventListener('pointerdown', () => {
  clickEnded = new Promise((resolve) => {
    addEventListener('click', () => setTimeout(resolve), { once: true, capture: true });
    setTimeout(resolve, 1000);  // A drag ends without a click.
  });
}, { capture: true });

/**
 * @template Body
 * @param {string} view
 * @param {Parameters} parameters
 * @param {(response: Response) => Promise<Body>} read
 * @param {AbortSignal} [signal]
 */
export async function request(view, parameters, read, signal) {
  /** @param {unknown} error */
  function throwNetworkError(error) {
    throw signal && signal.aborted ? error : new Error('The server did not respond. Is caret browse still running?');
  }
  const url = `/api/${view}?${queryOf({ asof: asOfCommit(), ...parameters, token })}`;
  const response = /** @type {Response} */ (await fetch(url, { signal }).catch(throwNetworkError));
  if (!response.ok) throw new Error((await response.json()).error);
  const body = /** @type {Body} */ (await read(response).catch(throwNetworkError));
  await clickEnded;
  if (signal && signal.aborted) throw new DOMException('', 'AbortError');
  return body;
}

/**
 * @template {keyof Answers} View
 * @param {View} view
 * @param {Parameters} parameters
 * @param {AbortSignal} [signal]
 * @returns {Promise<Answers[View]>}
 */
export const fetchJson = (view, parameters, signal) => request(view, parameters, (response) => response.json(), signal);
