// One study: its results as a plot and a table, and its trials.

import type { VNode } from "preact";
import { useCallback } from "preact/hooks";
import { studies } from "./api";
import { type Question, useAction, useAnswer } from "./calls";
import type { Statistics, Study, StudyResult } from "./gen/shopwright/v1/study_service_pb";
import { RunList } from "./lists";
import { Badge, Card, type Column, isOpen, Page, Pending, Table, Trouble } from "./parts";
import { Plot, type Series } from "./plot";
import { nameOf, number } from "./words";

const SERIES: Series[] = [
  { label: "Mean", colour: "second", isScattered: true },
  { label: "Best", colour: "accent", isScattered: true },
  { label: "Reference", colour: "muted", dash: [5, 4] },
];

export function StudyView({ id }: { id: string }): VNode {
  const question: Question<Study> = useCallback(
    async (options) => (await studies.getStudy({ id }, options)).study as Study,
    [id],
  );
  const [answer, action] = [useAnswer(question, isOpen), useAction()];
  const study = answer.value;
  if (!study) {
    return (
      <Page title="Study">
        <Pending answer={answer} />
      </Page>
    );
  }
  const about = (
    <>
      <Badge state={study.state} /> {study.endedTrials} of {study.trials} trials have ended
    </>
  );
  const stop = isOpen(study) && (
    <button type="button" onClick={() => action.perform(() => studies.stopStudy({ id }))}>
      Stop
    </button>
  );
  return (
    <Page title={nameOf(study)} about={about} tools={stop}>
      <Trouble>{action.error}</Trouble>
      {study.problems.map((problem, index) => (
        <Card key={index} title={`Results on ${nameOf(problem)}`}>
          <Results study={study} results={study.results.filter((it) => it.problem === index)} />
        </Card>
      ))}
      <Card title="Trials">
        <RunList studyId={id} />
      </Card>
    </Page>
  );
}

function Results({ study, results }: { study: Study; results: StudyResult[] }): VNode {
  const values = (key: keyof Statistics): (number | null)[] =>
    results.map((it) => (it.statistics?.[key] as number) ?? null);
  const figure = (title: string, key: keyof Statistics): Column<StudyResult> => ({
    title,
    isNumber: true,
    cell: ({ statistics }) =>
      typeof statistics?.[key] === "number" ? number(statistics[key]) : "–",
  });
  const variant = (it: StudyResult): VNode => (
    <>
      {it.variant + 1}. {study.variants[it.variant]?.name}{" "}
      {it.variant === study.bestVariant && <span class="badge succeeded">best</span>}
      {it.failed > 0 && <span class="badge failed">{it.failed} failed</span>}
    </>
  );
  const columns = [
    figure("Runs", "runs"),
    figure("Best", "best"),
    figure("Mean", "mean"),
    figure("Deviation", "standardDeviation"),
    figure("Gap %", "gapPercent"),
  ];
  return (
    <div class="columns">
      <div>
        <Table
          items={results}
          rows={12}
          columns={[{ title: "Variant", cell: variant }, ...columns]}
        />
      </div>
      <Plot
        across="Variant"
        series={SERIES}
        data={[
          results.map((it) => it.variant + 1),
          values("mean"),
          values("best"),
          values("reference"),
        ]}
      />
    </div>
  );
}
