// What the extension and the layout view say to each other.

import type { Channel, Layout, Position, Range, Status } from './protocol';

export type ToView =
  /** What follows is about this netlist. */
  | { type: 'reset'; uri: string }
  | { type: 'status'; status: Status | null }
  | { type: 'layout'; layout: Layout }
  /** The answer to the view's `routes` message with this id. */
  | { type: 'routes'; id: number; channels: Channel[] }
  /** There is no layout to show, and why. */
  | { type: 'notice'; text: string }
  | { type: 'cursor'; position: Position };

export type FromView =
  | { type: 'ready' }
  /** A preview leaves the focus in the view, so that its keys go on working. */
  | { type: 'reveal'; range: Range; preview: boolean }
  /** Asks for the routes of the wires that leave these rows. */
  | { type: 'routes'; id: number; rows: number[] }
  | { type: 'repair' };

/** What VS Code keeps of the view when its window is reloaded. */
export interface ViewState {
  uri: string;
}
