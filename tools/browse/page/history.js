// The history view, which lists commits newest first, and the "As of" time picker.
import { fetchJson } from './api.js';
import { button, byId, fill, grid, make, remark, showErrorsIn } from './dom.js';
import { withChanges, currentRoute, go, linkTo } from './route.js';

/** @typedef {import('./route.js').Route} Route */

const picker = byId('time', HTMLInputElement);
const pageCommits = 30;

picker.addEventListener('change', () => {
  if (!picker.value) return go(withChanges(currentRoute(), { asof: undefined }));
  const lastOfThatSecond = String(new Date(picker.value).getTime() + 999);
  picker.setCustomValidity('');
  fetchJson('moment', { time: lastOfThatSecond, asof: undefined }).then(
    (commit) => go(withChanges(currentRoute(), { asof: String(commit) })),
    (error) => picker.setCustomValidity(error.message));
});
// A partly typed year is before the history begins, so show the error only on Enter or blur.
picker.addEventListener('keydown', (event) => event.key === 'Enter' && picker.reportValidity());
picker.addEventListener('blur', () => {
  if (picker.validity.customError) picker.title = picker.validationMessage;
});

/** @param {Route} route */
export function showAsOf(route) {
  const now = byId('now', HTMLAnchorElement);
  byId('moment', HTMLElement).classList.toggle('past', Boolean(route.asof));
  now.hidden = !route.asof;
  now.href = linkTo(withChanges(route, { asof: undefined }));
  now.textContent = `commit ${route.asof} ✕`;
  if (document.activeElement === picker) return;
  picker.value = '';
  picker.setCustomValidity('');
}

/**
 * @param {import('./api.js').Commit} commit
 * @param {Route} route
 */
function commitPanel({ commit, time, who, note, changes, more }, route) {
  /**
   * @param {string} label
   * @param {number} asOf
   */
  const asOfLink = (label, asOf) => make('a', { href: linkTo({ ...route, view: undefined, asof: String(asOf) }) }, label);
  const rows = changes.map(({ label, namespace, ref, before, after }) => make('tr', {},
    make('td', {}, ref ? make('a', { href: linkTo({ ns: namespace, ref, view: 'history' }) }, label) : label),
    make('td', { class: 'error' }, before === '' ? 'present' : before),
    make('td', { class: 'string' }, after === '' ? 'present' : after)));
  return make('section', { class: 'commit' },
    make('div', { class: 'bar' }, make('h2', {}, `Commit ${commit}`), make('span', {}, new Date(time).toLocaleString()),
      make('bdi', {}, who), note && make('q', {}, note), make('span', { class: 'gap' }),
      asOfLink('See before', commit - 1), asOfLink('See after', commit)),
    grid(['Node', 'Before', 'After'], rows, 'changes'),
    more && remark('This commit has more changes. Use caret log to see them all.'));
}

/**
 * @param {Route} route
 * @param {AbortSignal} signal
 */
export function historyList(route, signal) {
  const list = make('div', { id: 'commits' });
  const status = make('div', { class: 'bar', id: 'status', role: 'status' });
  /** @param {?number} [start] */
  async function read(start) {
    const end = list.children.length + pageCommits;
    let from = start;
    for (fill(status, 'Searching…'); from !== null && list.children.length < end;) {
      const where = { ns: route.ns, pattern: route.ref || route.pattern, from: from ? String(from) : undefined };
      const page = await fetchJson('history', { ...where, asof: undefined }, signal);
      list.append(...page.commits.map((commit) => commitPanel(commit, route)));
      from = page.next;
    }
    fill(status, from === null ? 'The history has no earlier changes here.'
      : button('Earlier commits', () => showErrorsIn(status, read(from))));
  }
  showErrorsIn(status, read());
  return make('div', {}, list, status);
}
