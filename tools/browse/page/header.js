// The page's header, except its two text boxes: the title, the namespace and the "As of" time.
import { fetchJson } from './api.js';
import { byId, errorMessage, fill, make } from './dom.js';
import { currentRoute, go, linkTo, withChanges } from './route.js';
import { dismiss, notify } from './tasks.js';

const namespaces = byId('namespace', HTMLSelectElement);
const picker = byId('time', HTMLInputElement);
/** The time in the picker that the page shows, if the user chose it there. */
let chosen = { time: '', commit: '' };
let lookup = new AbortController();

/** Makes the picker agree with the data, unless the user is still typing. */
function resetPicker() {
  if (document.activeElement !== picker) picker.value = chosen.commit === currentRoute().asof ? chosen.time : '';
}

picker.addEventListener('change', async () => {
  lookup.abort();
  lookup = new AbortController();
  dismiss('time-notice');
  const time = picker.value;
  if (!time) return go(withChanges(currentRoute(), { asof: undefined }));
  try {
    const endOfSecond = String(Math.max(new Date(time).getTime() + 999, 0));
    chosen = { time, commit: String(await fetchJson('moment', { time: endOfSecond, asof: undefined }, lookup.signal)) };
    go(withChanges(currentRoute(), { asof: chosen.commit }));
  } catch (error) {
    const message = errorMessage(error);
    if (!message) return;
    const { asof } = currentRoute();
    notify(make('div', {}, `The page still shows ${asof ? `commit ${asof}` : 'the current data'}.`, message), 'time-notice');
    resetPicker();
  }
});
picker.addEventListener('blur', resetPicker);
namespaces.addEventListener('change', () => {
  const { view, sql } = currentRoute();
  go({ ns: namespaces.value, ...(view === 'sql' && { view, sql }) });
});

/**
 * @param {import('./api.js').Answers['database']} database
 * @param {import('./route.js').Route & {ns: string}} route
 */
export function showHeader(database, route) {
  // The browser saves the title in its history, so the title never includes a reference.
  document.title = `${database.title} · CaretDB`;
  byId('title', HTMLElement).textContent = database.title.replace(/\/$/, '').replace(/.*\//, '');
  byId('home', HTMLAnchorElement).href = linkTo({ ns: route.ns });
  // The history may show a namespace that has since been dropped.
  const names = Array.from(new Set([...database.namespaces, route.ns]));
  if (names.join() !== Array.from(namespaces.options, (option) => option.value).join()) {
    fill(namespaces, ...names.map((name) => make('option', {}, name)));
  }
  namespaces.value = route.ns;

  const moment = byId('moment', HTMLElement);
  moment.hidden = !database.history && !route.asof;
  moment.classList.toggle('past', Boolean(route.asof));
  const now = byId('now', HTMLAnchorElement);
  now.hidden = !route.asof;
  now.href = linkTo(withChanges(route, { asof: undefined }));
  now.textContent = `commit ${route.asof} ✕`;
  resetPicker();
}
