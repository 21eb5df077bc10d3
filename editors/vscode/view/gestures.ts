// Turns the pointer, the wheel and the keys into what the user means. Points are pixels of the canvas.

export interface Gestures {
  pan(dx: number, dy: number): void;
  /** About the middle of the view, unless a point is given. */
  zoom(factor: number, at?: Point): void;
  fit(): void;
  click(at: Point): void;
  /** Follows the `click` of its first press. */
  doubleClick(at: Point): void;
  /** Without a point, the pointer has left or is dragging. */
  hover(at?: Point): void;
  nextViolation(): void;
}

export interface Point {
  x: number;
  y: number;
}

export const ZOOM_STEP = 1.5;
const KEY_PAN_PIXELS = 60;
/** A press that moves no further than this is still a click. */
const DRAG_PIXELS = 4;
const WHEEL_LINE_PIXELS = 16;

export function listenForGestures(canvas: HTMLCanvasElement, gestures: Gestures): void {
  listenToPointer(canvas, gestures);
  listenToKeys(gestures);
  canvas.addEventListener(
    'wheel',
    (event) => {
      event.preventDefault();
      const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE_PIXELS;
      // A pinch on a touchpad arrives as small turns of the wheel with Ctrl held.
      const speed = event.ctrlKey ? 0.006 : 0.002;
      gestures.hover();
      gestures.zoom(Math.exp(-event.deltaY * unit * speed), pointOf(event));
    },
    { passive: false },
  );
}

function pointOf(event: MouseEvent): Point {
  return { x: event.offsetX, y: event.offsetY };
}

function listenToPointer(canvas: HTMLCanvasElement, gestures: Gestures): void {
  let press: { last: Point; dragging: boolean } | undefined;
  let isRepeat = false;
  const release = () => {
    press = undefined;
    canvas.classList.remove('dragging');
  };
  // A click on a cell gives the focus to the source. Had the press focused the webview first,
  // VS Code would notice that late, and take the focus back.
  canvas.addEventListener('mousedown', (event) => {
    event.preventDefault();
    // Pointer events do not count the clicks.
    isRepeat = event.detail > 1;
  });
  canvas.addEventListener('pointerdown', (event) => {
    if (event.button === 2) return;
    canvas.setPointerCapture(event.pointerId);
    press = { last: pointOf(event), dragging: false };
    isRepeat = false;
  });
  canvas.addEventListener('pointermove', (event) => {
    const point = pointOf(event);
    if (!press) {
      gestures.hover(point);
      return;
    }
    const [dx, dy] = [point.x - press.last.x, point.y - press.last.y];
    if (!press.dragging && Math.hypot(dx, dy) <= DRAG_PIXELS) return;
    if (!press.dragging) canvas.focus();
    press = { last: point, dragging: true };
    canvas.classList.add('dragging');
    gestures.hover();
    gestures.pan(dx, dy);
  });
  canvas.addEventListener('pointerup', (event) => {
    if (press && !press.dragging) gestures[isRepeat ? 'doubleClick' : 'click'](pointOf(event));
    release();
  });
  canvas.addEventListener('pointercancel', release);
  canvas.addEventListener('pointerleave', () => {
    gestures.hover();
  });
}

/** The keys work wherever in the view the focus is: on the canvas, on a button or on nothing. */
function listenToKeys(gestures: Gestures): void {
  const actions = new Map<string, () => void>([
    ['ArrowLeft', gestures.pan.bind(gestures, KEY_PAN_PIXELS, 0)],
    ['ArrowRight', gestures.pan.bind(gestures, -KEY_PAN_PIXELS, 0)],
    ['ArrowUp', gestures.pan.bind(gestures, 0, KEY_PAN_PIXELS)],
    ['ArrowDown', gestures.pan.bind(gestures, 0, -KEY_PAN_PIXELS)],
    ['+', gestures.zoom.bind(gestures, ZOOM_STEP)],
    ['=', gestures.zoom.bind(gestures, ZOOM_STEP)],
    ['-', gestures.zoom.bind(gestures, 1 / ZOOM_STEP)],
    ['0', gestures.fit.bind(gestures)],
    ['n', gestures.nextViolation.bind(gestures)],
    ['N', gestures.nextViolation.bind(gestures)],
  ]);
  document.addEventListener('keydown', (event) => {
    const action = actions.get(event.key);
    // Chords belong to the editor.
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}
