// Converts between times and lanes, and pixels on the canvas.

import type { Bar, GanttLayout } from "./layout";
import type { TimeRange } from "./time-range";

export const AXIS_HEIGHT = 28;
export const LANE_HEIGHT = 30;
export class Viewport {
  /** The width of the column of lane names. */
  readonly left: number;

  constructor(
    readonly layout: GanttLayout,
    readonly range: TimeRange,
    readonly width: number,
    readonly height: number,
    readonly scroll: number,
  ) {
    const longest = layout.lanes.reduce((most, lane) => Math.max(most, lane.name.length), 3);
    this.left = Math.min(14 + 7 * longest, 190, width / 4);
  }

  /** Pixels for each unit of time. */
  get scale(): number {
    return (this.width - this.left - 8) / (this.range.end - this.range.start);
  }

  x(time: number): number {
    return this.left + (time - this.range.start) * this.scale;
  }

  y(lane: number): number {
    return AXIS_HEIGHT + lane * LANE_HEIGHT - this.scroll;
  }

  timeAt(x: number): number {
    return this.range.start + (x - this.left) / this.scale;
  }

  barAt(x: number, y: number): Bar | undefined {
    if (x < this.left || y < AXIS_HEIGHT) return undefined;
    const bars = this.layout.lanes[Math.floor((y - AXIS_HEIGHT + this.scroll) / LANE_HEIGHT)]?.bars;
    const isHit = (range?: TimeRange): boolean =>
      !!range && this.x(range.start) - 1 <= x && x <= this.x(range.end) + 1;
    return bars?.findLast(isHit) ?? bars?.findLast((bar) => isHit(bar.setup));
  }
}
