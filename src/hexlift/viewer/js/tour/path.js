// Where the tour goes next: from one random plane to another, or to a frame that was asked for.

import { geodesic, orthonormal, randomFrame, seeded } from "./geometry.js";

const RADIANS_PER_SECOND = 0.35;
const JUMP_SECONDS = 0.9;

export class Path {
  /** @param {ArrayLike<number>} start @param {number[]} weights how much each variable is favoured */
  constructor(start, weights) {
    this.frame = orthonormal(start);
    this.weights = weights;
    this.random = seeded(0);
    /** @type {{at: (t: number) => Float64Array, seconds: number, t: number, jump: boolean} | null} */
    this.leg = null;
  }

  get jumping() {
    return Boolean(this.leg?.jump);
  }

  /** @param {Float64Array} frame */
  moveTo(frame) {
    this.frame = frame;
    this.leg = null;
  }

  /** @param {ArrayLike<number>} frame */
  jumpTo(frame) {
    this.leg = {
      at: geodesic(this.frame, orthonormal(frame), true).at,
      seconds: JUMP_SECONDS,
      t: 0,
      jump: true,
    };
  }

  /** @param {number} seconds */
  advance(seconds) {
    if (!this.leg) {
      // Two variables have only one plane, so there the picture spins within it.
      const { at, length } = geodesic(
        this.frame,
        randomFrame(this.weights, this.random),
        this.weights.length === 2,
      );
      this.leg = { at, seconds: Math.max(0.5, length / RADIANS_PER_SECOND), t: 0, jump: false };
    }
    const leg = this.leg;
    const t = (leg.t = Math.min(1, leg.t + seconds / leg.seconds));
    // Slowing into each turn hides the corner between two legs.
    const eased = t * t * (3 - 2 * t);
    this.frame = orthonormal(leg.at(leg.jump ? eased : 0.3 * t + 0.7 * eased));
    if (t === 1) this.leg = null;
  }
}
