// Fetches the routes of the rows in sight, once the view is close enough to tell tracks apart. The
// layout comes without them, so that an edit costs no more than the rows that are looked at.

import type { Channel, Route } from '../src/protocol';
import type { Camera } from './camera';
import type { Die, Row, Wire } from './die';

/** The least distance between tracks on the screen at which routes are drawn. */
const TRACK_PIXELS = 4;

export function showsRoutes({ track }: Die, { scale }: Camera): boolean {
  return track !== undefined && track * scale >= TRACK_PIXELS;
}

export class RouteLoader {
  private die: Die | undefined;
  /** The rows of this die that have their routes, or have been asked for. */
  private readonly asked = new Set<number>();
  /** The request under way. There is one at most, so that panning builds up no queue. */
  private awaited: number | undefined;
  private requests = 0;

  constructor(private readonly ask: (id: number, rows: number[]) => void) {}

  /** Turns to another die. A channel that an edit left as it was keeps its routes. */
  show(die: Die | undefined): void {
    const old = this.die;
    this.die = die;
    this.awaited = undefined;
    this.asked.clear();
    if (!die || !old || die.track !== old.track) return;
    for (const row of die.rows) {
      const routes = old.rows[row.index]?.wires.map((wire) => wire.route) ?? [];
      if (attach(row, routes)) this.asked.add(row.index);
    }
  }

  /** Asks for what this camera would show and the die lacks. */
  load(camera: Camera): void {
    if (!this.die || this.awaited !== undefined || !showsRoutes(this.die, camera)) return;
    const rows = this.die
      .rowsIn(camera.window)
      .filter(({ index, wires }) => wires.length > 0 && !this.asked.has(index))
      .map(({ index }) => index);
    if (rows.length === 0) return;
    for (const row of rows) this.asked.add(row);
    this.awaited = ++this.requests;
    this.ask(this.awaited, rows);
  }

  receive(id: number, channels: Channel[]): void {
    if (id !== this.awaited) return;
    this.awaited = undefined;
    for (const channel of channels) {
      const row = this.die?.rows[channel.row];
      if (row) attach(row, channel.routes);
    }
  }
}

/** Gives a row's wires these routes, unless they belong to another version of the layout. */
function attach({ wires }: Row, routes: (Route | undefined)[]): boolean {
  const fit = routes.length === wires.length && wires.every((wire, i) => joins(routes[i], wire));
  if (fit) wires.forEach((wire, i) => (wire.route = routes[i]));
  return fit;
}

function joins(route: Route | undefined, { top, bottom, ys, origin }: Wire): boolean {
  const [first, last] = [route?.at(0), route?.at(-1)];
  return (
    first?.[0] === top &&
    first[1] === ys[0] - origin &&
    last?.[0] === bottom &&
    last[1] === ys[1] - origin
  );
}
