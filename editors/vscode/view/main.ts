// The layout view's entry point: joins the page's parts to each other and to the extension.

import type { FromView, ToView, ViewState } from '../src/messages';
import { element, showNotice, showStatus } from './chrome';
import { ZOOM_STEP, listenForGestures } from './gestures';
import { RouteLoader } from './routes';
import { Viewer } from './viewer';

const host = acquireVsCodeApi<ViewState>();
const canvas = element('canvas', HTMLCanvasElement);
const routes = new RouteLoader((id, rows) => {
  send({ type: 'routes', id, rows });
});
const viewer = new Viewer(canvas, routes, (range, preview) => {
  send({ type: 'reveal', range, preview });
});

function send(message: FromView): void {
  host.postMessage(message);
}

function receive(message: ToView): void {
  switch (message.type) {
    case 'reset':
      host.setState({ uri: message.uri });
      viewer.reset();
      break;
    case 'status':
      showStatus(message.status);
      break;
    case 'layout':
      element('lines', HTMLUListElement).hidden = message.layout.clock !== 'four-phase';
      viewer.show(message.layout);
      showNotice('');
      break;
    case 'routes':
      viewer.showRoutes(message.id, message.channels);
      break;
    case 'notice':
      viewer.show(null);
      showNotice(message.text);
      break;
    case 'cursor':
      viewer.followCursor(message.position);
  }
}

const buttons: Record<string, () => void> = {
  'zoom-in': viewer.zoom.bind(viewer, ZOOM_STEP, undefined),
  'zoom-out': viewer.zoom.bind(viewer, 1 / ZOOM_STEP, undefined),
  fit: viewer.fit.bind(viewer),
  next: viewer.nextViolation.bind(viewer),
  repair: send.bind(undefined, { type: 'repair' }),
};
for (const [id, action] of Object.entries(buttons)) {
  element(id, HTMLButtonElement).addEventListener('click', action);
}
listenForGestures(canvas, viewer);
window.addEventListener('message', (event: MessageEvent<ToView>) => {
  receive(event.data);
});
send({ type: 'ready' });
