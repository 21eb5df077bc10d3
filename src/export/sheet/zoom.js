// Pans and zooms the layout by its viewBox, which is in µm.
(() => {
  const die = document.getElementById('die');
  const whole = die.getAttribute('viewBox').split(' ').map(Number);
  const NARROWEST_UM = 20;
  let view = whole;

  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
  const at = ({ clientX, clientY }) =>
    new DOMPoint(clientX, clientY).matrixTransform(die.getScreenCTM().inverse());

  // The middle of the view stays over the die, so the die cannot be lost.
  function show([x, y, width, height]) {
    const within = (low, size, axis) =>
      clamp(low + size / 2, whole[axis], whole[axis] + whole[axis + 2]) - size / 2;
    view = [within(x, width, 0), within(y, height, 1), width, height];
    die.setAttribute('viewBox', view.join(' '));
  }

  function zoom(factor, about = { x: view[0] + view[2] / 2, y: view[1] + view[3] / 2 }) {
    const [x, y, width, height] = view;
    const share = Math.max(1 / factor, Math.min(1, NARROWEST_UM / Math.max(width, height)));
    if (width * share >= whole[2]) return show(whole);
    show([about.x + (x - about.x) * share, about.y + (y - about.y) * share, width * share, height * share]);
  }

  const pan = (dx, dy) => show([view[0] + dx, view[1] + dy, view[2], view[3]]);

  die.addEventListener('wheel', (event) => {
    // With the whole die in sight, scrolling down scrolls the page.
    if (event.deltaY > 0 && view[2] >= whole[2]) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : 30);
    zoom(Math.exp(-clamp(pixels, -300, 300) / 400), at(event));
  }, { passive: false });
  die.addEventListener('dblclick', (event) => zoom(2, at(event)));

  let held;
  die.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    held = at(event);
    die.setPointerCapture(event.pointerId);
  });
  die.addEventListener('pointermove', (event) => {
    if (held) pan(held.x - at(event).x, held.y - at(event).y);
  });
  die.addEventListener('lostpointercapture', () => { held = undefined; });

  die.addEventListener('keydown', (event) => {
    const step = Math.max(view[2], view[3]) / 10;
    const act = {
      ArrowLeft: () => pan(-step, 0), ArrowRight: () => pan(step, 0),
      ArrowUp: () => pan(0, -step), ArrowDown: () => pan(0, step),
      '+': () => zoom(2), '-': () => zoom(0.5), 0: () => show(whole),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    act();
  });

  document.getElementById('zoom-in').addEventListener('click', () => zoom(2));
  document.getElementById('zoom-out').addEventListener('click', () => zoom(0.5));
  document.getElementById('fit').addEventListener('click', () => show(whole));
  document.getElementById('controls').hidden = false;
  addEventListener('beforeprint', () => die.setAttribute('viewBox', whole.join(' ')));
  addEventListener('afterprint', () => show(view));
})();
