// The state of the view (die, camera, selection), and how each gesture and each message changes it.

import type { Channel, Layout, Position, Range } from '../src/protocol';
import { Camera, type Size, clamp } from './camera';
import { showSelection, showTooltip } from './chrome';
import { type Box, type Cell, Die, outline } from './die';
import { type Gestures, type Point, ZOOM_STEP } from './gestures';
import { onThemeChange } from './palette';
import { Renderer } from './renderer';
import type { RouteLoader } from './routes';
import { wireBox } from './shapes';

/** Scales, in pixels for a µm: the closest that the view goes by itself, and when asked. */
const COMFORTABLE_SCALE = 1.6;
const MAX_SCALE = 8;
const PICK_PIXELS = 4;

export class Viewer implements Gestures {
  private readonly renderer: Renderer;
  private die: Die | undefined;
  private camera = new Camera({ width: 1, height: 1 });
  /** Until the user moves the view, it keeps the whole die in sight through edits and resizes. */
  private fitted = true;
  private selected: Cell | undefined;
  private hovered: Cell | undefined;
  private violationsVisited = 0;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly routes: RouteLoader,
    private readonly revealSource: (range: Range, preview: boolean) => void,
  ) {
    this.renderer = new Renderer(canvas, () => {
      const { die, camera, selected, hovered } = this;
      this.routes.load(camera);
      return { die, camera, selected, hovered };
    });
    new ResizeObserver(() => {
      this.resize({ width: canvas.clientWidth, height: canvas.clientHeight });
    }).observe(canvas);
    onThemeChange(() => {
      this.renderer.invalidate();
    });
  }

  /** Forgets the last netlist, before another is shown. */
  reset(): void {
    this.fitted = true;
    this.show(null);
  }

  show(layout: Layout | null): void {
    const before = describeViolations(this.die);
    this.die = layout ? new Die(layout) : undefined;
    // Once the worst is mended another is the worst, so the round starts again.
    if (describeViolations(this.die) !== before) this.violationsVisited = 0;
    this.routes.show(this.die);
    this.select(this.selected && this.die?.counterpart(this.selected));
    this.hover();
    if (this.fitted) this.fit();
    else this.move(this.camera);
    this.renderer.invalidate();
  }

  showRoutes(id: number, channels: Channel[]): void {
    this.routes.receive(id, channels);
    this.renderer.redraw();
  }

  followCursor(position: Position): void {
    const cell = this.die?.cellAtCursor(position, this.selected);
    if (cell === this.selected) return;
    this.select(cell);
    if (cell && !this.camera.shows(outline(cell))) this.move(this.camera.centredOn(outline(cell)));
  }

  pan(dx: number, dy: number): void {
    this.move(this.camera.panned(dx, dy));
  }

  zoom(factor: number, at?: Point): void {
    if (!this.die) return;
    const { size, scale } = this.camera;
    const { x, y } = at ?? { x: size.width / 2, y: size.height / 2 };
    const least = this.framing(this.die.bounds).scale / 2;
    this.move(this.camera.zoomed(clamp(scale * factor, least, MAX_SCALE), x, y));
  }

  fit(): void {
    if (this.die) this.move(this.framing(this.die.bounds));
    this.fitted = true;
  }

  click(at: Point): void {
    this.select(this.cellAt(at));
    if (this.selected) this.revealSource(this.selected.source, false);
    else this.canvas.focus();
  }

  /**
   * The first click may have opened the source beside the view, which moves the picture under the
   * pointer. So the second keeps to the cell of the first, and zooms in where there was none.
   */
  doubleClick(at: Point): void {
    if (this.selected) this.revealSource(this.selected.source, false);
    else this.zoom(ZOOM_STEP ** 2, at);
  }

  hover(at?: Point): void {
    const cell = at && this.cellAt(at);
    showTooltip(cell, at);
    this.canvas.classList.toggle('over-cell', cell !== undefined);
    if (cell === this.hovered) return;
    this.hovered = cell;
    this.renderer.request();
  }

  /** Goes through the violations from the worst on, and shows each with its driver's reach. */
  nextViolation(): void {
    const violations = this.die?.violations ?? [];
    const wire = violations[this.violationsVisited++ % violations.length];
    if (!wire) return;
    const box = wireBox(wire);
    const margin = Math.min(wire.driver.budget, box.width);
    this.move(this.framing({ ...box, x: box.x - margin, width: box.width + 2 * margin }));
    this.select(wire.driver);
    this.revealSource(wire.driver.source, true);
  }

  private select(cell: Cell | undefined): void {
    this.selected = cell;
    showSelection(cell);
    this.renderer.request();
  }

  private cellAt(at: Point): Cell | undefined {
    const { x, y } = this.camera.toDie(at.x, at.y);
    return this.die?.cellAt(x, y, PICK_PIXELS / this.camera.scale);
  }

  private framing(box: Box): Camera {
    return Camera.fitting(box, this.camera.size, COMFORTABLE_SCALE);
  }

  private move(camera: Camera): void {
    if (!this.die) return;
    this.camera = camera.confinedTo(this.die.bounds);
    this.fitted = false;
    this.renderer.request();
  }

  private resize(size: Size): void {
    // A hidden panel has no size, and keeps its camera for when it returns.
    if (size.width === 0 || size.height === 0) return;
    this.camera = this.camera.resized(size);
    if (this.fitted) this.fit();
    this.renderer.request();
  }
}

function describeViolations(die: Die | undefined): string {
  return JSON.stringify(die?.violations.map(({ driver, sink }) => [driver.name, sink.name]) ?? []);
}
