// What a schema says about a node: the record that it belongs to, and the tables under it.
import { grid, make, row } from './dom.js';
import { link } from './route.js';
import { codeText, plainText } from './text.js';

/**
 * @typedef {import('./api.js').Answers['schema']} Schema
 * @typedef {import('./route.js').Route} Route
 */

/**
 * @param {NonNullable<Schema['record']>} record
 * @param {Route} route
 */
export function recordPanel({ ref, label, fields }, { ns, ref: shownRef }) {
  const rows = fields.map((field) => row(
    [plainText(field.name), field.number && make('small', {}, field.number)],
    [field.ref ? link({ ns, ref: field.ref }, plainText(field.text)) : plainText(field.text),
      field.stored && make('small', { title: 'The stored value' }, plainText(field.stored))]));
  return make('section', { id: 'record' },
    make('div', { class: 'bar' }, make('h2', {}, 'Record'), make('span', {}, plainText(label)),
      ref !== shownRef && link({ ns, ref }, codeText(ref, String))),
    grid(['Field', 'Value'], rows, 'pairs record'));
}

/**
 * @param {Schema['tables']} tables
 * @param {Route} route
 */
export function tablesPanel(tables, { ns }) {
  const rows = tables.map(({ ref, name, label, sql }) => row(
    link({ ns, ref, view: 'sql', sql }, plainText(label), { title: name }),
    link({ ns, ref }, codeText(ref, String))));
  return make('section', { id: 'tables' },
    make('div', { class: 'bar' }, make('h2', {}, 'Tables')), grid(['Table', 'Stored under'], rows, 'pairs tables'));
}

/**
 * Links an index entry to its record.
 * @param {import('./api.js').IndexedRecord} record
 * @param {string | undefined} ns
 */
export const recordLink = ({ ref, label, preview }, ns) => make('span', { class: 'indexed' },
  link({ ns, ref }, codeText(`→ ${label}`), { title: 'The record that this index entry refers to' }), ' ', codeText(preview));
