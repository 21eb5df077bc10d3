// The server's additions to LSP, as docs/protocol.md defines them. Lengths are in µm.

export const STATUS_NOTIFICATION = 'riverplace/statusChanged';
export const LAYOUT_REQUEST = 'riverplace/layout';
export const ROUTES_REQUEST = 'riverplace/routes';

export const SERVER_COMMANDS = {
  repair: 'riverplace.server.repair',
  optimize: 'riverplace.server.optimize',
  place: 'riverplace.server.place',
  undoPlace: 'riverplace.server.undoPlace',
  export: 'riverplace.server.export',
  simulate: 'riverplace.server.simulate',
};

/** The `data` of an export's error. It names the side file that only the user's consent replaces. */
export type ExportRefusal = { wouldReplace?: string } | undefined;

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export interface Status {
  uri: string;
  state: 'placing' | 'repairing' | 'ready' | 'unplaced';
  /** Errors other than violations. */
  errors: number;
  violations: number;
  cells: number;
  depth: number;
  jj: number;
  /** This and the next four are null without a placement. */
  worstSlack: number | null;
  width: number | null;
  height: number | null;
  latencyPs: number | null;
  ghz: number | null;
  recomputedRows: number[];
  elapsedMs: number;
}

export type StatusChange = Status | { uri: string; state: 'gone' };

export type CellKind =
  'input' | 'output' | 'buffer' | 'feed-through' | 'splitter' | 'and' | 'or' | 'maj' | 'constant';

/** As in DEF: `FN` is `N` mirrored from left to right. */
export type Orientation = 'N' | 'FN';

/** The corners of a clock or bias line, in the order of its current. */
export type Line = [x: number, y: number][];

export interface Layout {
  width: number;
  height: number;
  /** Whether the wires have routes. */
  routed: boolean;
  /** The pitch of the routing grid. */
  track: number;
  recomputedRows: number[];
  /** The first holds the inputs, and the last the outputs. */
  rows: { y: number; height: number; orientation: Orientation }[];
  cells: [
    name: string,
    kind: CellKind,
    row: number,
    x: number,
    width: number,
    height: number,
    budget: number,
    startLine: number,
    startCharacter: number,
    endLine: number,
    endCharacter: number,
  ][];
  /** The driver and the sink are indices into the cells. A wire at a feed-through has its run. */
  wires: [
    driver: number,
    sink: number,
    xTop: number,
    xBottom: number,
    length: number,
    run?: [length: number, budget: number],
  ][];
  /** The cells that lead up the die, and so have their inputs on their bottom edges. */
  upward?: number[];
  /** An older server leaves out this and the lines. */
  clock?: 'delay-line' | 'four-phase';
  clockLines?: Line[];
  biasLine?: Line;
}

/** A wire's corners, from its driver to its sink. A change of layer is a via. */
export type Route = [x: number, y: number, layer: number][];

export interface Channel {
  /** The row above the channel. A route's y counts from this row's top edge. */
  row: number;
  /** In the order of the layout's wires that leave the row. */
  routes: Route[];
}
