// Draws the die: rows, wires and cells. Only what is in sight is drawn, in as much detail as its
// size on the screen can show.

import type { CellKind } from '../src/protocol';
import { type Camera, clamp } from './camera';
import { type Cell, type Die, GRADES, type Row, type Wire, isPort } from './die';
import {
  CELL_COLOURS,
  DETAIL_PIXELS,
  type Pen,
  TINT,
  VIOLATION_DASHES,
  cellBox,
  routeCorners,
  traceCell,
  traceCornerMark,
  traceWire,
} from './shapes';

const FUNCTIONS: Partial<Record<CellKind, string>> = { and: 'AND', or: 'OR', maj: 'MAJ' };
const LABEL_PIXELS = 11;
/** Vias are drawn from this scale on, in pixels for a µm, and at this size. */
const VIA_SCALE = 0.8;
const VIA_PIXELS = 4;

/** The parts of one row that are in sight. */
interface Visible {
  row: Row;
  cells: Cell[];
  wires: Wire[];
}

export function cull(die: Die, camera: Camera): Visible[] {
  const { x: left, width } = camera.window;
  const meets = (a: number, b: number) => Math.max(a, b) >= left && Math.min(a, b) <= left + width;
  return die.rowsIn(camera.window).map((row) => ({
    row,
    cells: row.cells.filter((cell) => meets(cell.x, cell.x + cell.width)),
    wires: row.wires.filter((wire) => meets(wire.top, wire.bottom)),
  }));
}

export function drawScene(pen: Pen, die: Die): void {
  const visible = cull(die, pen.camera);
  drawFloor(pen, die, visible);
  drawLines(pen, die);
  // A path for each row and colour: one for the whole die takes far longer to rasterise.
  for (const { wires } of visible) drawWires(pen, wires);
  pen.context.font = `${LABEL_PIXELS}px ${pen.palette.font}`;
  pen.context.textBaseline = 'middle';
  for (const { cells } of visible) drawCells(pen, cells);
}

function drawFloor({ context, camera, palette }: Pen, die: Die, visible: Visible[]): void {
  context.fillStyle = palette.background;
  context.fillRect(0, 0, camera.size.width, camera.size.height);
  const floor = camera.toScreen({ ...die.bounds, y: 0, height: die.height });
  context.fillStyle = palette.die;
  context.fillRect(floor.x, floor.y, floor.width, floor.height);
  // After a whole new placement a tint would single out nothing. The row numbers keep their marks.
  const tinting = !die.rows.every((row) => row.recomputed);
  for (const { row } of visible) {
    const tinted = tinting && row.recomputed;
    context.fillStyle = tinted ? palette.recomputed : palette.band;
    context.globalAlpha = tinted ? TINT : 1;
    context.fillRect(floor.x, camera.screenY(row.y), floor.width, row.height * camera.scale);
  }
  context.globalAlpha = 1;
  context.strokeStyle = palette.edge;
  context.lineWidth = 1;
  context.strokeRect(floor.x, floor.y, floor.width, floor.height);
}

/** They lie under the cells, whose names they would strike through. */
function drawLines({ context, camera, palette }: Pen, die: Die): void {
  for (const { colour, corners } of die.lines) {
    context.beginPath();
    for (const [x, y] of corners) context.lineTo(camera.screenX(x), camera.screenY(y));
    context.strokeStyle = palette[colour];
    context.lineWidth = clamp(camera.scale * 2, 0.35, 1.5) * (colour === 'bias' ? 3 : 1);
    context.stroke();
  }
}

function drawWires(pen: Pen, wires: Wire[]): void {
  const { context, camera, palette } = pen;
  // Far out, thin wires leave the cells and the violations to be seen.
  const width = clamp(camera.scale * 3, 0.35, 1.5);
  for (const grade of GRADES) {
    const isViolation = grade === 'violation';
    context.beginPath();
    for (const wire of wires) if (wire.grade === grade) traceWire(pen, wire);
    context.strokeStyle = palette[grade];
    context.lineWidth = isViolation ? 0.3 + 1.5 * width : width;
    context.setLineDash(isViolation && width >= 1 ? VIOLATION_DASHES : []);
    context.stroke();
  }
  context.setLineDash([]);
  if (camera.scale >= VIA_SCALE) drawVias(pen, wires);
}

function drawVias(pen: Pen, wires: Wire[]): void {
  for (const wire of wires) {
    pen.context.fillStyle = pen.palette[wire.grade];
    routeCorners(pen, wire).forEach(({ x, y, layer }, index, corners) => {
      if (layer === (corners[index - 1]?.layer ?? layer)) return;
      pen.context.fillRect(x - VIA_PIXELS / 2, y - VIA_PIXELS / 2, VIA_PIXELS, VIA_PIXELS);
    });
  }
}

function drawCells(pen: Pen, cells: Cell[]): void {
  const { context, camera, palette } = pen;
  let colour = '';
  for (const cell of cells) {
    const box = cellBox(camera, cell);
    const wanted = palette[CELL_COLOURS[cell.kind]];
    // Setting a style parses it, which is too slow to do for each of thousands of cells.
    if (wanted !== colour) context.fillStyle = colour = wanted;
    if (box.height < DETAIL_PIXELS / 2 && cell.kind !== 'feed-through') {
      context.fillRect(box.x, box.y, box.width, Math.max(box.height, 1.5));
    } else {
      context.beginPath();
      traceCell(pen, cell);
      context.fill();
    }
  }
  // A feed-through is a strip of metal, with no room for a mark or a name.
  const marked = cells.filter((cell) => cell.kind !== 'feed-through');
  context.beginPath();
  for (const cell of marked) {
    if (cell.height * camera.scale >= DETAIL_PIXELS) traceCornerMark(pen, cell);
  }
  context.fillStyle = palette.label;
  context.fill();
  const labelled = marked.filter((cell) => cell.height * camera.scale > 2 * LABEL_PIXELS);
  if (labelled.length > 0) drawLabels(pen, labelled);
  for (const cell of cells) {
    if (isPort(cell) && cell.width * camera.scale > LABEL_PIXELS) drawPortName(pen, cell);
  }
}

/** Ports may stand side by side, so a name that is wider than its port runs away from the die. */
function drawPortName({ context, camera, palette }: Pen, port: Cell): void {
  const { x, y, width, height } = cellBox(camera, port);
  const isInput = port.kind === 'input';
  context.save();
  context.translate(x + width / 2, isInput ? y - 4 : y + height + 4);
  if (context.measureText(port.name).width < port.width * camera.scale) {
    context.textAlign = 'center';
    context.textBaseline = isInput ? 'bottom' : 'top';
  } else {
    context.rotate(-Math.PI / 2);
    context.textAlign = isInput ? 'left' : 'right';
  }
  context.fillStyle = palette.foreground;
  context.fillText(port.name, 0, 0);
  context.restore();
}

/** Each cell gets its name and its function, as far as they fit. */
function drawLabels({ context, camera, palette }: Pen, cells: Cell[]): void {
  context.textAlign = 'center';
  context.fillStyle = palette.label;
  const lineHeight = LABEL_PIXELS + 2;
  for (const cell of cells) {
    const { x, y, width, height } = cellBox(camera, cell);
    const room = width - (cell.kind === 'splitter' ? height / 3 : 4);
    const lines = [cell.name, FUNCTIONS[cell.kind]]
      .filter((text) => text !== undefined)
      .filter((text) => context.measureText(text).width <= room)
      .slice(0, Math.floor(height / lineHeight));
    lines.forEach((text, index) => {
      const offset = (index - (lines.length - 1) / 2) * lineHeight;
      context.fillText(text, x + width / 2, y + height / 2 + offset);
    });
  }
}
