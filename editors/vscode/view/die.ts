// The layout as a graph of rows, cells and wires, and the questions that the view asks of it.
// Lengths are in µm, and y grows downwards.

import type { CellKind, Layout, Line, Orientation, Position, Range, Route } from '../src/protocol';

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Cell extends Box {
  name: string;
  kind: CellKind;
  row: number;
  orientation: Orientation;
  budget: number;
  source: Range;
  inputs: Wire[];
  outputs: Wire[];
}

/** How much of its budget a wire leaves, from most to less than none. */
export const GRADES = ['ample', 'fair', 'tight', 'violation'] as const;
export type Grade = (typeof GRADES)[number];

export interface Wire {
  driver: Cell;
  sink: Cell;
  /** The x of the driver's pin. */
  top: number;
  /** The x of the sink's pin. */
  bottom: number;
  /** The y of the driver's pin and of the sink's. Only with feedback is the second not the greater. */
  ys: [number, number];
  /** The top of the row above its channel. */
  origin: number;
  length: number;
  /** That of its whole run, if it starts or ends at a feed-through. The slack is then the run's. */
  runLength: number | undefined;
  slack: number;
  grade: Grade;
  /** Once it is fetched. Its y counts from `origin`. */
  route?: Route | undefined;
}

export interface Row {
  index: number;
  y: number;
  height: number;
  /** The top of the next row: the row and its channel end here. */
  end: number;
  /** Whether the last edit made the server place it again. */
  recomputed: boolean;
  cells: Cell[];
  /** Those that leave the row. */
  wires: Wire[];
}

export function gradeOf(slack: number, budget: number): Grade {
  if (slack < 0) return 'violation';
  if (slack < 0.1 * budget) return 'tight';
  return slack < 0.5 * budget ? 'fair' : 'ample';
}

export function isPort({ kind }: Cell): boolean {
  return kind === 'input' || kind === 'output';
}

/** A port is flat, so it is shown as an arrow just outside the die. */
export function outline(cell: Cell): Box {
  if (!isPort(cell)) return cell;
  const size = cell.width / 2;
  const y = cell.kind === 'input' ? cell.y - size : cell.y;
  return { x: cell.x + size / 2, y, width: size, height: size };
}

export class Die {
  readonly width: number;
  readonly height: number;
  /** The pitch of the routing grid, if the wires have routes. */
  readonly track: number | undefined;
  /** The die with its ports, and some room for their names. */
  readonly bounds: Box;
  readonly rows: Row[];
  readonly cells: Cell[];
  /** The worst first. */
  readonly violations: Wire[];
  /** Only of a four-phase clock. The cells' corner marks show the course of a single line. */
  readonly lines: { colour: 'bias' | 'clock1' | 'clock2'; corners: Line }[] = [];

  constructor(layout: Layout) {
    this.width = layout.width;
    this.height = layout.height;
    this.track = layout.routed ? layout.track : undefined;
    this.rows = layout.rows.map(({ y, height }, index) => {
      const end = layout.rows[index + 1]?.y ?? y + height;
      const recomputed = layout.recomputedRows.includes(index);
      return { index, y, height, end, recomputed, cells: [], wires: [] };
    });
    this.cells = layout.cells.map(([name, kind, row, x, width, height, budget, ...range]) => {
      const { y, orientation } = layout.rows[row] ?? { y: 0, orientation: 'N' };
      const start = { line: range[0], character: range[1] };
      const source = { start, end: { line: range[2], character: range[3] } };
      const box = { x, y, width, height };
      return { name, kind, row, orientation, ...box, budget, source, inputs: [], outputs: [] };
    });
    for (const cell of this.cells) this.rows[cell.row]?.cells.push(cell);
    const upward = new Set(layout.upward);
    for (const wire of layout.wires) this.connect(wire, upward);
    this.violations = this.rows
      .flatMap((row) => row.wires.filter((wire) => wire.slack < 0))
      .filter((wire) => wire.sink.kind !== 'feed-through' || wire.runLength === undefined)
      .sort((a, b) => a.slack - b.slack);
    const port = 2 * (this.rows[0]?.cells[0]?.width ?? 0);
    if (layout.clock === 'four-phase') {
      this.lines = [
        { colour: 'bias', corners: layout.biasLine ?? [] },
        { colour: 'clock1', corners: layout.clockLines?.[0] ?? [] },
        { colour: 'clock2', corners: layout.clockLines?.[1] ?? [] },
      ];
    }
    const xs = this.lines.flatMap(({ corners }) => corners.map(([x]) => x));
    const left = xs.reduce((a, b) => Math.min(a, b), 0);
    const right = xs.reduce((a, b) => Math.max(a, b), this.width);
    this.bounds = { x: left, y: -port, width: right - left, height: this.height + 2 * port };
  }

  private connect(ends: Layout['wires'][number], upward: Set<number>): void {
    const [from, to, top, bottom, length, run] = ends;
    const [driver, sink] = [this.cells[from], this.cells[to]];
    if (!driver || !sink) return;
    const [runLength, budget] = run ?? [undefined, driver.budget];
    const slack = budget - (runLength ?? length);
    const grade = gradeOf(slack, budget);
    const row = this.rows[driver.row - Number(upward.has(from))];
    const ys: Wire['ys'] = [
      driver.y + (upward.has(from) ? 0 : driver.height),
      sink.y + (upward.has(to) ? sink.height : 0),
    ];
    const origin = row?.y ?? 0;
    const wire = { driver, sink, top, bottom, ys, origin, length, runLength, slack, grade };
    driver.outputs.push(wire);
    sink.inputs.push(wire);
    row?.wires.push(wire);
  }

  /** The rows of which anything, a port's arrow and name included, may lie in the box. */
  rowsIn(box: Box): Row[] {
    const overhang = -this.bounds.y;
    const [top, bottom] = [box.y - overhang, box.y + box.height + overhang];
    return this.rows.filter((row) => row.end >= top && row.y <= bottom);
  }

  /** The nearest cell that is within `tolerance` of the point. */
  cellAt(x: number, y: number, tolerance: number): Cell | undefined {
    const rows = this.rowsIn({ x, y: y - tolerance, width: 0, height: 2 * tolerance });
    const distance = (cell: Cell) => {
      const box = outline(cell);
      return Math.hypot(gap(x, box.x, box.x + box.width), gap(y, box.y, box.y + box.height));
    };
    const cells = rows.flatMap((row) => row.cells).filter((cell) => distance(cell) <= tolerance);
    return least(cells, distance);
  }

  /**
   * The cell whose source text is nearest to the cursor, among those on its line. One statement can
   * make several cells, and then `current` stays if it is one of them.
   */
  cellAtCursor({ line, character }: Position, current?: Cell): Cell | undefined {
    const onLine = ({ source }: Cell) => source.start.line <= line && line <= source.end.line;
    const distance = ({ source: { start, end } }: Cell) =>
      gap(
        character,
        start.line === line ? start.character : 0,
        end.line === line ? end.character : Infinity,
      );
    return least([...(current ? [current] : []), ...this.cells].filter(onLine), distance);
  }

  /** The same cell in this die as in an earlier one. An output may be named like its gate. */
  counterpart(cell: Cell): Cell | undefined {
    const isOutput = cell.kind === 'output';
    return this.cells.find(
      ({ name, kind }) => name === cell.name && isOutput === (kind === 'output'),
    );
  }

  /**
   * The part of the next row in which a sink's pin is within the cell's budget: the budget less the
   * way down, to either side of its pins. There is none if the way down alone is too long.
   */
  reach(cell: Cell): Box | undefined {
    const next = this.rows[cell.row + 1];
    if (!next) return undefined;
    const sideways = cell.budget - (next.y - cell.y - cell.height);
    if (sideways < 0) return undefined;
    const tops = cell.outputs.map((wire) => wire.top);
    const pins = tops.length > 0 ? tops : [cell.x + cell.width / 2];
    const left = Math.max(pins.reduce((a, b) => Math.min(a, b)) - sideways, 0);
    const right = Math.min(pins.reduce((a, b) => Math.max(a, b)) + sideways, this.width);
    return { x: left, y: next.y, width: right - left, height: next.height };
  }
}

/** The distance from a value to an interval. */
function gap(value: number, low: number, high: number): number {
  return Math.max(low - value, value - high, 0);
}

/** The first of the items with the least cost. */
function least<T>(items: T[], cost: (item: T) => number): T | undefined {
  return items.reduce<T | undefined>(
    (best, item) => (best === undefined || cost(item) < cost(best) ? item : best),
    undefined,
  );
}
