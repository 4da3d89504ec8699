// Keeps the scroll positions and the focus when the main view is replaced, and restores the positions on Back.
import { byId, fill } from './dom.js';

/** @typedef {{selector: string, top: number, left: number}} Position */

const main = byId('main', HTMLElement);
const scrollable = ['main', '.cells', '.parts', '.record', '#value pre'];
/** @type {Map<string, Position[]>} By the id of a browser history entry. */
const saved = new Map();
let shown = { entry: '', scope: '', hash: '' };
/** @type {Position[]} The content arrives in parts, so a position may not be reachable yet. */
let pending = [];
let pendingFocusId = '';
let pendingClickId = '';

function restore() {
  pending = pending.filter(({ selector, top, left }) => {
    const element = document.querySelector(selector);
    if (element) element.scrollTo(left, top);
    return !element || Math.abs(element.scrollTop - top) + Math.abs(element.scrollLeft - left) > 1;
  });
  const toFocus = document.activeElement === main && pendingFocusId && document.getElementById(pendingFocusId);
  if (toFocus) toFocus.focus({ preventScroll: true });
  const toClick = shown.hash === location.hash && pendingClickId && document.getElementById(pendingClickId);
  if (toClick) {
    pendingClickId = '';
    toClick.click();
  }
}

// A click can end an edit, which changes the view. The link would undo that edit, so its successor is clicked instead.
main.addEventListener('click', (event) => {
  const clicked = event.target instanceof Element && event.target.closest('a[id]');
  if (!clicked || shown.hash === location.hash) return;
  event.preventDefault();
  event.stopPropagation();
  pendingClickId = clicked.id;
});

new MutationObserver(restore).observe(main, { childList: true, subtree: true });
for (const input of ['wheel', 'pointerdown', 'keydown']) {
  addEventListener(input, () => { [pending, pendingFocusId, pendingClickId] = [[], '', '']; }, { capture: true, passive: true });
}

/** @returns {Position[]} */
const currentPositions = () => scrollable.flatMap((selector) => {
  const element = document.querySelector(selector);
  const unreached = pending.find((position) => position.selector === selector);
  return unreached || (element ? { selector, top: element.scrollTop, left: element.scrollLeft } : []);
});

/**
 * @param {string} scope A new view with the same scope as the old one keeps its place on the page.
 * @param {...import('./dom.js').Content} contents
 */
export function showInMain(scope, ...contents) {
  const positions = currentPositions();
  saved.set(shown.entry, positions);
  if (!history.state) history.replaceState(String(Math.random()), '');
  pending = saved.get(history.state) || (scope === shown.scope
    ? positions.map((position) => (position.selector === 'main' ? position : { ...position, top: 0 }))
    : [{ selector: 'main', top: 0, left: 0 }]);
  shown = { entry: history.state, scope, hash: location.hash };

  const focused = main.contains(document.activeElement) && document.activeElement;
  pendingFocusId = focused ? focused.id : '';
  fill(main, ...contents);
  if (focused) main.focus({ preventScroll: true });
}
