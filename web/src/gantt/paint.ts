// Draws the part of a board that is in view. Whatever a colour says, a pattern or a shape says too.

import type { Clock } from "../clock";
import { themeColour } from "../hooks";
import { type Bar, type Board, hasMoved, type Lane, longestOpen, type Span } from "./board";

export const AXIS = 28;
export const LANE = 30;
const BAR = 22;
const INSET = (LANE - BAR) / 2;
const INK = "#1f2937";
const LETTER = 6.5;
const TINTS = "8ec1f0 f7bd7c 96d6a4 d1b3ec f1e07f 86d7d5 f4aec4 c5d88a b0b8f2 dcc0a3 a9cdd9 e9c6e6"
  .split(" ")
  .map((it) => `#${it}`);

export class Viewport {
  /** The width of the lanes' names. */
  readonly left: number;

  constructor(
    readonly board: Board,
    readonly span: Span,
    readonly width: number,
    readonly height: number,
    readonly scroll: number,
  ) {
    const longest = board.lanes.reduce((most, lane) => Math.max(most, lane.name.length), 3);
    this.left = Math.min(14 + 7 * longest, 190, width / 4);
  }

  /** Pixels for each unit of time. */
  get scale(): number {
    return (this.width - this.left - 8) / (this.span.end - this.span.start);
  }

  x(time: number): number {
    return this.left + (time - this.span.start) * this.scale;
  }

  y(lane: number): number {
    return AXIS + lane * LANE - this.scroll;
  }

  timeAt(x: number): number {
    return this.span.start + (x - this.left) / this.scale;
  }

  barAt(x: number, y: number): Bar | undefined {
    if (x < this.left || y < AXIS) return undefined;
    const bars = this.board.lanes[Math.floor((y - AXIS + this.scroll) / LANE)]?.bars;
    return bars?.findLast((it) => this.x(it.start) - 1 <= x && x <= this.x(it.end) + 1);
  }
}

export interface Emphasis {
  job?: string;
  bar?: Bar;
  /** Fades what has not moved. */
  moves?: boolean;
}

export class Painter {
  private readonly pen: CanvasRenderingContext2D;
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

  constructor(canvas: HTMLCanvasElement) {
    this.pen = canvas.getContext("2d") as CanvasRenderingContext2D;
    this.hatch = this.pattern(this.colours.card, "M-1 5L5 -1h1.5L-1 6.5zM3 6L6 3v1.5L4.5 6z");
    this.dots = this.pattern(this.colours.closed, "M2 2h1v1h-1z");
  }

  paint(view: Viewport, clock: Clock, emphasis: Emphasis): void {
    const { pen, colours } = this;
    const [width, height] = [
      Math.round(view.width * devicePixelRatio),
      Math.round(view.height * devicePixelRatio),
    ];
    if (pen.canvas.width !== width || pen.canvas.height !== height)
      Object.assign(pen.canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    this.box(colours.card, 0, 0, view.width, view.height);

    const marks = clock.marks(
      view.span.start,
      view.span.end,
      Math.max(2, (view.width - view.left) / 90),
    );
    for (const mark of marks)
      this.box(colours.line, Math.round(view.x(mark.at)), AXIS, 1, view.height);
    const first = Math.floor(view.scroll / LANE);
    const lanes = view.board.lanes.slice(first, first + Math.ceil(view.height / LANE));
    for (const [index, lane] of lanes.entries())
      this.lane(view, lane, view.y(first + index), emphasis);
    if (view.board.now > view.board.start) this.moment(view, view.board.now, "now", colours.text);
    if (emphasis.job !== undefined) this.path(view, emphasis.job, emphasis.bar);

    this.box(colours.card, 0, 0, view.left, view.height);
    for (const [index, lane] of lanes.entries())
      this.text(colours.text, lane.name, 0, view.y(first + index) + LANE / 2, view.left - 8);
    this.box(colours.card, 0, 0, view.width, AXIS);
    this.box(colours.line, 0, AXIS - 1, view.width, 1);
    let free = 0;
    for (const { at, label, isMajor } of marks) {
      const length = pen.measureText(label).width;
      const x = Math.min(Math.max(view.x(at) - length / 2, 0), view.width - length);
      if (x >= free)
        this.text(isMajor ? colours.text : colours.muted, label, x, AXIS / 2, Infinity);
      free = Math.max(free, x + length + 8);
    }
  }

  private lane(view: Viewport, lane: Lane, top: number, { job, moves }: Emphasis): void {
    const { pen, colours } = this;
    const block = (
      fill: string | CanvasPattern,
      start: number,
      end: number,
      y: number,
      height: number,
    ): void => {
      const [from, to] = [Math.max(view.x(start), 0), Math.min(view.x(end), view.width)];
      if (to >= from)
        this.box(fill, from, y, Math.max(to - from - (to - from > 3 ? 1 : 0), 0.5), height);
    };
    const bars = lane.bars.filter(
      (it) => it.end >= view.span.start && view.x(it.setupStart) <= view.width,
    );
    const isFaded = (bar: Bar): boolean =>
      job === undefined ? !!moves && !hasMoved(bar.row) : bar.row.job !== job;
    for (const bar of bars) {
      pen.globalAlpha = isFaded(bar) ? 0.25 : 1;
      if (bar.setupStart < bar.start)
        block(this.hatch, bar.setupStart, bar.start, top + INSET, BAR);
      block(TINTS[bar.tint % TINTS.length] ?? INK, bar.start, bar.end, top + INSET, BAR);
      if (bar.isLate) block("#9f1239", bar.start, bar.end, top + INSET + BAR - 4, 4);
      if (bar.row.pinned)
        this.shape(
          colours.text,
          `M${view.x((bar.start + bar.end) / 2) - 3.5} ${top + 1}h7l-3.5 6z`,
        );
    }
    pen.globalAlpha = 1;
    for (const bar of bars.filter(
      (it) => (it.end - it.start) * view.scale > 2 * LETTER && !isFaded(it),
    )) {
      const { start, end } = longestOpen(bar, lane.closed);
      const from = Math.max(view.x(start), view.left) + 3;
      const room = Math.min(view.x(end), view.width) - from - 2;
      const label = bar.labels.find((it) => pen.measureText(it).width <= room);
      if (label || room > 5 * LETTER)
        this.text(INK, label ?? bar.labels[1], from, top + LANE / 2, room);
    }
    // Over the bars, since work pauses there.
    pen.globalAlpha = 0.92;
    for (let index = 0; index < lane.closed.length; index += 2) {
      block(this.dots, lane.closed[index] ?? 0, lane.closed[index + 1] ?? 0, top, LANE);
    }
    pen.globalAlpha = 1;
    if (lane.due !== undefined)
      this.shape(colours.text, `M${view.x(lane.due)} ${top + LANE / 2 - 7}l6 7l-6 7l-6 -7z`);
    this.box(colours.line, 0, top + LANE - 1, view.width, 1);
  }

  private path(view: Viewport, job: string, chosen?: Bar): void {
    const { pen } = this;
    const previous = new Map<number, Bar>();
    pen.beginPath();
    for (const bar of view.board.byJob.get(job) ?? []) {
      const before = previous.get(bar.row.lot);
      if (before) {
        pen.moveTo(view.x(before.end), view.y(before.lane) + LANE / 2);
        pen.lineTo(view.x(bar.start), view.y(bar.lane) + LANE / 2);
      }
      previous.set(bar.row.lot, bar);
    }
    if (chosen)
      pen.rect(
        view.x(chosen.start),
        view.y(chosen.lane) + INSET,
        (chosen.end - chosen.start) * view.scale,
        BAR,
      );
    pen.strokeStyle = this.colours.text;
    pen.lineWidth = 1.5;
    pen.stroke();
    const due = view.board.dues.get(job);
    if (due !== undefined) this.moment(view, due, "due", this.colours.late);
  }

  private moment(view: Viewport, time: number, name: string, colour: string): void {
    const x = view.x(time);
    this.box(colour, x, AXIS, 1.5, view.height);
    this.box(colour, x, AXIS, this.pen.measureText(name).width + 8, 15);
    this.text(this.colours.card, name, x + 4, AXIS + 8, Infinity);
  }

  private box(
    fill: string | CanvasPattern,
    x: number,
    y: number,
    width: number,
    height: number,
  ): void {
    this.pen.fillStyle = fill;
    this.pen.fillRect(x, y, width, height);
  }

  private shape(fill: string, outline: string): void {
    this.pen.fillStyle = fill;
    this.pen.fill(new Path2D(outline));
  }

  private text(fill: string, text: string, x: number, y: number, room: number): void {
    const letters = [...text.slice(0, 80)];
    let shown = text;
    while (letters.length > 1 && this.pen.measureText(shown).width > room) {
      letters.pop();
      shown = `${letters.join("")}…`;
    }
    this.pen.fillStyle = fill;
    this.pen.fillText(shown, x, y);
  }

  private pattern(ground: string, outline: string): CanvasPattern | string {
    const tile = new OffscreenCanvas(5, 5).getContext("2d");
    if (!tile) return ground;
    tile.fillStyle = ground;
    tile.fillRect(0, 0, 5, 5);
    tile.fillStyle = this.colours.muted;
    tile.fill(new Path2D(outline));
    return this.pen.createPattern(tile.canvas, "repeat") ?? ground;
  }
}
