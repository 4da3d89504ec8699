// The keyboard shortcuts, and the buttons that do the same.
import { patternBox, searchBox } from './boxes.js';
import { byId } from './dom.js';
import { reload } from './route.js';
import { focusJump, focusTree, showTree, toggleTree } from './tree.js';

const main = byId('main', HTMLElement);
const help = byId('help', HTMLDialogElement);

/** @param {string} id */
function press(id) {
  const element = document.getElementById(id);
  if (element) element.click();
}

function focusFirstRow() {
  const first = main.querySelector('#rows tbody a, #commits tbody a');
  (first instanceof HTMLElement ? first : main).focus();
}

/** @type {Record<string, (() => void) | undefined>} */
const shortcuts = {
  g: () => patternBox.select(),
  '/': () => searchBox.select(),
  t: () => { showTree(true); focusTree(); },
  j: () => { showTree(true); focusJump(); },
  f: toggleTree,
  m: () => main.focus(),
  n: focusFirstRow,
  c: () => press('copy'),
  r: reload,
  '[': () => press('earlier'),
  ']': () => press('later'),
  '?': () => help.showModal(),
};

addEventListener('keydown', (event) => {
  const { target, key } = event;
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || help.open) return;
  const isInBox = target instanceof Element && target.matches('input, select, textarea');
  if (key === 'Escape') {
    press('cancel');
    if (isInBox && !target.closest('nav')) main.focus();
  }
  const shortcut = shortcuts[key];
  if (isInBox || !shortcut) return;
  event.preventDefault();
  shortcut();
});

const actions = {
  skip: focusFirstRow, fold: toggleTree, refresh: reload, 'open-help': () => help.showModal(), 'close-help': () => help.close(),
};
for (const [id, action] of Object.entries(actions)) byId(id, HTMLButtonElement).addEventListener('click', action);
