import assert from 'node:assert/strict';
import { test } from 'node:test';

import { Camera } from '../../view/camera';
import { Die, gradeOf } from '../../view/die';
import { cull } from '../../view/scene';
import { LAYOUT } from '../support/samples';

const die = new Die(LAYOUT);
const [input, splitter, near, far, output] = die.cells;
assert(input && splitter && near && far && output);
const size = { width: 800, height: 600 };

test('a wire is a violation only past its budget', () => {
  const grades = [-1, 0, 19, 20, 99, 100].map((slack) => gradeOf(slack, 200));
  assert.deepEqual(grades, ['violation', 'tight', 'tight', 'fair', 'fair', 'ample']);
  assert.deepEqual(
    die.violations.map((wire) => [wire.sink.name, wire.slack]),
    [['far', -170]],
  );
});

test('the reach is the budget less the way down, to either side of the pins, within the die', () => {
  assert.deepEqual(die.reach(splitter), { x: 0, y: 100, width: 70 + 150, height: 20 });
  assert.deepEqual(die.reach({ ...splitter, budget: 60 }), {
    x: 40,
    y: 100,
    width: 40,
    height: 20,
  });
  assert.equal(die.reach({ ...splitter, budget: 49 }), undefined);
  assert.equal(die.reach(output), undefined);
});

test('a point picks the nearest cell, and a port by its arrow', () => {
  assert.equal(die.cellAt(60, 35, 0), splitter);
  assert.equal(die.cellAt(377, 110, 4), far);
  assert.equal(die.cellAt(370, 110, 4), undefined);
  assert.equal(die.cellAt(70, -5, 0), input);
});

test('the cursor picks the nearest statement on its line', () => {
  assert.equal(die.cellAtCursor({ line: 4, character: 0 }), splitter);
  assert.equal(die.cellAtCursor({ line: 6, character: 0 }), near);
  assert.equal(die.cellAtCursor({ line: 6, character: 70 }, near), far);
  assert.equal(die.cellAtCursor({ line: 9, character: 0 }, near), undefined);
});

test('an output and a cell of the same name stay apart across an edit', () => {
  const edited = new Die(LAYOUT);
  assert.equal(edited.counterpart(near)?.kind, 'buffer');
  assert.equal(edited.counterpart(output)?.kind, 'output');
});

test('zooming keeps the point under the pointer', () => {
  const camera = new Camera(size, 2, 10, 20);
  assert.deepEqual(camera.zoomed(4, 300, 200).toDie(300, 200), camera.toDie(300, 200));
});

test('the die fits, and cannot be panned out of sight', () => {
  const camera = Camera.fitting(die.bounds, size);
  assert(camera.shows(die.bounds));
  assert(!camera.panned(1e6, 1e6).shows({ ...die.bounds, width: 1, height: 1 }));
  assert(
    camera
      .panned(1e6, 1e6)
      .confinedTo(die.bounds)
      .shows({ ...die.bounds, width: 1, height: 1 }),
  );
});

test('culling keeps a wire that crosses the view with both ends outside', () => {
  const visible = cull(die, new Camera({ width: 50, height: 5 }, 1, 200, 61));
  assert.deepEqual(
    visible.map(({ row, cells, wires }) => [row.index, cells.length, wires]),
    [
      [1, 0, die.violations],
      [2, 0, []],
    ],
  );
});

test('a run has one slack for all its wires, and is one violation', () => {
  const layout = structuredClone(LAYOUT);
  layout.cells[2] = ['near', 'feed-through', 2, 0, 20, 20, 800, 6, 2, 6, 30];
  layout.wires = [
    [1, 2, 50, 10, 90, [210, 200]],
    [2, 4, 10, 10, 100, [210, 200]],
  ];
  const withRun = new Die(layout);
  const slacks = withRun.rows.flatMap((row) => row.wires.map((wire) => wire.slack));
  assert.deepEqual(slacks, [-10, -10]);
  assert.equal(withRun.violations.length, 1);
});

test('a wire that turns or goes up joins the edges that its cells face, in their channel', () => {
  const layout = structuredClone(LAYOUT);
  layout.cells[1] = ['last', 'feed-through', 1, 0, 20, 20, 800, 5, 2, 5, 30];
  layout.cells[2] = ['first', 'feed-through', 2, 0, 20, 20, 800, 6, 2, 6, 30];
  layout.upward = [1, 2];
  layout.wires = [
    [3, 2, 30, 10, 40],
    [2, 1, 10, 10, 40],
  ];
  const { rows, cells } = new Die(layout);
  const [, last, first, driver] = cells;
  assert(last && first && driver);
  const ys = rows.map((row) => row.wires.map((wire) => wire.ys));
  assert.deepEqual(ys[1], [[first.y, last.y + last.height]]);
  assert.deepEqual(ys[2], [[driver.y + driver.height, first.y + first.height]]);
});
