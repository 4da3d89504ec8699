// Work that takes time, and that the user can cancel: searches, queries and downloads.
import { request } from './api.js';
import { button, byId, errorMessage, fill, make, refill } from './dom.js';

/**
 * @typedef {import('./dom.js').Content} Content
 * @typedef {{at: Content} | {status: Content, controls?: Content[]}} Progress How far the work has got, or its result.
 */

/**
 * Returns a status bar, and calls `step` until it gives a result. After a cancellation or an error, what was
 * found stays on the page, and the user can go on.
 * @param {string} activity Such as "Searching".
 * @param {AbortSignal} signal
 * @param {(cancelled: AbortSignal, goOn: () => void) => Promise<Progress>} step
 */
export function runInSteps(activity, signal, step) {
  const status = make('span', { id: 'status', role: 'status' });
  const controls = make('span', { class: 'controls' });
  let isRunning = false;

  async function run() {
    if (isRunning) return;
    isRunning = true;
    const cancel = new AbortController();
    signal.addEventListener('abort', () => cancel.abort());
    fill(status, `${activity}…`);
    refill(controls, button('Cancel', () => cancel.abort(), 'cancel'));
    /** @type {Content[]} */
    let offered = [button('Go on', run, 'resume')];
    try {
      while (!cancel.signal.aborted) {
        const progress = await step(cancel.signal, run);
        if ('status' in progress) {
          fill(status, progress.status);
          offered = progress.controls || [];
          break;
        }
        fill(status, cancel.signal.aborted ? 'Stopped' : activity, ' at ', progress.at);
      }
    } catch (error) {
      fill(status, errorMessage(error) || 'Stopped');
      offered = [button('Try again', run, 'resume')];
    }
    refill(controls, ...offered);
    isRunning = false;
  }

  run();
  return make('div', { class: 'bar foot' }, status, make('span', { class: 'gap' }), controls);
}

/**
 * Shows a message that stays when the view changes. It replaces any earlier one with the same id.
 * @param {Content} message
 * @param {string} [id]
 * @param {() => void} [cancel] If given, the button cancels instead of closing.
 */
export function notify(message, id, cancel) {
  if (id) dismiss(id);
  const notice = make('div', { class: 'notice', id }, message);
  notice.append(button(cancel ? 'Cancel' : 'Close', cancel || (() => notice.remove())));
  return byId('notices', HTMLElement).appendChild(notice);
}

/** @param {string} id */
export function dismiss(id) {
  const notice = document.getElementById(id);
  if (notice) notice.remove();
}

/**
 * Saves a response as a file. It continues if the user goes to another view.
 * @param {string} name
 * @param {string} view
 * @param {import('./api.js').Parameters} parameters
 */
export async function download(name, view, parameters) {
  const cancel = new AbortController();
  const notice = notify(make('span', {}, `Preparing ${name}…`), undefined, () => cancel.abort());
  try {
    const url = URL.createObjectURL(await request(view, parameters, (response) => response.blob(), cancel.signal));
    make('a', { href: url, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(url), 10000);
  } catch (error) {
    if (!cancel.signal.aborted) notify(make('div', {}, `${name} was not saved.`, errorMessage(error)));
  }
  notice.remove();
}

/**
 * @param {string} name Without an extension.
 * @param {() => import('./api.js').Parameters} parameters Called at the click, so that it sees the latest edit.
 */
export const csvButtons = (name, parameters) => [
  button('Download CSV', () => download(`${name}.csv`, 'csv', parameters()), 'csv'),
  button('For Excel', () => download(`${name}.csv`, 'csv', { ...parameters(), excel: '1' }), 'excel'),
];

/**
 * @param {string} id
 * @param {() => string | Promise<string>} text
 */
export function copyButton(id, text) {
  return button('Copy', async (self) => {
    try {
      await navigator.clipboard.writeText(await text());
      self.textContent = 'Copied';
      setTimeout(() => { self.textContent = 'Copy'; }, 1500);
    } catch (error) {
      notify(make('div', {}, 'Nothing was copied.', errorMessage(error)), 'copy-notice');
    }
  }, id);
}
