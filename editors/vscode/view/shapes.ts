// The outlines of cells and wires, in pixels. Each kind of cell differs in shape as well as colour.

import type { CellKind } from '../src/protocol';
import type { Camera } from './camera';
import { type Box, type Cell, type Wire, outline } from './die';
import type { Palette } from './palette';

/** What it takes to draw. */
export interface Pen {
  context: CanvasRenderingContext2D;
  camera: Camera;
  palette: Palette;
  /** Whether wires follow their routes, as far as those are known. */
  routed: boolean;
}

interface Corner {
  x: number;
  y: number;
  layer: number;
}

export const CELL_COLOURS: Record<CellKind, keyof Palette> = {
  input: 'port',
  output: 'port',
  constant: 'port',
  buffer: 'buffer',
  'feed-through': 'buffer',
  splitter: 'splitter',
  and: 'gate',
  or: 'gate',
  maj: 'gate',
};

export const VIOLATION_DASHES = [6, 3];
/** The opacity of a shaded area. */
export const TINT = 0.25;

/** Below this many pixels, a shape cannot be told from a rectangle, nor a curve from a line. */
export const DETAIL_PIXELS = 7;
const CORNER_MARK_PIXELS = 9;

/** A cell's box on the screen, less a seam that parts it from its neighbours. */
export function cellBox(camera: Camera, cell: Cell): Box {
  const box = camera.toScreen(outline(cell));
  const seam = Math.min(1, box.width / 12);
  return { ...box, x: box.x + seam, width: box.width - 2 * seam };
}

export function traceCell({ context, camera }: Pen, cell: Cell): void {
  const { x, y, width, height } = cellBox(camera, cell);
  const [right, bottom] = [x + width, y + height];
  switch (cell.kind) {
    case 'input':
    case 'output':
      tracePolygon(context, [
        [x, y],
        [right, y],
        [x + width / 2, bottom],
      ]);
      break;
    case 'splitter': {
      const slant = slantOf(width, height);
      tracePolygon(context, [
        [x + slant, y],
        [right - slant, y],
        [right, bottom],
        [x, bottom],
      ]);
      break;
    }
    case 'and':
    case 'or':
    case 'maj':
      context.roundRect(x, y, width, height, [0, 0, height / 2, height / 2]);
      break;
    case 'feed-through':
      context.rect(x + (3 * width) / 8, y, width / 4, height);
      break;
    case 'buffer':
    case 'constant':
      context.rect(x, y, width, height);
  }
}

export function tracePolygon(context: CanvasRenderingContext2D, corners: [number, number][]): void {
  corners.forEach(([x, y], index) => {
    if (index === 0) context.moveTo(x, y);
    else context.lineTo(x, y);
  });
  context.closePath();
}

/** A triangle in a cell's top corner: the left one, or the right one if the cell is mirrored. */
export function traceCornerMark({ context, camera }: Pen, cell: Cell): void {
  const { x, y, width, height } = cellBox(camera, cell);
  const size = Math.min(CORNER_MARK_PIXELS, width / 3, height / 4);
  const margin = size / 5;
  const inset = margin + (cell.kind === 'splitter' ? slantOf(width, height) : 0);
  const [corner, inwards] = cell.orientation === 'N' ? [x + inset, 1] : [x + width - inset, -1];
  tracePolygon(context, [
    [corner, y + margin],
    [corner + inwards * size, y + margin],
    [corner, y + margin + size],
  ]);
}

function slantOf(width: number, height: number): number {
  return Math.min(width, height) / 3;
}

/** The corners of a wire's route on the screen, or none if it is to be drawn from pin to pin. */
export function routeCorners({ camera, routed }: Pen, { route, origin }: Wire): Corner[] {
  if (!routed || !route) return [];
  return route.map(([x, y, layer]) => ({
    x: camera.screenX(x),
    y: camera.screenY(origin + y),
    layer,
  }));
}

/** A point on the screen that is on the wire, about halfway along. */
export function wireMiddle(pen: Pen, wire: Wire): { x: number; y: number } {
  const box = pen.camera.toScreen(wireBox(wire));
  const x = box.x + box.width / 2;
  // A route never turns back, so it passes this x once, on its way to the first corner beyond it.
  const beyond = (corner: Corner) => (corner.x - x) * (wire.bottom - wire.top) > 0;
  return { x, y: routeCorners(pen, wire).find(beyond)?.y ?? box.y + box.height / 2 };
}

export function traceWire(pen: Pen, wire: Wire): void {
  const { context, camera } = pen;
  const [start, ...corners] = routeCorners(pen, wire);
  if (start) {
    context.moveTo(start.x, start.y);
    for (const { x, y } of corners) context.lineTo(x, y);
    return;
  }
  const [x0, y0] = [camera.screenX(wire.top), camera.screenY(wire.ys[0])];
  const [x1, y1] = [camera.screenX(wire.bottom), camera.screenY(wire.ys[1])];
  context.moveTo(x0, y0);
  if (x0 === x1 || y1 - y0 < DETAIL_PIXELS) {
    context.lineTo(x1, y1);
  } else {
    const bend = 0.7 * (y1 - y0);
    context.bezierCurveTo(x0, y0 + bend, x1, y1 - bend, x1, y1);
  }
}

/** The box of the die that a wire crosses. */
export function wireBox(wire: Wire): Box {
  const y = Math.min(...wire.ys);
  const width = Math.abs(wire.top - wire.bottom);
  return { x: Math.min(wire.top, wire.bottom), y, width, height: Math.max(...wire.ys) - y };
}
