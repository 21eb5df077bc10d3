// The text around the canvas. Names come from the netlist, so they only ever become text nodes.

import { count, dotted, formatDie, formatSlack, verdict } from '../src/format';
import type { CellKind, Status } from '../src/protocol';
import { clamp } from './camera';
import { type Cell, type Wire, isPort } from './die';
import type { Point } from './gestures';

const NOUNS: Record<CellKind, string> = {
  input: 'input',
  output: 'output',
  buffer: 'buffer',
  'feed-through': 'feed-through',
  splitter: 'splitter',
  constant: 'constant',
  and: 'AND gate',
  or: 'OR gate',
  maj: 'majority gate',
};
const ORIENTATIONS = { N: 'orientation N', FN: 'orientation FN (mirrored)' };
/** A cell with a fan-out error can have any number of wires. */
const MOST_WIRES_LISTED = 8;
const TOOLTIP_OFFSET = 14;

export function element<T extends HTMLElement>(id: string, type: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`The page has no ${type.name} #${id}.`);
  return found;
}

function text(tag: string, className: string, content: string): HTMLElement {
  return Object.assign(document.createElement(tag), { className, textContent: content });
}

export function showStatus(status: Status | null): void {
  const { text: textContent, tone } = status ? verdict(status) : { text: '', tone: 'idle' };
  Object.assign(element('verdict', HTMLElement), { textContent, className: tone });
  element('figures', HTMLElement).textContent =
    status && dotted(`depth ${status.depth}`, count(status.jj, 'JJ'), formatDie(status));
  element('next', HTMLButtonElement).hidden = !status?.violations;
  element('repair', HTMLButtonElement).hidden = tone !== 'bad';
}

/** Says why there is no picture, or with an empty text that there is one. */
export function showNotice(notice: string): void {
  element('notice', HTMLElement).textContent = notice;
}

export function showSelection(cell: Cell | undefined): void {
  const hint = 'Click a cell to go to its source. Drag to pan, scroll to zoom.';
  const parts = cell ? heading(cell) : [text('span', 'muted', hint)];
  if (cell) parts.push(...worst('slack in', cell.inputs), ...worst('slack out', cell.outputs));
  element('selection', HTMLElement).replaceChildren(...parts);
}

export function showTooltip(cell: Cell | undefined, at: Point | undefined): void {
  const tooltip = element('tooltip', HTMLElement);
  tooltip.hidden = !cell || !at;
  if (!cell || !at) return;
  const [title, wires] = [text('div', 'title', ''), text('div', 'wires', '')];
  title.append(...heading(cell));
  wires.append(
    ...[
      ...cell.inputs.map((wire) => wireLine(wire, `from ${wire.driver.name}`)),
      ...cell.outputs.map((wire) => wireLine(wire, `to ${wire.sink.name}`)),
    ]
      .slice(0, MOST_WIRES_LISTED)
      .flat(),
  );
  tooltip.replaceChildren(title, wires);

  const stage = element('stage', HTMLElement);
  const below = at.y + TOOLTIP_OFFSET;
  const fitsBelow = below + tooltip.offsetHeight <= stage.clientHeight;
  const left = clamp(at.x + TOOLTIP_OFFSET, 0, stage.clientWidth - tooltip.offsetWidth);
  const top = fitsBelow ? below : at.y - TOOLTIP_OFFSET - tooltip.offsetHeight;
  tooltip.style.translate = `${left}px ${top}px`;
}

function heading(cell: Cell): HTMLElement[] {
  const drives = cell.kind !== 'output' && cell.kind !== 'feed-through';
  const budget = drives && `budget ${cell.budget} µm`;
  const orientation = !isPort(cell) && ORIENTATIONS[cell.orientation];
  const facts = dotted(NOUNS[cell.kind], `row ${cell.row}`, budget, orientation);
  return [text('span', 'name', cell.name), text('span', 'muted', facts)];
}

function wireLine(wire: Wire, end: string): HTMLElement[] {
  const run = wire.runLength === undefined ? '' : ` of a run of ${wire.runLength} µm`;
  return [
    text('span', 'end', end),
    text('span', '', `${wire.length} µm${run}`),
    slackText('slack', wire.slack),
  ];
}

function worst(label: string, wires: Wire[]): HTMLElement[] {
  const slack = wires.reduce((least, wire) => Math.min(least, wire.slack), Infinity);
  return wires.length > 0 ? [slackText(label, slack)] : [];
}

function slackText(label: string, slack: number): HTMLElement {
  return text('span', slack < 0 ? 'bad' : 'muted', `${label} ${formatSlack(slack)}`);
}
