// The tree of globals. Each level is loaded when it opens, and holds one page of its children.
import { fetchJson, asOfCommit } from './api.js';
import { byId, fill, make, showErrorsIn } from './dom.js';
import { go } from './route.js';

/** @typedef {import('./api.js').Parameters} Parameters */

const tree = byId('tree', HTMLUListElement);
/** @type {WeakMap<Element, Entry>} */
const entries = new WeakMap();
let namespace = '';
let asOf = asOfCommit();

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

  /** @param {Parameters} [where] */
  async open(where = {}) {
    if (!this.childLevel || this.isOpen) return;
    this.element.setAttribute('aria-expanded', 'true');
    this.element.append(this.childLevel.list);
    await this.childLevel.load(where);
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

  /** Marks this entry as selected. If it was off screen, centres it so that its children are visible too. */
  select() {
    const top = tree.scrollTop;
    this.element.setAttribute('aria-selected', 'true');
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
   * Fetches and shows the page at `where`. An unchanged page is not redrawn.
   * @param {Parameters} where
   * @returns {Promise<Entry | undefined>} The target of `at` or `jump`, the first entry for `after`, or else the last.
   */
  async load(where) {
    this.loading.abort();
    this.loading = new AbortController();
    let found = '';
    const loaded = fetchJson('children', { ns: namespace, ref: this.ref, ...where }, this.loading.signal);
    await showErrorsIn(this.list, loaded.then((page) => {
      const { rows, earlier, later } = page;
      found = where.after && rows.length > 0 ? rows[0].ref : page.found;
      if (this.nodes.size > 0 && this.shownJson === JSON.stringify(page)) return;
      this.clear();
      [this.where, this.shownJson] = [where, JSON.stringify(page)];
      fill(this.list,
        (earlier || later) && this.jumpBox(),
        earlier && this.pager('↑ Earlier', { before: rows[0].ref }),
        ...rows.map((row) => this.node(row)),
        later && this.pager('↓ Later', { after: rows[rows.length - 1].ref }));
      const first = tree.querySelector('li[tabindex]');
      if (first && !tree.querySelector('li[tabindex="0"]')) first.setAttribute('tabindex', '0');
    }));
    return this.nodes.get(found);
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

  /** @param {import('./api.js').Child} row */
  node(row) {
    const line = make('div', { class: 'line' },
      make('span', { class: 'twist' }),
      make('bdi', { class: `label ${row.type}` }, row.label),
      row.value !== undefined && make('bdi', { class: 'preview' }, row.value),
      row.first && make('bdi', { class: 'preview first' }, row.first));
    const entry = new Entry(this, line, () => go({ ns: namespace, ref: row.ref }));
    entry.element.setAttribute('aria-label', row.value === undefined ? row.label : `${row.label} = ${row.value}`);
    if (row.branches) {
      entry.childLevel = new Level(make('ul', { role: 'group' }), row.ref, entry);
      entry.close();
    }
    this.nodes.set(row.ref, entry);
    return entry.element;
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

/**
 * Expands the tree along `path`, and selects the node at its end.
 * @param {string} newNamespace
 * @param {import('./api.js').Step[]} path
 * @param {AbortSignal} signal
 */
export async function reveal(newNamespace, path, signal) {
  if (newNamespace !== namespace || asOf !== asOfCommit()) {
    [namespace, asOf] = [newNamespace, asOfCommit()];
    globals.clear();
  }
  tree.querySelectorAll('[aria-selected]').forEach((other) => other.removeAttribute('aria-selected'));
  if (globals.nodes.size === 0) await globals.load({});
  /** @type {Level | undefined} */
  let level = globals;
  for (const step of path) {
    // Reload the node that the main view shows, and its children, so that the two agree.
    const isLast = step === path[path.length - 1];
    if (level && isLast && level.nodes.has(step.ref)) await level.load(level.where);
    if (level && !level.nodes.has(step.ref)) await level.load({ at: step.ref });
    /** @type {Entry | undefined} */
    const entry = level && level.nodes.get(step.ref);
    if (!entry || signal.aborted) return;
    if (isLast && entry.isOpen && entry.childLevel) await entry.childLevel.load(entry.childLevel.where);
    else await entry.open();
    if (isLast && !signal.aborted) entry.select();
    level = entry.childLevel;
  }
}
