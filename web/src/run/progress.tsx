// The population, generation by generation.

import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Progress } from "../gen/shopwright/v1/search_pb";
import { Card, Choice, Empty } from "../parts";
import { Plot, type Series } from "../plot";

type Line = Series & { of: (progress: Progress) => number };

const ASPECTS = {
  Objective: [
    { label: "Best", colour: "accent", of: (it) => it.best },
    { label: "Mean", colour: "second", of: (it) => it.mean },
    { label: "Lower bound", colour: "muted", dash: [5, 4], of: (it) => it.lowerBound },
  ],
  Variance: [{ label: "Variance", colour: "accent", of: (it) => it.variance }],
  Diversity: [{ label: "Diversity", colour: "accent", of: (it) => it.diversity }],
} satisfies Record<string, Line[]>;

type Aspect = keyof typeof ASPECTS;

export function ProgressChart({ history }: { history: Progress[] }): VNode {
  const [aspect, setAspect] = useState<Aspect>("Objective");
  const lines: Line[] = ASPECTS[aspect];
  const data = useMemo(
    () => [history.map((it) => it.generation ?? 0), ...lines.map((it) => history.map(it.of))],
    [history, lines],
  );
  const aspects = (
    <Choice
      label="What to plot"
      options={Object.keys(ASPECTS) as Aspect[]}
      value={aspect}
      onChange={setAspect}
    />
  );
  return (
    <Card title="Progress" tools={aspects}>
      {history.length ? (
        <Plot across="Generation" series={lines} data={data} />
      ) : (
        <Empty>No generation yet.</Empty>
      )}
    </Card>
  );
}
