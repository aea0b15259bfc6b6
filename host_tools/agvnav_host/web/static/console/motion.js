// A vehicle reports whole cells. This glides it from each report to the next, and never guesses
// ahead of them.

const HEADING_LETTERS = "NESW";
const LONGEST_GLIDE = 8; // cells, beyond which it has been carried or the page has slept

class Motion {
  constructor(vehicle, now) {
    this.jumpTo(vehicle);
    this.movedAt = this.shownAt = now;
  }

  jumpTo({ cell: [x, y], heading }) {
    this.pose = { x, y, quarters: HEADING_LETTERS.indexOf(heading) };
    this.last = { ...this.pose };
    this.legs = [];
  }

  follow(vehicle, now, { stepMs, turnMs }) {
    const [x, y] = vehicle.cell;
    const cells = Math.abs(x - this.last.x) + Math.abs(y - this.last.y);
    if (cells > LONGEST_GLIDE || this.legs.length > LONGEST_GLIDE) return this.jumpTo(vehicle);
    if (!this.legs.length) this.shownAt = now;
    if (cells) {
      const cellMs = Math.min(stepMs, (now - this.movedAt) / cells);
      this.movedAt = now;
      for (const axis of this.last.quarters & 1 ? "xy" : "yx") {
        const to = { x, y }[axis];
        this.addLeg(axis, to, cellMs * Math.abs(to - this.last[axis]));
      }
    }
    const turn = ((HEADING_LETTERS.indexOf(vehicle.heading) - this.last.quarters + 1) & 3) - 1;
    this.addLeg("quarters", this.last.quarters + turn, (turnMs * Math.abs(turn)) / 2);
  }

  addLeg(axis, to, ms) {
    if (to !== this.last[axis]) this.legs.push({ axis, to, leftMs: Math.max(1, ms) });
    this.last[axis] = to;
  }

  /** It hurries while more than one leg is waiting. */
  poseAt(now) {
    let ms = Math.max(0, now - this.shownAt) * (1 + (this.legs.length - 1) / 2);
    this.shownAt = now;
    while (ms > 0 && this.legs.length) {
      const [leg] = this.legs;
      const spent = Math.min(ms, leg.leftMs);
      this.pose[leg.axis] += ((leg.to - this.pose[leg.axis]) * spent) / leg.leftMs;
      ms -= spent;
      leg.leftMs -= spent;
      if (leg.leftMs <= 0) this.pose[this.legs.shift().axis] = leg.to;
    }
    return this.pose;
  }
}
