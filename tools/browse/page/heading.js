// The top of the main view: what it shows, and the tabs.
import { make } from './dom.js';
import { link, scopeOf, tab } from './route.js';
import { nodesQuery } from './sql.js';
import { copyButton } from './tasks.js';
import { codeText } from './text.js';

/**
 * @typedef {import('./api.js').Answers} Answers
 * @typedef {import('./route.js').Route} Route
 */

/**
 * Renders a reference, with a link for each level.
 * @param {import('./api.js').Step[]} path
 * @param {string | undefined} ns
 */
function reference(path, ns) {
  const steps = path.flatMap((step, depth) => [
    depth === 1 && '(',
    depth > 1 && ',',
    link({ ns, ref: step.ref }, codeText(step.label), { class: step.type }),
  ]);
  return [...steps, path.length > 1 && ')'];
}

/**
 * Adds the namespace to each global in a reference or pattern that does not name one.
 * @param {string} text
 * @param {string} ns
 */
const withNamespace = (text, ns) => text.replace(/"[^"]*"|\^(?![|[])/g, (match) => (match === '^' ? `^|"${ns}"|` : match));

/**
 * Returns the query that the SQL tab starts with.
 * @param {Route} route
 * @param {Answers['schema']} schema
 * @param {Answers['node']} [node]
 */
function firstQuery(route, schema, node) {
  const table = schema.tables.find(({ ref }) => ref === route.ref) || schema.record;
  if (table) return table.sql;
  const pattern = route.pattern || (node && (node.branches ? node.tables[0] : route.ref));
  return pattern ? nodesQuery(pattern) : schema.hasTables ? 'select * from caret_tables' : nodesQuery('^*(*)');
}

/**
 * @param {Route & {ns: string}} route
 * @param {Answers['database']} database
 * @param {Answers['schema']} schema
 * @param {Answers['node']} [node]
 */
export function heading(route, database, schema, node) {
  const { ns } = route;
  const scope = scopeOf(route);
  const name = scope.ref || scope.pattern;
  const view = route.find ? 'search' : route.view || 'nodes';
  /**
   * @param {string} id
   * @param {string} label
   * @param {Route} changes
   */
  const viewTab = (id, label, changes) => tab(`view-${id}`, label, { ...scope, ...changes }, id === view);
  const title = name || (view === 'history' ? 'All namespaces' : ns);
  const isDefaultNamespace = ns === 'USER' && database.namespace === ns;
  return make('div', { class: 'bar top' },
    make('h1', {}, ...(node ? reference(node.path, ns) : [codeText(title, String)])),
    name && copyButton('copy', () => (isDefaultNamespace ? name : withNamespace(name, ns))),
    make('span', { class: 'gap' }),
    route.find && name && link({ ns, find: route.find, case: route.case, regex: route.regex }, 'Search all globals'),
    make('div', { class: 'tabs' },
      viewTab('nodes', 'Nodes', {}),
      (node ? node.branches : name) && viewTab('table', 'Table', { view: 'table' }),
      viewTab('sql', name || !schema.hasTables ? 'SQL' : 'Tables and SQL', { view: 'sql', sql: firstQuery(route, schema, node) }),
      database.history && viewTab('history', 'History', { view: 'history' })));
}
