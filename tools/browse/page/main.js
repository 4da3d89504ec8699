// The entry point. It reads and renders the view that the URL specifies.
import { fetchJson } from './api.js';
import { showInBoxes } from './boxes.js';
import { button, byId, errorMessage, make, remark } from './dom.js';
import { showHeader } from './header.js';
import { heading } from './heading.js';
import { historyList } from './history.js';
import './keys.js';
import { showInMain } from './position.js';
import { currentRoute, link, linkTo, reload } from './route.js';
import { didYouMean, nodeList, table } from './rows.js';
import { recordLink, recordPanel, tablesPanel } from './schema.js';
import { sqlView } from './sql.js';
import { dismiss, notify } from './tasks.js';
import { reveal } from './tree.js';
import { treemap } from './treemap.js';
import { valuePanel } from './value.js';

/**
 * @typedef {import('./api.js').Answers} Answers
 * @typedef {import('./route.js').Route} Route
 */

let currentLoad = new AbortController();

/**
 * @param {Route} route
 * @param {Answers['schema']} schema
 * @param {Answers['node'] | undefined} node
 * @param {AbortSignal} signal
 * @returns {import('./dom.js').Content[]}
 */
function body(route, schema, node, signal) {
  const pattern = route.ref || route.pattern || '*';
  if (route.view === 'history' && !route.find) return [historyList(route, signal)];
  if (route.view === 'sql') return [sqlView(route, signal)];
  if (node && !node.value && !node.branches) {
    return [remark('There is nothing at or under this node.'), didYouMean(route, signal)];
  }
  if (route.find) return [nodeList(pattern, route, signal)];
  if (route.view === 'table') {
    const suggestions = node ? node.tables : [];
    return [table(route.pattern || suggestions[0] || pattern, suggestions, route, signal)];
  }
  const branches = node ? node.branches : true;
  const overview = route.after || route.before ? [] : [
    node && node.record && make('div', { class: 'bar' }, make('h2', {}, 'Index entry for'), recordLink(node.record, route.ns)),
    schema.record && recordPanel(schema.record, route),
    node && node.value && valuePanel(node.value, route),
    schema.tables.length > 0 && tablesPanel(schema.tables, route),
    branches && (node || !route.pattern) && treemap(route, signal),
  ];
  return [...overview, branches && nodeList(pattern, route, signal)];
}

/**
 * Reads everything that the page shows again, so that no part of it is older than another.
 * @param {AbortSignal} signal
 */
async function show(signal) {
  const database = await fetchJson('database', { asof: undefined }, signal);
  const route = { ns: database.namespace, ...currentRoute() };
  /** @type {Answers['node'] | undefined} */
  let node;
  try {
    if (route.asof) database.namespaces = (await fetchJson('database', {}, signal)).namespaces;
    if (route.ref) node = await fetchJson('node', { ...route, sql: undefined }, signal);
    if (node) {
      // The reference may have named a namespace, which now becomes the current one.
      [route.ns, route.ref] = [node.namespace, node.path[node.path.length - 1].ref];
      history.replaceState(history.state, '', linkTo(route));
    }
  } finally {
    if (!signal.aborted) {
      showHeader(database, route);
      reveal(route.ns, node ? node.path.filter((step) => step.exists) : [], signal);
    }
  }
  // The nodes can be shown even if their schema cannot be read.
  let schemaError;
  const schema = await fetchJson('schema', { ns: route.ns, ref: route.ref }, signal).catch((error) => {
    if (signal.aborted) throw error;
    schemaError = route.ref && errorMessage(error);
    return { hasTables: false, tables: [] };
  });
  const scope = [route.ns, route.ref, route.pattern, route.view, route.find, route.after, route.before].join();
  showInMain(scope, heading(route, database, schema, node), schemaError, ...body(route, schema, node, signal));
}

/** @param {HTMLElement} message */
function showFailure(message) {
  const route = currentRoute();
  // The namespace or the commit may be the cause, so Home keeps neither.
  byId('home', HTMLAnchorElement).href = '#';
  showInMain('', make('div', { class: 'failure' }, message, make('div', { class: 'bar' }, button('Try again', reload),
    route.asof && link({ ...route, asof: undefined }, 'Show the current data'))));
}

/** @param {(message: HTMLElement) => void} report */
function load(report) {
  currentLoad.abort();
  currentLoad = new AbortController();
  dismiss('load-notice');
  show(currentLoad.signal).catch((error) => {
    const message = errorMessage(error);
    if (message) report(message);
  });
}

function showRoute() {
  showInBoxes(currentRoute());
  load(showFailure);
}

addEventListener('hashchange', showRoute);
// The user may have changed the data in another window. A search or a query could take long to repeat.
addEventListener('focus', () => {
  const { find, view } = currentRoute();
  if (!find && view !== 'sql') load((message) => notify(message, 'load-notice'));
});
showRoute();
