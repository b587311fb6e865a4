// A plot of some series against a count.

import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { isDark, themeColour, useShared, useWidth } from "./hooks";
import { number } from "./words";

export interface Series {
  label: string;
  /** The name of one of the theme's colours. */
  colour: string;
  dash?: number[];
  /** For values that do not follow from one another. */
  isScattered?: boolean;
}

const HEIGHT = 240;
const COUNTS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9].flatMap((power) =>
  [1, 2, 5].map((it) => it * 10 ** power),
);
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 5 });

/** `data` has the counts, and then the values of each series. */
export function Plot({
  across,
  series,
  data,
}: {
  across: string;
  series: Series[];
  data: (number | null)[][];
}): VNode {
  const frame = useRef<HTMLElement>(null);
  const [width, dark] = [useWidth(frame), useShared(isDark)];
  const [plot, setPlot] = useState<uPlot>();
  useEffect(() => {
    if (!frame.current || !width) return;
    const made = new uPlot(options(width, across, series), undefined, frame.current);
    setPlot(made);
    return () => made.destroy();
  }, [width, dark, across, series]);
  useEffect(() => {
    if (plot?.series.length === data.length) plot.setData(data as uPlot.AlignedData);
  }, [plot, data]);
  return (
    <figure
      ref={frame}
      class="plot"
      aria-label={`${series.map((it) => it.label).join(", ")} by ${across}`}
    />
  );
}

function options(width: number, across: string, series: Series[]): uPlot.Options {
  const line = { stroke: themeColour("line"), width: 1 };
  const axis = { stroke: themeColour("muted"), grid: line, ticks: line };
  // Away from the cursor, the legend shows the last values.
  const value: uPlot.Series.Value = (plot, at, index, cursor) => {
    const shown = cursor === null ? plot.data?.[index]?.at(-1) : at;
    return typeof shown === "number" ? number(shown) : "–";
  };
  const style = ({ label, colour, dash, isScattered }: Series): uPlot.Series => ({
    label,
    dash,
    value,
    stroke: themeColour(colour),
    width: 2,
    points: {
      fill: themeColour(colour),
      ...(isScattered ? { show: true, size: 9 } : { size: 4, space: 24 }),
    },
    ...(isScattered && { paths: () => null }),
  });
  const margin = series.some((it) => it.isScattered) ? 0.5 : 0;
  return {
    width,
    height: HEIGHT,
    cursor: { y: false, drag: { x: false } },
    scales: {
      x: { time: false, range: (_, min, max) => [min - margin, Math.max(max + margin, min + 0.5)] },
    },
    axes: [
      { ...axis, incrs: COUNTS, size: 30 },
      { ...axis, size: 60, values: (_, ticks) => ticks.map((it) => COMPACT.format(it)) },
    ],
    series: [{ label: across, value }, ...series.map(style)],
  };
}
