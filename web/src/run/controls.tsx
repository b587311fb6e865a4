// Steering a run that has not ended.

import { durationFromMs } from "@bufbuild/protobuf/wkt";
import type { VNode } from "preact";
import { runs } from "../api";
import { useAction, useAnswer } from "../calls";
import { type Run, RunState } from "../gen/shopwright/v1/run_service_pb";
import type { Progress } from "../gen/shopwright/v1/search_pb";
import { listAlgorithms, ParameterFields, parametersIn } from "../parameters";
import { Card, Trouble, whenSubmitted } from "../parts";
import { seconds } from "../words";

const MORE_SECONDS = 60;

export function Controls({ run, latest }: { run: Run; latest?: Progress }): VNode {
  const action = useAction();
  const { id } = run;
  const isPaused = run.state === RunState.PAUSED;
  const longer = Math.max(seconds(run.options?.timeLimit), seconds(latest?.elapsed)) + MORE_SECONDS;
  const button = (name: string, call: () => Promise<unknown>, isAllowed = true): VNode => (
    <button type="button" disabled={!isAllowed} onClick={() => action.perform(call)}>
      {name}
    </button>
  );
  return (
    <>
      {isPaused
        ? button("Resume", () => runs.resumeRun({ id }))
        : button("Pause", () => runs.pauseRun({ id }))}
      {button(
        "Step",
        () => runs.stepRun({ id }),
        isPaused || run.pauseAfterGeneration !== undefined,
      )}
      {button("1 min more", () =>
        runs.updateRun({ id, options: { timeLimit: durationFromMs(1e3 * longer) } }),
      )}
      {button("Stop", () => runs.stopRun({ id }))}
      <Trouble>{action.error}</Trouble>
    </>
  );
}

export function LiveParameters({ run }: { run: Run }): VNode | null {
  const action = useAction();
  const algorithm = useAnswer(listAlgorithms).value?.find(
    (it) => it.name === run.started?.algorithm,
  );
  const infos = algorithm?.parameters.filter((it) => !it.startOnly) ?? [];
  const apply = whenSubmitted((form) =>
    action.perform(() =>
      runs.updateRun({ id: run.id, options: { parameters: parametersIn(form, infos) } }),
    ),
  );
  return infos.length ? (
    <Card title="Parameters">
      <form class="stack" onSubmit={apply}>
        <ParameterFields infos={infos} current={run.started?.parameters} />
        <Trouble>{action.error}</Trouble>
        <button type="submit">Apply from the next generation</button>
      </form>
    </Card>
  ) : null;
}
