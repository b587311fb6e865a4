// Figures, as a person reads them.

import { type Duration, type Timestamp, timestampDate } from "@bufbuild/protobuf/wkt";
import type { ProblemSize } from "./gen/shopwright/v1/search_pb";

const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const DATES = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

export function number(value: number): string {
  return NUMBERS.format(value);
}

export function count(value: number, noun: string): string {
  return `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function size({ jobs, operations, machines }: ProblemSize): string {
  return [count(jobs, "job"), count(operations, "operation"), count(machines, "machine")].join(
    ", ",
  );
}

export function seconds(duration?: Duration): number {
  return Number(duration?.seconds ?? 0) + (duration?.nanos ?? 0) / 1e9;
}

/** On the reader's own clock. */
export function date(time?: Timestamp): string {
  return time ? DATES.format(timestampDate(time)) : "";
}

/** "Time limit" for TIME_LIMIT or time_limit. */
export function sentence(name: string): string {
  const words = name.replaceAll("_", " ").toLowerCase();
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function nameOf(named: { name: string }): string {
  return named.name || "Unnamed";
}
