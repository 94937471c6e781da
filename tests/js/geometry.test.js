import assert from "node:assert/strict";
import { test } from "node:test";

import {
  geodesic,
  inside,
  project,
  randomFrame,
  seeded,
  withAxisAt,
} from "../../src/hexlift/viewer/js/tour/geometry.js";
import { Path } from "../../src/hexlift/viewer/js/tour/path.js";

const random = seeded(1);
const ones = (d) => Array(d).fill(1);
const dot = (a, i, b, k) => a.reduce((sum, value, j) => (j % 2 === i ? sum + value * b[j - i + k] : sum), 0);
const near = (a, b, within = 1e-9) => assert.ok(Math.abs(a - b) < within, `${a} is not ${b}`);
const apart = (a, b) => Math.hypot(...a.map((value, j) => value - b[j]));
const pairs = [2, 3, 4, 10, 30].flatMap((d) =>
  ones(20).map(() => [randomFrame(ones(d), random), randomFrame(ones(d), random)]),
);

function assertOrthonormal(frame) {
  near(dot(frame, 0, frame, 0), 1);
  near(dot(frame, 1, frame, 1), 1);
  near(dot(frame, 0, frame, 1), 0);
}

test("a geodesic stays orthonormal, starts at one frame and ends in the other's plane", () => {
  for (const [from, to] of pairs) {
    const { at } = geodesic(from, to, false);
    for (const t of [0, 0.3, 0.5, 1]) assertOrthonormal(at(t));
    near(apart(at(0), from), 0);
    for (const i of [0, 1]) near(Math.hypot(dot(at(1), i, to, 0), dot(at(1), i, to, 1)), 1);
  }
});

test("it moves at constant speed and never spins within the plane", () => {
  for (const [from, to] of pairs) {
    const { at, length } = geodesic(from, to, false);
    for (const t of [0, 0.4, 0.9]) {
      near(apart(at(t), at(t + 1e-6)) / 1e-6, length, 1e-5);
      near(dot(at(t), 0, at(t + 1e-6), 1) / 1e-6, 0, 1e-4);
    }
  }
});

test("its length is that of the principal angles", () => {
  const from = Float64Array.of(1, 0, 0, 1, 0, 0, 0, 0);
  const to = Float64Array.of(Math.cos(0.3), 0, 0, Math.cos(1.1), Math.sin(0.3), 0, 0, Math.sin(1.1));
  near(geodesic(from, to, false).length, Math.hypot(0.3, 1.1));
  near(geodesic(from, from, true).length, 0);
  const square = geodesic(from, Float64Array.of(0, 0, 0, 0, 1, 0, 0, 1), true);
  near(square.length, Math.PI / Math.SQRT2);
  assertOrthonormal(square.at(0.5));
});

test("an upright jump ends on the target's own axes", () => {
  for (const [from, to] of pairs) {
    const end = geodesic(from, to, true).at(1);
    near(dot(end, 0, to, 0), 1);
    near(Math.abs(dot(end, 1, to, 1)), 1);
  }
});

test("a dragged axis lands where it is put, and a drag of nothing changes nothing", () => {
  for (const [frame] of pairs.filter(([each]) => each.length > 4)) {
    const moved = withAxisAt(frame, 1, 0.3, -0.5);
    assertOrthonormal(moved);
    near(moved[2], 0.3);
    near(moved[3], -0.5);
    if (Math.hypot(frame[2], frame[3]) < 0.99)
      near(apart(withAxisAt(frame, 1, frame[2], frame[3]), frame), 0, 1e-4);
  }
  assertOrthonormal(withAxisAt(Float64Array.of(1, 0, 0, 1, 0, 0), 0, 0.2, 0));
  const spun = withAxisAt(Float64Array.of(1, 0, 0, 1), 0, 0, 0.5);
  near(spun[1], 1);
});

test("a long tour is smooth and visits every variable", () => {
  const path = new Path(randomFrame(ones(6), random), ones(6));
  const most = ones(6).fill(0);
  for (let step = 0; step < 20000; step++) {
    const before = path.frame;
    path.advance(1 / 60);
    assert.ok(apart(before, path.frame) < 0.01);
    most.forEach(
      (value, j) => (most[j] = Math.max(value, Math.hypot(path.frame[2 * j], path.frame[2 * j + 1]))),
    );
  }
  assertOrthonormal(path.frame);
  assert.ok(Math.min(...most) > 0.8);
});

test("projection and the lasso", () => {
  const places = project(Float32Array.of(1, 2, 3, 0, 0, 1), [0, 1, 0, 0, 1, 0], { x: 100, y: 50, scale: 10 });
  assert.deepEqual([...places], [130, 40, 110, 50]);
  const notched = [0, 0, 4, 0, 4, 4, 2, 1, 0, 4];
  assert.deepEqual(
    [inside(notched, 2, 0.5), inside(notched, 2, 3), inside(notched, 5, 1)],
    [true, false, false],
  );
});
