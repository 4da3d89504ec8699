// The SQL view. Sorting and filtering add clauses to the query, so the editor always has the whole of it.
import { fetchJson, pageRows } from './api.js';
import { button, fill, grid, make, remark, row } from './dom.js';
import { currentRoute, go, link, scopeOf } from './route.js';
import { csvButtons, runInSteps } from './tasks.js';
import { codeText, plainText } from './text.js';

/** @typedef {import('./route.js').Route} Route */

/** @param {string} text */
export const sqlString = (text) => `'${text.replace(/'/g, '\'\'')}'`;
/** @param {string} name */
const sqlName = (name) => `"${name.replace(/"/g, '""')}"`;

/** @param {string} pattern */
export const nodesQuery = (pattern, columns = 'value') => `select name, ${columns}\nfrom nodes(${sqlString(pattern)})`;

/**
 * Returns a pattern that finds `text` in lower(). That function changes only ASCII letters.
 * @param {string} text
 */
const globFor = (text) => `*${text.toLowerCase().replace(/[*?[]|[^ -~]/gu, (c) =>
  `[${c}${c.toUpperCase() !== c && c.toUpperCase().length === c.length ? c.toUpperCase() : ''}]`)}*`;

/**
 * A filter is a text to look for, or a comparison such as ">= 5".
 * @param {[string, string]} filter
 * @returns {string}
 */
function condition([column, text]) {
  const name = sqlName(column);
  const [, operator, operand] = /^(<=|>=|<>|!=|[<>=])\s*(.*)$/.exec(text) || [];
  if (!operator) {
    // The value of a node may be an encoded list.
    const readable = column === 'value' ? `iif(list_length(${name}), list_json(${name}), ${name})` : name;
    return `lower(${readable}) glob ${sqlString(globFor(text))}`;
  }
  if (operator === '!=' || operator === '<>') return `(${condition([column, `=${operand}`])}) is not true`;
  if (!operand) return `coalesce(${name}, '') ${operator} ''`;
  const asText = `cast(${name} as text) ${operator} ${sqlString(operand)}`;
  if (!/^-?(\d{1,15}|\d*\.\d+)$/.test(operand)) return asText;
  // SQLite sorts all text after all numbers. A cell may be a number stored as text, such as 2.50, or a date.
  const number = `cast(${name} as numeric)`;
  return `iif(${name} = ${number}, ${number} ${operator} ${operand}, ${name} glob '[0-9]*' and ${asText})`;
}

/** @param {Route} route */
function fullQuery({ sql = '', filters, sort, descending }) {
  const conditions = Array.from(new URLSearchParams(filters), condition);
  if (conditions.length === 0 && !sort) return sql;
  const source = sql.replace(/;\s*(--[^\n']*\s*)*$/, '');
  return (/^select \* from "?\w+"?$/i.test(source) ? source : `select * from (\n${source}\n)`)
    + (conditions.length > 0 ? `\nwhere ${conditions.join('\n  and ')}` : '')
    + (sort ? `\norder by ${sqlName(sort)}${descending ? ' desc' : ''}` : '');
}

/**
 * @param {string} name
 * @param {Route} route
 */
export function sortLink(name, route) {
  const isAscending = route.sort === name && !route.descending;
  const arrow = route.sort !== name ? '' : isAscending ? ' ↑' : ' ↓';
  return link({ ...route, offset: undefined, sort: name, descending: isAscending ? '1' : undefined }, name + arrow,
    { id: `sort-${name}`, title: 'Sort by this column' });
}

/**
 * @param {string} name
 * @param {Route} route
 */
function filterBox(name, route) {
  const filters = new URLSearchParams(route.filters);
  const input = make('input', {
    id: `filter-${name}`, value: filters.get(name) || '', size: '4', placeholder: 'Filter', 'aria-label': `Filter ${name}`,
  });
  input.addEventListener('change', () => {
    if (input.value) filters.set(name, input.value);
    else filters.delete(name);
    go({ ...route, offset: undefined, filters: filters.toString() });
  });
  return input;
}

/**
 * @param {import('./api.js').Answers['sql']} page
 * @param {Route} route
 */
function results({ columns, rows }, route) {
  const { ns } = route;
  // Sorting and filtering put the query in a subquery, where a repeated name does not identify a column.
  const isSelect = !/^\s*(pragma|explain)\b/i.test(route.sql || '');
  const lowered = columns.map((name) => name.toLowerCase());
  const headings = columns.map((name, i) => (isSelect && lowered.indexOf(lowered[i]) === i
    ? make('div', {}, sortLink(name, route), filterBox(name, route)) : name));
  return grid(headings, rows.map((cells) => row(...cells.map(({ text, ref }, i) => {
    if (ref) return link({ ns, ref }, codeText(text));
    if (columns[i] === 'table_name') return link({ ns, view: 'sql', sql: `select * from ${sqlName(text)}` }, plainText(text));
    return plainText(text);
  }))), 'cells');
}

/**
 * @param {Route} route
 * @param {AbortSignal} signal
 */
export function sqlView(route, signal) {
  const sql = fullQuery(route);
  const offset = Number(route.offset) || 0;
  // Keys and pointers become links only if the rows are those of one table.
  const ofOneTable = /^\s*select \* from "?(\w+)"?\s*(?:;|$|(?:where|order|limit)\b(?![^]*\bunion\b))/i;
  const [, table] = ofOneTable.exec(route.sql || '') || [];
  const lines = String(Math.min(Math.max(sql.split('\n').length, 2), 10));
  const editor = make('textarea', { id: 'sql', rows: lines, 'aria-label': 'Query', spellcheck: 'false' }, sql);
  // A filter that is still being typed is in the current route by the time that a button is clicked.
  const edited = () => (editor.value === sql ? currentRoute() : { ...scopeOf(route), view: 'sql', sql: editor.value });
  const run = () => go(edited());
  editor.addEventListener('keydown', (event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && run());

  const body = make('div', { id: 'rows' });
  const status = runInSteps('Running', signal, async (cancelled) => {
    const page = await fetchJson('sql', { ns: route.ns, sql, table, offset: String(offset) }, cancelled);
    const end = offset + page.rows.length;
    fill(body, ...page.notices.map((notice) => remark(plainText(notice))), page.columns.length > 0 && results(page, route));
    return {
      status: end > offset ? `Rows ${(offset + 1).toLocaleString('en')} to ${end.toLocaleString('en')}` : 'No rows.',
      controls: [
        offset > 0 && link({ ...route, offset: String(Math.max(offset - pageRows, 0)) }, '← Earlier', { id: 'earlier' }),
        page.more && link({ ...route, offset: String(end) }, 'Later →', { id: 'later' }),
      ],
    };
  });
  return make('section', { id: 'query' }, editor,
    make('div', { class: 'bar' }, button('Run', run, 'run'), make('kbd', {}, 'Ctrl+Enter'), make('span', { class: 'gap' }),
      ...csvButtons(table || 'query', () => ({ ns: route.ns, sql: fullQuery(edited()) }))),
    body, status);
}
