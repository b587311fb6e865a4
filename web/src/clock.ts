// A problem's offsets, on the wall clock of its plant where it has one.

import { timestampMs } from "@bufbuild/protobuf/wkt";
import { type Moment, type Problem, TimeUnit } from "./gen/shopwright/v1/problem_pb";
import { number } from "./words";

const [MINUTE, HOUR, DAY] = [60e3, 3600e3, 86400e3];
const UNITS: Record<TimeUnit, [string, number]> = {
  [TimeUnit.UNSPECIFIED]: ["", 1],
  [TimeUnit.SECONDS]: [" s", 1e3],
  [TimeUnit.MINUTES]: [" min", MINUTE],
  [TimeUnit.HOURS]: [" h", HOUR],
};
const STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((it) => it * MINUTE),
  ...[1, 2, 3, 6, 12].map((it) => it * HOUR),
  ...[1, 2, 7, 14, 28, 91, 364].map((it) => it * DAY),
];
/** Steps of weeks are counted from this Monday. */
const FIRST_MONDAY = 4 * DAY;

const inWords = (options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat("en-GB", { ...options, timeZone: "UTC" });
const DAYS = inWords({ weekday: "short", day: "numeric", month: "short" });
const TIMES = inWords({ timeStyle: "short" });

export interface Mark {
  at: number;
  label: string;
  isMajor: boolean;
}

/** A local time is held as the instant at which a clock in UTC would read the same. */
export class Clock {
  readonly zone: string;
  private readonly suffix: string;
  private readonly unitMs: number;
  private readonly origin?: number;
  private readonly reader: Intl.DateTimeFormat;

  constructor(problem: Problem) {
    [this.suffix, this.unitMs] = UNITS[problem.timeUnit];
    this.origin = problem.startTime && timestampMs(problem.startTime);
    this.zone = problem.timeZone || "UTC";
    this.reader = new Intl.DateTimeFormat("en", {
      timeZone: this.zone,
      timeZoneName: "longOffset",
    });
  }

  get hasWall(): boolean {
    return this.origin !== undefined;
  }

  offsetOf(moment?: Moment): number | undefined {
    const given = moment?.value;
    return given?.case === "time" ? this.offsetAt(timestampMs(given.value)) : given?.value;
  }

  duration(value: number): string {
    return number(value) + this.suffix;
  }

  moment(offset: number): string {
    if (!this.hasWall) return this.duration(offset);
    const local = this.localAt(offset);
    return `${DAYS.format(local)} ${TIMES.format(local)}`;
  }

  /** As the value of an input of type datetime-local, or else of type number. */
  toInput(offset: number): string {
    return this.hasWall ? new Date(this.localAt(offset)).toISOString().slice(0, 16) : `${offset}`;
  }

  fromInput(text: string): number {
    return this.hasWall ? this.offsetOfLocal(Date.parse(`${text}Z`)) : Number(text);
  }

  /** At round times, and at most about `most` of them. */
  marks(start: number, end: number, most: number): Mark[] {
    const least = (end - start) / most;
    const step = this.hasWall && STEPS.find((it) => it >= least * this.unitMs);
    if (!step) {
      const power = 10 ** Math.floor(Math.log10(least));
      const round = power * ([1, 2, 5].find((it) => it * power >= least) ?? 10);
      return multiples(round, start, end).map((at) => ({
        at,
        label: this.moment(at),
        isMajor: false,
      }));
    }
    const [first, last] = [this.localAt(start) - FIRST_MONDAY, this.localAt(end) - FIRST_MONDAY];
    return multiples(step, first, last).map((since, index) => {
      const [local, isMajor] = [since + FIRST_MONDAY, since % DAY === 0];
      const at = this.offsetOfLocal(local);
      const time = index === 0 ? this.moment(at) : TIMES.format(local);
      return { at, label: isMajor ? DAYS.format(local) : time, isMajor };
    });
  }

  private offsetAt(instant: number): number {
    return (instant - (this.origin ?? 0)) / this.unitMs;
  }

  private localAt(offset: number): number {
    const instant = Math.round((this.origin ?? 0) + offset * this.unitMs);
    return instant + this.leadOnUtc(instant);
  }

  private offsetOfLocal(local: number): number {
    return this.offsetAt(local - this.leadOnUtc(local - this.leadOnUtc(local)));
  }

  private leadOnUtc(instant: number): number {
    const [, sign, hours, minutes] = /GMT([+-])(\d+):(\d+)/.exec(this.reader.format(instant)) ?? [];
    return sign ? (sign === "-" ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE) : 0;
  }
}

function multiples(step: number, from: number, to: number): number[] {
  const first = Math.ceil(from / step);
  return Array.from(
    { length: Math.floor(to / step) - first + 1 },
    (_, index) => (first + index) * step,
  );
}
