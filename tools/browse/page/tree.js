// The tree of globals. Each level is loaded when it opens, and holds one page of its children.
import { fetchJson, asOfCommit } from './api.js';
import { byId, errorMessage, fill, make } from './dom.js';
import { go } from './route.js';
import { codeText, shortened } from './text.js';

/** @typedef {import('./api.js').Parameters} Parameters */

const tree = byId('tree', HTMLUListElement);
/** @type {WeakMap<Element, Entry>} */
const entries = new WeakMap();
let namespace = '';
let asOf = asOfCommit();
let selectedRef = '';
/** On a narrow screen, the tree covers the main view, so it is folded away unless it is in use. */
const narrowScreen = matchMedia('(max-width: 720px)');

/** A focusable line of the tree: a node, or a link to the previous or next page. */
class Entry {
  /**
   * @param {Level} level
   * @param {HTMLElement} line
   * @param {() => unknown} choose
   */
  constructor(level, line, choose) {
    this.level = level;
    this.choose = choose;
    this.element = make('li', { role: 'treeitem', tabindex: '-1' }, line);
    /** @type {Level | undefined} */
    this.childLevel = undefined;
    entries.set(this.element, this);
  }

  get isOpen() {
    return this.element.getAttribute('aria-expanded') === 'true';
  }

  async open() {
    if (!this.childLevel || this.isOpen) return;
    this.element.setAttribute('aria-expanded', 'true');
    this.element.append(this.childLevel.list);
    await this.childLevel.load({});
  }

  close() {
    if (!this.childLevel) return;
    this.element.setAttribute('aria-expanded', 'false');
    this.childLevel.list.remove();
    this.childLevel.clear();
  }

  /** Makes this the one entry that Tab reaches. The arrow keys reach the others. */
  makeTabStop() {
    tree.querySelectorAll('li[tabindex="0"]').forEach((other) => other.setAttribute('tabindex', '-1'));
    this.element.tabIndex = 0;
    this.element.children[0].scrollIntoView({ block: 'nearest' });
  }

  /** If this entry is off screen, centres it so that its children are visible too. */
  scrollIntoView() {
    const top = tree.scrollTop;
    this.makeTabStop();
    if (tree.scrollTop !== top) this.element.children[0].scrollIntoView({ block: 'center' });
  }

  focus() {
    this.makeTabStop();
    this.element.focus({ preventScroll: true });
  }
}

/** One page of the children of a node, or of the globals. */
class Level {
  /**
   * @param {HTMLUListElement} list
   * @param {string} ref Empty for the globals.
   * @param {Entry} [parent]
   */
  constructor(list, ref, parent) {
    this.list = list;
    this.ref = ref;
    this.parent = parent;
    /** @type {Map<string, Entry>} */
    this.nodes = new Map();
    /** @type {HTMLInputElement | undefined} */
    this.jump = undefined;
    this.loading = new AbortController();
    /** @type {Parameters} */
    this.where = {};
    this.shownJson = '';
  }

  clear() {
    this.loading.abort();
    this.nodes.clear();
    this.jump = undefined;
    fill(this.list);
  }

  /**
   * Fetches and shows the page at `where`. If that fails, the nodes that were shown stay.
   * @param {Parameters} where
   * @returns {Promise<Entry | undefined>} The target of `at` or `jump`, the first entry for `after`, or else the last.
   */
  async load(where) {
    this.loading.abort();
    this.loading = new AbortController();
    this.where = where;
    try {
      const page = await fetchJson('children', { ns: namespace, ref: this.ref, ...where }, this.loading.signal);
      // All the nodes of this page may have been killed.
      if (page.rows.length === 0 && Object.keys(where).length > 0) return this.load({});
      this.draw(page);
      return this.nodes.get(where.after ? page.rows[0].ref : page.found);
    } catch (error) {
      if (this.nodes.size === 0) fill(this.list, errorMessage(error));
    }
  }

  /**
   * Loads the current page of each open level again.
   * @param {Set<Level>} skipped
   * @param {AbortSignal} signal
   */
  async refresh(skipped, signal) {
    if (!skipped.has(this)) await this.load(this.where);
    for (const { isOpen, childLevel } of this.nodes.values()) {
      if (isOpen && childLevel && !signal.aborted) await childLevel.refresh(skipped, signal);
    }
  }

  /**
   * Nodes that were already shown keep their open levels and the focus.
   * @param {import('./api.js').Answers['children']} page
   */
  draw({ rows, earlier, later }) {
    const json = JSON.stringify([rows, earlier, later]);
    if (this.nodes.size > 0 && json === this.shownJson) return;
    this.shownJson = json;
    const focused = document.activeElement;
    this.nodes = new Map(rows.map((row, i) => [row.ref, this.node(row, [rows[i - 1], rows[i + 1]])]));
    this.jump = undefined;
    fill(this.list,
      (earlier || later) && this.jumpBox(),
      earlier && this.pager('↑ Earlier', { before: rows[0].ref }),
      ...Array.from(this.nodes.values(), (entry) => entry.element),
      later && this.pager('↓ Later', { after: rows[rows.length - 1].ref }));
    if (focused instanceof HTMLElement && this.list.contains(focused)) focused.focus({ preventScroll: true });
    const first = tree.querySelector('li[tabindex]');
    if (first && !tree.querySelector('li[tabindex="0"]')) first.setAttribute('tabindex', '0');
  }

  /** @param {Parameters} where */
  async goToPage(where) {
    const entry = await this.load(where);
    if (entry) entry.focus();
  }

  /**
   * @param {string} label
   * @param {Parameters} where
   */
  pager(label, where) {
    return new Entry(this, make('div', { class: 'line pager' }, label), () => this.goToPage(where)).element;
  }

  jumpBox() {
    const label = this.ref ? 'Jump to a subscript' : 'Jump to a global';
    const input = make('input',
      { placeholder: label, 'aria-label': label, tabindex: '-1', autocomplete: 'off', spellcheck: 'false' });
    input.addEventListener('keydown', (event) => {
      if (event.key === 'Enter') this.goToPage({ jump: input.value });
      if (event.key === 'Escape') focusTree();
    });
    this.jump = input;
    return make('li', { role: 'none', class: 'jump' }, input);
  }

  /**
   * @param {import('./api.js').Child} row
   * @param {(import('./api.js').Child | undefined)[]} neighbours
   */
  node(row, neighbours) {
    const label = shortened(row.label, neighbours.flatMap((other) => (other ? other.label : [])));
    const line = make('div', { class: 'line' },
      make('span', { class: 'twist' }),
      make('span', { class: `label ${row.type}` }, codeText(label)),
      row.value !== undefined && make('span', { class: 'preview' }, codeText(row.value)),
      row.first && make('span', { class: 'preview first' }, codeText(row.first)));
    let entry = this.nodes.get(row.ref);
    if (entry && Boolean(entry.childLevel) === row.branches) {
      entry.element.children[0].replaceWith(line);
    } else {
      entry = new Entry(this, line, () => {
        go({ ns: namespace, ref: row.ref });
        if (narrowScreen.matches) showTree(false);
      });
      if (row.branches) entry.childLevel = new Level(make('ul', { role: 'group' }), row.ref, entry);
      entry.close();
    }
    entry.element.setAttribute('aria-label', row.value === undefined ? row.label : `${row.label} = ${row.value}`);
    return entry;
  }
}

const globals = new Level(tree, '');

/** @param {EventTarget | null} target */
function entryAt(target) {
  const element = target instanceof Element && !(target instanceof HTMLInputElement) && target.closest('li');
  return element ? entries.get(element) : undefined;
}

const tabStopEntry = () => entryAt(tree.querySelector('li[tabindex="0"]'));

tree.addEventListener('click', (event) => {
  const entry = entryAt(event.target);
  if (!entry) return;
  entry.focus();
  const onExpander = event.target instanceof Element && event.target.matches('.twist');
  if (!onExpander || !entry.childLevel) entry.choose();
  else if (entry.isOpen) entry.close();
  else entry.open();
});

tree.addEventListener('keydown', (event) => {
  const entry = entryAt(event.target);
  if (!entry || event.altKey || event.ctrlKey || event.metaKey) return;
  const all = Array.from(tree.querySelectorAll('li[role=treeitem]'));
  const at = all.indexOf(entry.element);
  /** @param {Element} element */
  const move = (element) => {
    const next = entryAt(element);
    if (next) next.focus();
  };
  /** @type {Record<string, (() => unknown) | undefined>} */
  const actions = {
    ArrowDown: () => move(all[at + 1]),
    ArrowUp: () => move(all[at - 1]),
    PageDown: () => move(all[Math.min(at + 20, all.length - 1)]),
    PageUp: () => move(all[Math.max(at - 20, 0)]),
    Home: () => move(all[0]),
    End: () => move(all[all.length - 1]),
    ArrowRight: () => (entry.isOpen ? move(all[at + 1]) : entry.open()),
    ArrowLeft: () => (entry.isOpen ? entry.close() : entry.level.parent && entry.level.parent.focus()),
    Enter: entry.choose,
    ' ': entry.choose,
  };
  const action = actions[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});

export function focusTree() {
  const entry = tabStopEntry();
  if (entry) entry.focus();
}

/** Focuses the jump box of the nearest level that has more than one page. */
export function focusJump() {
  const entry = tabStopEntry();
  let level = entry && (entry.isOpen ? entry.childLevel : entry.level);
  while (level && !level.jump) level = level.parent && level.parent.level;
  if (level && level.jump) level.jump.focus();
}

/** @param {boolean} isShown */
export function showTree(isShown) {
  if (!isShown && tree.contains(document.activeElement)) byId('main', HTMLElement).focus();
  const wasShown = !document.body.classList.contains('folded');
  document.body.classList.toggle('folded', !isShown);
  byId('fold', HTMLButtonElement).setAttribute('aria-expanded', String(isShown));
  const entry = tabStopEntry();
  if (isShown && !wasShown && entry) entry.scrollIntoView();
}

export const toggleTree = () => showTree(document.body.classList.contains('folded'));

narrowScreen.addEventListener('change', () => showTree(!narrowScreen.matches));
showTree(!narrowScreen.matches);

/**
 * Reads the tree again, expands it along `path`, and selects the node at its end.
 * @param {string} newNamespace
 * @param {import('./api.js').Step[]} path
 * @param {AbortSignal} signal
 */
export async function reveal(newNamespace, path, signal) {
  if (newNamespace !== namespace || asOf !== asOfCommit()) {
    [namespace, asOf, selectedRef] = [newNamespace, asOfCommit(), ''];
    globals.clear();
    globals.where = {};
  }
  const ref = path.length > 0 ? path[path.length - 1].ref : '';
  // If the selection is the same, the user's scrolling and paging stay as they are.
  const hasMoved = ref !== selectedRef;
  const loaded = new Set([globals]);
  await globals.load(globals.where);
  /** @type {Entry | undefined} */
  let entry;
  for (const step of path) {
    /** @type {Level | undefined} */
    const level = entry ? entry.childLevel : globals;
    if (hasMoved && level && !level.nodes.has(step.ref) && !signal.aborted) await level.load({ at: step.ref });
    entry = level && level.nodes.get(step.ref);
    if (!entry || signal.aborted) break;
    if (!entry.childLevel) continue;
    if (entry.isOpen) await entry.childLevel.load(entry.childLevel.where);
    else if (hasMoved) await entry.open();
    loaded.add(entry.childLevel);
  }
  if (signal.aborted) return;
  selectedRef = ref;
  tree.querySelectorAll('[aria-selected]').forEach((other) => other.removeAttribute('aria-selected'));
  if (entry) entry.element.setAttribute('aria-selected', 'true');
  if (entry && hasMoved) entry.scrollIntoView();
  await globals.refresh(loaded, signal);
}
