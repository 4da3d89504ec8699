// The entry point. It renders the view that the URL specifies, and handles the keyboard shortcuts.
import { fetchJson } from './api.js';
import { patternBox, searchBox, showInBoxes } from './boxes.js';
import { button, byId, fill, make, remark, showErrorsIn } from './dom.js';
import { historyList, showAsOf } from './history.js';
import { currentRoute, go, linkTo, scopeOf } from './route.js';
import { nodeList, table } from './rows.js';
import { focusJump, focusTree, reveal } from './tree.js';
import { treemap } from './treemap.js';
import { valuePanel } from './value.js';

/**
 * @typedef {import('./route.js').Route} Route
 * @typedef {import('./api.js').Answers['node']} NodeAnswer
 */

const main = byId('main', HTMLElement);
const namespaces = byId('namespace', HTMLSelectElement);
const database = fetchJson('database', {});
let hasHistory = false;
let currentLoad = new AbortController();
let lastScope = '';

/** @param {string} text */
function copyButton(text) {
  return button('Copy', async (self) => {
    self.textContent = await navigator.clipboard.writeText(text).then(() => 'Copied', () => 'Not allowed');
    setTimeout(() => { self.textContent = 'Copy'; }, 1500);
  }, 'copy');
}

/**
 * Renders a reference, with a link for each level.
 * @param {import('./api.js').Step[]} path
 * @param {string | undefined} ns
 */
function reference(path, ns) {
  const steps = path.flatMap((step, depth) => [
    depth === 1 && '(',
    depth > 1 && ',',
    make('a', { href: linkTo({ ns, ref: step.ref }), class: step.type }, make('bdi', {}, step.label)),
  ]);
  return [...steps, path.length > 1 && ')'];
}

/**
 * @param {Route} route
 * @param {NodeAnswer | undefined} node
 */
function heading(route, node) {
  const { ns } = route;
  const scope = scopeOf(route);
  const everywhere = { ns, find: route.find, case: route.case, regex: route.regex };
  const name = node ? node.path[node.path.length - 1].ref : scope.pattern;
  const hasTable = node ? node.branches : name;
  /**
   * @param {string} label
   * @param {string} [view]
   */
  const tab = (label, view) => make('a', {
    id: `view-${view || 'nodes'}`,
    href: linkTo({ ...scope, view }),
    'aria-current': route.view === view && !route.find ? 'true' : undefined,
  }, label);
  const defaultTitle = route.view === 'history' ? 'All namespaces' : ns;
  return make('div', { class: 'bar top' },
    make('h1', {}, ...(node ? reference(node.path, ns) : [name || defaultTitle])),
    name && copyButton(name),
    make('span', { class: 'gap' }),
    route.find && name && make('a', { href: linkTo(everywhere) }, 'Search all globals'),
    (hasTable || hasHistory) && make('div', { class: 'tabs' },
      tab('Nodes'), hasTable && tab('Table', 'table'), hasHistory && tab('History', 'history')));
}

/**
 * @param {Route} route
 * @param {NodeAnswer | undefined} node
 * @param {AbortSignal} signal
 * @returns {import('./dom.js').Content[]}
 */
function body(route, node, signal) {
  const pattern = route.ref || route.pattern || '*';
  if (route.find) return [nodeList(pattern, route, signal)];
  if (route.view === 'history') return [historyList(route, signal)];
  if (route.view === 'table') {
    const suggestions = node ? node.tables : [];
    return [table(route.pattern || suggestions[0] || pattern, suggestions, route, signal)];
  }
  if (node && !node.value && !node.branches) return [remark('There is nothing at or under this node.')];
  const branches = node ? node.branches : true;
  const isFirstPage = !route.after && !route.before;
  return [
    isFirstPage && node && node.value && valuePanel(node.value, route),
    isFirstPage && branches && (node || !route.pattern) && treemap(route, signal),
    branches && nodeList(pattern, route, signal),
  ];
}

/** @param {AbortSignal} signal */
async function show(signal) {
  const route = { ns: (await database).namespace, ...currentRoute() };
  showInBoxes(route);
  showAsOf(route);
  /** @type {NodeAnswer | undefined} */
  let node;
  try {
    if (route.ref) node = await fetchJson('node', { ...route }, signal);
    if (node) [route.ns, route.ref] = [node.namespace, node.path[node.path.length - 1].ref];
  } finally {
    if (!signal.aborted) reveal(route.ns, node ? node.path : [], signal);
  }
  namespaces.value = route.ns;
  // A namespace that existed at a past commit may have been dropped since, and so be missing from the list.
  if (namespaces.value !== route.ns) namespaces.add(new Option(route.ns, route.ns, false, true));
  byId('home', HTMLAnchorElement).href = linkTo({ ns: route.ns });

  // If the focus was in the old view, move it to the element with the same id in the new view.
  const focused = main.contains(document.activeElement) && document.activeElement;
  fill(main, heading(route, node), ...body(route, node, signal));
  if (focused) {
    const replacement = focused.id && document.getElementById(focused.id);
    (replacement || main).focus({ preventScroll: true });
  }
  const scope = [route.ref, route.pattern, route.after, route.before].join();
  if (scope !== lastScope) main.scrollTop = 0;
  lastScope = scope;
}

function showRoute() {
  currentLoad.abort();
  currentLoad = new AbortController();
  showErrorsIn(main, show(currentLoad.signal));
}

/** @param {string} id */
function press(id) {
  const element = document.getElementById(id);
  if (element) element.click();
}

/** @type {Record<string, (() => void) | undefined>} */
const shortcuts = {
  g: () => patternBox.select(),
  '/': () => searchBox.select(),
  t: focusTree,
  j: focusJump,
  m: () => main.focus(),
  c: () => press('copy'),
  '[': () => press('earlier'),
  ']': () => press('later'),
};

addEventListener('keydown', (event) => {
  const { target, key } = event;
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === 'Escape') {
    press('cancel');
    if (target === patternBox || target === searchBox) main.focus();
  }
  if (target instanceof HTMLInputElement || target instanceof HTMLSelectElement) return;
  const shortcut = shortcuts[key];
  if (!shortcut) return;
  event.preventDefault();
  shortcut();
});

namespaces.addEventListener('change', () => go({ ns: namespaces.value }));
addEventListener('hashchange', showRoute);
// The browser saves the title in its history, so the title never includes a reference.
database.then((answer) => {
  hasHistory = answer.history;
  byId('moment', HTMLElement).hidden = !hasHistory;
  document.title = `${answer.title} · CaretDB`;
  byId('title', HTMLElement).textContent = answer.title.replace(/\/$/, '').replace(/.*\//, '');
  fill(namespaces, ...answer.namespaces.map((name) => make('option', {}, name)));
}, () => {});
showRoute();
