// Changing a run's problem, and replanning from its schedule.

import { clone } from "@bufbuild/protobuf";
import { durationFromMs } from "@bufbuild/protobuf/wkt";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { runs, scheduler } from "../api";
import { useAction } from "../calls";
import { Clock } from "../clock";
import { Gantt, useGanttState } from "../gantt/gantt";
import { ProblemSchema } from "../gen/shopwright/v1/problem_pb";
import { Card, Empty, type Entries, Page, Trouble, whenSubmitted } from "../parts";
import { WithRun } from "../run/run";
import type { Watched } from "../run/watch";
import { TimeLimitField } from "../start/start";
import { nameOf } from "../words";
import { ChangeForm, MomentField } from "./change-form";
import { at, type Change, REPLAN_LABEL, steadiness } from "./changes";

export function WhatIf({ id }: { id: string }): VNode {
  return <WithRun id={id}>{(watched) => <Workbench {...watched} />}</WithRun>;
}

function Workbench({ run, problem, solution }: Watched): VNode {
  const clock = useMemo(() => new Clock(problem), [problem]);
  const [gantt, action] = [useGanttState(), useAction()];
  const [changes, setChanges] = useState<Change[]>([]);
  const rows = solution?.schedule?.operations ?? [];
  const steady = steadiness(rows.length);
  const replan = async (form: Entries): Promise<void> => {
    const changed = clone(ProblemSchema, problem);
    for (const change of form.text("steady") ? [...changes, steady] : changes)
      change.apply(changed);
    const now = at(clock.fromInput(form.text("now")));
    const prepared = await scheduler.prepareReplan({
      source: { case: "problem", value: changed },
      baseline: solution?.schedule,
      now,
    });
    const created = await runs.createRun({
      source: prepared.problem && { case: "problem", value: prepared.problem },
      options: { timeLimit: durationFromMs(1e3 * (form.number("seconds") ?? 0)) },
      labels: { [REPLAN_LABEL]: run.id },
    });
    location.hash = `#/runs/${created.run?.id}/compare`;
  };
  const about = (
    <>
      Change something in <a href={`#/runs/${run.id}`}>{nameOf(run)}</a>, and replan from its
      schedule.
      {clock.hasWall && ` Times are in ${clock.zone}.`}
    </>
  );
  if (!solution) {
    return (
      <Page title="What if" about={about}>
        <Empty>This run has no schedule to start from.</Empty>
      </Page>
    );
  }
  return (
    <Page title="What if" about={about}>
      <div class="columns">
        <ChangeForm
          {...{ problem, rows, clock }}
          job={gantt.job ?? problem.jobs[0]?.id ?? ""}
          onJob={gantt.setJob}
          onChange={(it) => setChanges([...changes, it])}
        />
        <Card title="2. Replan">
          <form
            class="stack"
            onSubmit={whenSubmitted((form) => action.perform(() => replan(form)))}
          >
            <ul class="changes" aria-live="polite">
              {changes.length === 0 && <li class="none">No change has been added yet.</li>}
              {changes.map((change) => (
                <li key={change}>
                  {change.words}
                  <button
                    type="button"
                    class="link"
                    onClick={() => setChanges(changes.filter((it) => it !== change))}
                  >
                    Remove
                  </button>
                </li>
              ))}
            </ul>
            <div class="fields">
              <MomentField
                clock={clock}
                label="Now"
                name="now"
                offset={clock.offsetOf(problem.now) ?? 0}
                hint="Work that has started by then stays."
              />
              <TimeLimitField />
            </div>
            <label class="check">
              <input type="checkbox" name="steady" defaultChecked /> {steady.words}
            </label>
            <Trouble>{action.error}</Trouble>
            <button type="submit" class="primary">
              Replan
            </button>
          </form>
        </Card>
      </div>
      <Gantt title="Schedule in force" problem={problem} solution={solution} state={gantt} />
    </Page>
  );
}
