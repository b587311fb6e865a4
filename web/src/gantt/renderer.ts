// Draws the visible part of a Gantt chart. Setups, closed time, lateness and pins each have a
// pattern or a shape, so that they can be told apart without colour.

import type { PlantClock } from "../format/plant-clock";
import { themeColour } from "../state/theme";
import { type Bar, hasMoved, type Lane } from "./layout";
import { longestOpenRange } from "./time-range";
import { AXIS_HEIGHT, LANE_HEIGHT, type Viewport } from "./viewport";

const BAR_HEIGHT = 22;
const BAR_INSET = (LANE_HEIGHT - BAR_HEIGHT) / 2;
const LABEL_COLOUR = "#1f2937";
const LATE_COLOUR = "#9f1239";
const LETTER_WIDTH = 6.5;
const BAR_COLOURS =
  "8ec1f0 f7bd7c 96d6a4 d1b3ec f1e07f 86d7d5 f4aec4 c5d88a b0b8f2 dcc0a3 a9cdd9 e9c6e6"
    .split(" ")
    .map((hex) => `#${hex}`);

export interface Highlight {
  job?: string;
  bar?: Bar;
  /** Fades the operations that are unchanged from the baseline. */
  fadesUnmoved?: boolean;
}

export class GanttRenderer {
  private readonly context: CanvasRenderingContext2D;
  private readonly colours = {
    text: themeColour("text"),
    muted: themeColour("muted"),
    line: themeColour("line"),
    card: themeColour("card"),
    late: themeColour("bad"),
    closed: themeColour("page"),
  };
  private readonly hatch: CanvasPattern | string;
  private readonly dots: CanvasPattern | string;
  private readonly crosses: CanvasPattern | string;

  constructor(canvas: HTMLCanvasElement) {
    this.context = canvas.getContext("2d") as CanvasRenderingContext2D;
    this.hatch = this.createPattern(this.colours.card, "M-1 5L5 -1h1.5L-1 6.5zM3 6L6 3v1.5L4.5 6z");
    this.dots = this.createPattern(this.colours.closed, "M2 2h1v1h-1z");
    this.crosses = this.createPattern(
      this.colours.closed,
      "M2 0h1v5h-1zM0 2h5v1h-5z",
      this.colours.late,
    );
  }

  draw(view: Viewport, clock: PlantClock, highlight: Highlight): void {
    const { context, colours } = this;
    const [width, height] = [
      Math.round(view.width * devicePixelRatio),
      Math.round(view.height * devicePixelRatio),
    ];
    if (context.canvas.width !== width || context.canvas.height !== height)
      Object.assign(context.canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.font = "12px system-ui, sans-serif";
    context.textBaseline = "middle";
    this.fillRect(colours.card, 0, 0, view.width, view.height);

    const ticks = clock.ticks(
      view.range.start,
      view.range.end,
      Math.max(2, (view.width - view.left) / 90),
    );
    for (const tick of ticks)
      this.fillRect(colours.line, Math.round(view.x(tick.offset)), AXIS_HEIGHT, 1, view.height);
    const first = Math.floor(view.scroll / LANE_HEIGHT);
    const lanes = view.layout.lanes.slice(first, first + Math.ceil(view.height / LANE_HEIGHT));
    for (const [index, lane] of lanes.entries())
      this.drawLane(view, lane, view.y(first + index), highlight);
    if (view.layout.now > view.layout.start)
      this.drawTimeMarker(view, view.layout.now, "now", colours.text);
    if (highlight.job !== undefined) this.drawJobPath(view, highlight.job, highlight.bar);

    this.fillRect(colours.card, 0, 0, view.left, view.height);
    for (const [index, lane] of lanes.entries())
      this.drawText(
        lane.isSubLane ? colours.muted : colours.text,
        lane.name,
        0,
        view.y(first + index) + LANE_HEIGHT / 2,
        view.left - 8,
      );
    this.fillRect(colours.card, 0, 0, view.width, AXIS_HEIGHT);
    this.fillRect(colours.line, 0, AXIS_HEIGHT - 1, view.width, 1);
    let nextFreeX = 0;
    for (const { offset, label, isMajor } of ticks) {
      const length = context.measureText(label).width;
      const x = Math.min(Math.max(view.x(offset) - length / 2, 0), view.width - length);
      if (x >= nextFreeX)
        this.drawText(isMajor ? colours.text : colours.muted, label, x, AXIS_HEIGHT / 2, Infinity);
      nextFreeX = Math.max(nextFreeX, x + length + 8);
    }
  }

  private drawLane(
    view: Viewport,
    lane: Lane,
    top: number,
    { job, fadesUnmoved }: Highlight,
  ): void {
    const { context, colours } = this;
    const fillInterval = (
      fill: string | CanvasPattern,
      start: number,
      end: number,
      y: number,
      height: number,
    ): void => {
      const [from, to] = [Math.max(view.x(start), 0), Math.min(view.x(end), view.width)];
      if (to >= from)
        this.fillRect(fill, from, y, Math.max(to - from - (to - from > 3 ? 1 : 0), 0.5), height);
    };
    const bars = lane.bars.filter(
      (bar) => bar.end >= view.range.start && view.x((bar.setup ?? bar).start) <= view.width,
    );
    const isFaded = (bar: Bar): boolean =>
      job === undefined ? !!fadesUnmoved && !hasMoved(bar.row) : bar.row.job !== job;
    for (const bar of bars) {
      context.globalAlpha = isFaded(bar) ? 0.25 : 1;
      if (bar.setup)
        fillInterval(this.hatch, bar.setup.start, bar.setup.end, top + BAR_INSET, BAR_HEIGHT);
      fillInterval(
        BAR_COLOURS[bar.colourIndex % BAR_COLOURS.length] ?? LABEL_COLOUR,
        bar.start,
        bar.end,
        top + BAR_INSET,
        BAR_HEIGHT,
      );
      if (bar.isLate)
        fillInterval(LATE_COLOUR, bar.start, bar.end, top + BAR_INSET + BAR_HEIGHT - 4, 4);
      if (bar.row.pinned)
        this.fillPath(
          colours.text,
          `M${view.x((bar.start + bar.end) / 2) - 3.5} ${top + 1}h7l-3.5 6z`,
        );
    }
    context.globalAlpha = 1;
    for (const bar of bars.filter(
      (candidate) =>
        (candidate.end - candidate.start) * view.scale > 2 * LETTER_WIDTH && !isFaded(candidate),
    )) {
      const { start, end } = longestOpenRange(bar, lane.closed);
      const from = Math.max(view.x(start), view.left) + 3;
      const maxWidth = Math.min(view.x(end), view.width) - from - 2;
      const label = bar.labels.find((text) => context.measureText(text).width <= maxWidth);
      if (label || maxWidth > 5 * LETTER_WIDTH)
        this.drawText(LABEL_COLOUR, label ?? bar.labels[1], from, top + LANE_HEIGHT / 2, maxWidth);
    }
    // Closed time is drawn over the bars, because work pauses during it.
    context.globalAlpha = 0.92;
    for (const [fill, edges] of [
      [this.dots, lane.closed],
      [this.crosses, lane.downtime],
    ] as const)
      for (let index = 0; index < edges.length; index += 2)
        fillInterval(fill, edges[index] ?? 0, edges[index + 1] ?? 0, top, LANE_HEIGHT);
    context.globalAlpha = 1;
    if (lane.due !== undefined)
      this.fillPath(
        colours.text,
        `M${view.x(lane.due)} ${top + LANE_HEIGHT / 2 - 7}l6 7l-6 7l-6 -7z`,
      );
    this.fillRect(colours.line, 0, top + LANE_HEIGHT - 1, view.width, 1);
  }

  private drawJobPath(view: Viewport, job: string, selected?: Bar): void {
    const { context } = this;
    const previous = new Map<number, Bar>();
    context.beginPath();
    for (const bar of view.layout.barsByJob.get(job) ?? []) {
      const before = previous.get(bar.row.lot);
      if (before) {
        context.moveTo(view.x(before.end), view.y(before.lane) + LANE_HEIGHT / 2);
        context.lineTo(view.x(bar.start), view.y(bar.lane) + LANE_HEIGHT / 2);
      }
      previous.set(bar.row.lot, bar);
    }
    if (selected)
      context.rect(
        view.x(selected.start),
        view.y(selected.lane) + BAR_INSET,
        (selected.end - selected.start) * view.scale,
        BAR_HEIGHT,
      );
    context.strokeStyle = this.colours.text;
    context.lineWidth = 1.5;
    context.stroke();
    const due = view.layout.dueByJob.get(job);
    if (due !== undefined) this.drawTimeMarker(view, due, "due", this.colours.late);
  }

  private drawTimeMarker(view: Viewport, time: number, name: string, colour: string): void {
    const x = view.x(time);
    this.fillRect(colour, x, AXIS_HEIGHT, 1.5, view.height);
    this.fillRect(colour, x, AXIS_HEIGHT, this.context.measureText(name).width + 8, 15);
    this.drawText(this.colours.card, name, x + 4, AXIS_HEIGHT + 8, Infinity);
  }

  private fillRect(
    fill: string | CanvasPattern,
    x: number,
    y: number,
    width: number,
    height: number,
  ): void {
    this.context.fillStyle = fill;
    this.context.fillRect(x, y, width, height);
  }

  private fillPath(fill: string, outline: string): void {
    this.context.fillStyle = fill;
    this.context.fill(new Path2D(outline));
  }

  private drawText(fill: string, text: string, x: number, y: number, maxWidth: number): void {
    const letters = [...text.slice(0, 80)];
    let shown = text;
    while (letters.length > 1 && this.context.measureText(shown).width > maxWidth) {
      letters.pop();
      shown = `${letters.join("")}…`;
    }
    this.context.fillStyle = fill;
    this.context.fillText(shown, x, y);
  }

  private createPattern(
    background: string,
    outline: string,
    ink = this.colours.muted,
  ): CanvasPattern | string {
    const tile = new OffscreenCanvas(5, 5).getContext("2d");
    if (!tile) return background;
    tile.fillStyle = background;
    tile.fillRect(0, 0, 5, 5);
    tile.fillStyle = ink;
    tile.fill(new Path2D(outline));
    return this.context.createPattern(tile.canvas, "repeat") ?? background;
  }
}
