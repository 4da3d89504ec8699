// The pattern box, with its completion, and the search box.
import { fetchJson } from './api.js';
import { byId, fill, make } from './dom.js';
import { currentRoute, go, routeFor, scopeOf } from './route.js';
import { codeText } from './text.js';

export const patternBox = byId('pattern', HTMLInputElement);
export const searchBox = byId('search', HTMLInputElement);
const choices = byId('choices', HTMLUListElement);
const switches = { case: byId('case', HTMLButtonElement), regex: byId('regex', HTMLButtonElement) };
let completionRequest = new AbortController();
let selectedIndex = -1;

/** @param {string[]} texts */
function showChoices(texts) {
  fill(choices, ...texts.map((text, i) => make('li', { role: 'option', id: `choice-${i}` }, codeText(text, String))));
  choices.hidden = texts.length === 0;
  patternBox.setAttribute('aria-expanded', String(texts.length > 0));
  patternBox.removeAttribute('aria-activedescendant');
  selectedIndex = -1;
}

function closeChoices() {
  completionRequest.abort();
  showChoices([]);
}

/** @param {Element} choice */
function accept(choice) {
  patternBox.value = choice.textContent || '';
  closeChoices();
}

/** @param {number} step */
function moveChoice(step) {
  const all = Array.from(choices.children);
  selectedIndex = Math.max(0, Math.min(selectedIndex + step, all.length - 1));
  all.forEach((choice, i) => choice.setAttribute('aria-selected', String(i === selectedIndex)));
  all[selectedIndex].scrollIntoView({ block: 'nearest' });
  patternBox.setAttribute('aria-activedescendant', all[selectedIndex].id);
}

patternBox.addEventListener('input', () => {
  completionRequest.abort();
  completionRequest = new AbortController();
  fetchJson('complete', { ns: currentRoute().ns, text: patternBox.value }, completionRequest.signal).then(showChoices, () => {});
});
patternBox.addEventListener('blur', closeChoices);
patternBox.addEventListener('keydown', (event) => {
  if (choices.hidden) return;
  if (event.key === 'ArrowDown' || event.key === 'ArrowUp') moveChoice(event.key === 'ArrowDown' ? 1 : -1);
  else if (event.key === 'Tab' && !event.shiftKey) accept(choices.children[Math.max(selectedIndex, 0)]);
  else if (event.key === 'Escape') closeChoices();
  else return;
  event.preventDefault();
});
choices.addEventListener('mousedown', (event) => {
  event.preventDefault();
  const choice = event.target instanceof Element && event.target.closest('li');
  if (choice) accept(choice);
});

byId('pattern-form', HTMLFormElement).addEventListener('submit', (event) => {
  event.preventDefault();
  if (selectedIndex >= 0) accept(choices.children[selectedIndex]);
  closeChoices();
  go(routeFor(patternBox.value.trim()));
  byId('main', HTMLElement).focus();
});

/** @param {HTMLElement} toggle */
const stateOf = (toggle) => (toggle.getAttribute('aria-pressed') === 'true' ? '1' : undefined);

function search() {
  const scope = scopeOf(currentRoute());
  go(searchBox.value ? { ...scope, find: searchBox.value, case: stateOf(switches.case), regex: stateOf(switches.regex) } : scope);
}

byId('search-form', HTMLFormElement).addEventListener('submit', (event) => {
  event.preventDefault();
  search();
});
for (const toggle of Object.values(switches)) {
  toggle.addEventListener('click', () => {
    toggle.setAttribute('aria-pressed', String(!stateOf(toggle)));
    if (searchBox.value) search();
  });
}

/** @param {import('./route.js').Route} route */
export function showInBoxes(route) {
  patternBox.value = (route.view === 'table' && route.pattern) || route.ref || route.pattern || '';
  searchBox.value = route.find || '';
  searchBox.placeholder = route.ref || route.pattern ? 'Search here' : 'Search all globals';
  if (!route.find) return;
  switches.case.setAttribute('aria-pressed', String(Boolean(route.case)));
  switches.regex.setAttribute('aria-pressed', String(Boolean(route.regex)));
}
