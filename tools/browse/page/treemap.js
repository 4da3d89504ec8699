// The treemap of sizes. It has a tile for each of the largest children, and is redrawn as the count
// proceeds.
import { fetchJson } from './api.js';
import { button, byteSize, counted, errorMessage, fill, make } from './dom.js';
import { linkTo } from './route.js';
import { codeText } from './text.js';

/**
 * @typedef {import('./api.js').Part} Part
 * @typedef {{x: number, y: number, width: number, height: number}} Area
 */

const maxTiles = 60;
/** A child whose tile would cover fewer square pixels is merged into the tile for the rest. */
const minTileArea = 120;
/** How long to count before asking the user whether to continue. */
const autoCountMs = 5000;

/**
 * Lays out a squarified treemap: divides `area` into nearly square rectangles in proportion to `shares`,
 * which should be sorted largest first.
 * @param {number[]} shares
 * @param {Area} area
 */
function squarify(shares, area) {
  /** @type {Area[]} */
  const tiles = [];
  const scale = area.width * area.height / shares.reduce((sum, share) => sum + share, 0);
  let { x, y, width, height } = area;
  for (let rest = shares.map((share) => share * scale); rest.length > 0;) {
    const side = Math.min(width, height);
    let count = 0;
    let sum = 0;
    // Add tiles to a strip along the shorter side until that would worsen its worst aspect ratio.
    for (let worst = Infinity; count < rest.length; ++count) {
      const depthSquared = ((sum + rest[count]) / side) ** 2;
      const aspect = Math.max(rest[0] / depthSquared, depthSquared / rest[count]);
      if (count > 0 && aspect > worst) break;
      worst = aspect;
      sum += rest[count];
    }
    const depth = sum / side;
    const upright = width >= height;
    let along = 0;
    for (const size of rest.slice(0, count)) {
      const length = size / depth;
      tiles.push(upright ? { x, y: y + along, width: depth, height: length } : { x: x + along, y, width: length, height: depth });
      along += length;
    }
    if (upright) [x, width] = [x + depth, width - depth];
    else [y, height] = [y + depth, height - depth];
    rest = rest.slice(count);
  }
  return tiles;
}

/** Adds up the batches that the `sizes` view returns, keeping only the largest children. */
class SizeTotals {
  constructor() {
    /** @type {Map<string, Part>} */
    this.parts = new Map();
    this.children = 0;
    this.nodes = 0;
    this.bytes = 0;
    this.ownBytes = 0;
  }

  /** @param {import('./api.js').Answers['sizes']} batch */
  add(batch) {
    this.children += batch.children;
    this.nodes += batch.nodes;
    this.bytes += batch.bytes;
    this.ownBytes += batch.ownBytes;
    for (const part of batch.parts) {
      const known = this.parts.get(part.ref) || { nodes: 0, bytes: 0 };
      this.parts.set(part.ref, { ...part, nodes: part.nodes + known.nodes, bytes: part.bytes + known.bytes });
    }
    // Keep the last child even if it is small, because it may continue in the next batch.
    const last = batch.parts.slice(-1).map((part) => part.ref);
    for (const { ref } of this.largest().slice(maxTiles)) {
      if (!last.includes(ref)) this.parts.delete(ref);
    }
  }

  largest() {
    return Array.from(this.parts.values()).sort((a, b) => b.bytes - a.bytes);
  }
}

/**
 * @param {HTMLElement} map
 * @param {SizeTotals} sizes
 * @param {string | undefined} ns
 */
function draw(map, sizes, ns) {
  const whole = { x: 0, y: 0, width: map.clientWidth || 1, height: map.clientHeight || 1 };
  const minBytes = sizes.bytes * minTileArea / (whole.width * whole.height);
  const parts = sizes.largest().slice(0, maxTiles).filter((part) => part.bytes >= minBytes);
  const tiles = parts.map((part, rank) => {
    const title = `${part.label}\n${byteSize(part.bytes)}, ${counted(part.nodes, 'node')}`;
    const href = linkTo({ ns, ref: part.ref });
    // Tab reaches only the first tile. The arrow keys reach the others.
    const tile = make('a', { href, class: `tile hue${rank % 6}`, title, tabindex: rank > 0 ? '-1' : undefined },
      make('bdi', {}, codeText(part.label)), make('small', {}, byteSize(part.bytes)));
    return { bytes: part.bytes, element: /** @type {HTMLElement} */ (tile) };
  });
  const others = `${(sizes.children - parts.length).toLocaleString('en')} ${parts.length > 0 ? 'more' : 'of similar size'}`;
  const otherBytes = parts.reduce((bytes, part) => bytes - part.bytes, sizes.bytes - sizes.ownBytes);
  for (const { label, bytes } of [{ label: others, bytes: otherBytes }, { label: 'Its own value', bytes: sizes.ownBytes }]) {
    const element = make('div', { class: 'tile rest', title: label }, make('bdi', {}, label), make('small', {}, byteSize(bytes)));
    if (bytes > 0) tiles.push({ bytes, element });
  }
  squarify(tiles.map((tile) => tile.bytes), whole).forEach((area, i) => {
    const { style, classList } = tiles[i].element;
    style.left = `${100 * area.x / whole.width}%`;
    style.top = `${100 * area.y / whole.height}%`;
    style.width = `${100 * area.width / whole.width}%`;
    style.height = `${100 * area.height / whole.height}%`;
    classList.toggle('tiny', area.width < 40 || area.height < 24);
    classList.toggle('low', area.height < 42);
  });
  fill(map, ...tiles.map((tile) => tile.element));
}

/**
 * @param {import('./route.js').Route} route
 * @param {AbortSignal} signal
 */
export function treemap({ ns, ref }, signal) {
  const map = make('div', { class: 'treemap' });
  map.addEventListener('keydown', ({ key, target, altKey }) => {
    if (!(target instanceof Element) || altKey) return;
    const next = key === 'ArrowRight' ? target.nextSibling : key === 'ArrowLeft' && target.previousSibling;
    if (next instanceof HTMLAnchorElement) next.focus();
  });
  const totals = make('span', { id: 'totals' }, 'Counting…');
  const sizes = new SizeTotals();
  /** @type {string | undefined} */
  let after;
  async function count() {
    for (const end = performance.now() + autoCountMs; ;) {
      const batch = await fetchJson('sizes', { ns, ref, after }, signal);
      sizes.add(batch);
      map.hidden = false;
      draw(map, sizes, ns);
      map.hidden = batch.next === null && map.children.length < 2;  // A single tile is not worth showing.
      const children = ref ? counted(sizes.children, 'child', 'children') : counted(sizes.children, 'global');
      fill(totals, `${children} · ${counted(sizes.nodes, 'node')} · ${byteSize(sizes.bytes)}`);
      if (batch.next === null) return;
      after = batch.next;
      totals.append(' so far ');
      if (performance.now() < end) continue;
      return totals.append(button('Continue counting', start));
    }
  }
  /** @param {HTMLButtonElement} [pressed] */
  function start(pressed) {
    if (pressed) pressed.disabled = true;
    count().catch((error) => {
      map.hidden = sizes.nodes === 0;
      fill(totals, errorMessage(error), button('Try again', start));
    });
  }
  start();
  return make('section', {}, make('div', { class: 'bar' }, make('h2', {}, 'Size'), totals), map);
}
