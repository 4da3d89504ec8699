// The history view, which lists commits newest first.
import { fetchJson } from './api.js';
import { button, counted, errorMessage, grid, make, refill, row } from './dom.js';
import { link } from './route.js';
import { runInSteps } from './tasks.js';
import { codeText, plainText } from './text.js';

/** @typedef {import('./route.js').Route} Route */

const pageCommits = 30;

/** @param {import('./api.js').Change} change */
function changeRow({ label, namespace: ns, ref, before, after }) {
  /** @param {string} [value] */
  const cell = (value) => (value === '' ? 'present' : value && codeText(value));
  return row(ref ? link({ ns, ref, view: 'history' }, codeText(label)) : codeText(label), cell(before), cell(after));
}

/**
 * @param {import('./api.js').Commit} commit
 * @param {Route} route
 * @param {AbortSignal} signal
 */
function commitPanel(commit, route, signal) {
  const changes = grid(['Node', 'Before', 'After'], [], 'changes');
  const { tBodies: [body] } = /** @type {HTMLTableElement} */ (changes.firstChild);
  const footer = make('div', { class: 'bar' });
  /** @param {import('./api.js').Commit} page */
  function addPage(page) {
    body.append(...page.changes.map(changeRow));
    const total = `${page.isCounted ? '' : 'at least '}${counted(page.count, 'change')}`;
    footer.hidden = !page.more;
    refill(footer, make('span', {}, `${body.rows.length.toLocaleString('en')} of ${total}`), button('Show more', readPage));
  }
  /** @param {HTMLButtonElement} pressed */
  async function readPage(pressed) {
    pressed.disabled = true;
    const where = { commit: String(commit.commit), offset: String(body.rows.length), asof: undefined };
    await fetchJson('changes', { ns: route.ns, pattern: route.ref || route.pattern, ...where }, signal)
      .then(addPage, (error) => refill(footer, errorMessage(error), button('Try again', readPage)));
  }
  addPage(commit);
  /**
   * @param {string} label
   * @param {number} asOf
   */
  const asOfLink = (label, asOf) => link({ ...route, view: undefined, asof: String(asOf) }, label);
  return make('section', { class: 'commit' },
    make('div', { class: 'bar' }, make('h2', {}, `Commit ${commit.commit}`),
      make('span', {}, new Date(commit.time).toLocaleString()), make('bdi', {}, plainText(commit.who)),
      commit.note && make('q', {}, plainText(commit.note)), make('span', { class: 'gap' }),
      asOfLink('See before', commit.commit - 1), asOfLink('See after', commit.commit)),
    changes, footer);
}

/**
 * @param {Route} route
 * @param {AbortSignal} signal
 */
export function historyList(route, signal) {
  const list = make('div', { id: 'commits' });
  let wanted = pageCommits;
  /** @type {string | undefined} */
  let from;
  return make('div', {}, list, runInSteps('Searching', signal, async (_, goOn) => {
    const page = await fetchJson('history', { ns: route.ns, pattern: route.ref || route.pattern, from, asof: undefined }, signal);
    list.append(...page.commits.map((commit) => commitPanel(commit, route, signal)));
    if (page.next === null) return { status: `${counted(list.children.length, 'commit')} in all` };
    from = String(page.next);
    if (list.children.length < wanted) return { at: `commit ${from}` };
    wanted = list.children.length + pageCommits;
    return { status: counted(list.children.length, 'commit'), controls: [button('Earlier commits', goOn)] };
  }));
}
