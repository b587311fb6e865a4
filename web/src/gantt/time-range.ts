// Time ranges, and arithmetic on the open and closed time within them.

import type { Solution } from "../gen/shopwright/v1/schedule_pb";

export interface TimeRange {
  start: number;
  end: number;
}

export function timeRangeOf(solution: Solution): TimeRange {
  const rows = solution.schedule?.operations ?? [];
  const start = rows.reduce(
    (earliest, row) => Math.min(earliest, row.setupStart ?? row.start ?? 0),
    0,
  );
  return { start, end: rows.reduce((latest, row) => Math.max(latest, row.end ?? 0), start + 1e-3) };
}

/** The longest part of `range` that contains no closed time. */
export function longestOpenRange(range: TimeRange, closed: number[]): TimeRange {
  let [best, start] = [{ start: range.start, end: range.start }, range.start];
  for (let index = 0; start < range.end; index += 2) {
    const end = Math.min(closed[index] ?? Infinity, range.end);
    if (end - start > best.end - best.start) best = { start, end };
    start = Math.max(start, closed[index + 1] ?? Infinity);
  }
  return best;
}

/** The time at which `work` must start to finish at `end`, given that closed time pauses it. */
export function subtractOpenTime(end: number, work: number, closed: number[]): number {
  let start = end - work;
  for (let index = work > 0 ? closed.length - 2 : -1; index >= 0; index -= 2) {
    const [closes = 0, opens = 0] = [closed[index], closed[index + 1]];
    if (opens <= start) break;
    if (opens <= end) start -= opens - closes;
  }
  return start;
}
