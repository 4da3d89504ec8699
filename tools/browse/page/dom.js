// DOM helpers. Strings are only ever inserted as text nodes, so stored data cannot become markup.

/** @typedef {Node | string | false | undefined} Content */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | undefined>} attributes
 * @param {...Content} contents
 */
export function make(tag, attributes = {}, ...contents) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  fill(element, ...contents);
  return element;
}

/**
 * Replaces the element's children, skipping any content that is false, undefined or empty.
 * @param {Element} element
 * @param {...Content} contents
 */
export function fill(element, ...contents) {
  element.replaceChildren();
  for (const content of contents) {
    if (content) element.append(content);
  }
}

/**
 * Like fill(), but if the focus was inside the element, it moves to the last new child.
 * @param {Element} element
 * @param {...Content} contents
 */
export function refill(element, ...contents) {
  const hadFocus = element.contains(document.activeElement);
  fill(element, ...contents);
  if (hadFocus && element.lastChild instanceof HTMLElement) element.lastChild.focus({ preventScroll: true });
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`The page lacks #${id}.`);
  return element;
}

/**
 * @param {string} label
 * @param {(button: HTMLButtonElement) => unknown} action
 * @param {string} [id]
 */
export function button(label, action, id) {
  const element = make('button', { type: 'button', id }, label);
  // The second click of a double click could reach a button that has replaced the first.
  element.addEventListener('click', (event) => event.detail <= 1 && action(element));
  return element;
}

/** @param {Content} text */
export const remark = (text) => make('p', { class: 'remark' }, text);

/**
 * Returns an element that reports the error, or false if a request was only aborted.
 * @param {unknown} error
 */
export const errorMessage = (error) =>
  error instanceof Error && error.name !== 'AbortError' && make('p', { class: 'error', role: 'alert' }, error.message);

/** @param {...(Content | Content[])} cells */
export const row = (...cells) => make('tr', {}, ...cells.map((cell) => make('td', {}, ...[cell].flat())));

/**
 * @param {Content[]} headings
 * @param {HTMLTableRowElement[]} rows
 * @param {string} kind
 */
export function grid(headings, rows, kind) {
  const head = make('tr', {}, ...headings.map((name) => make('th', { scope: 'col' }, name)));
  return make('div', { class: `grid ${kind}` }, make('table', {}, make('thead', {}, head), make('tbody', {}, ...rows)));
}

/**
 * @param {number} count
 * @param {string} one
 * @param {string} [many]
 */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

/** @param {number} bytes */
export function byteSize(bytes) {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  let unit = 0;
  for (; bytes >= 1000 && unit + 1 < units.length; ++unit) bytes /= 1024;
  return `${bytes.toFixed(unit > 0 && bytes < 100 ? 1 : 0)} ${units[unit]}`;
}
