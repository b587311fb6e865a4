// The best schedule so far, as a file.

import { toJsonString } from "@bufbuild/protobuf";
import type { VNode } from "preact";
import { scheduler } from "../api";
import { useAction } from "../calls";
import type { Problem } from "../gen/shopwright/v1/problem_pb";
import { type Solution, SolutionSchema } from "../gen/shopwright/v1/schedule_pb";
import { ExportFormat } from "../gen/shopwright/v1/scheduler_service_pb";
import { Card, Trouble } from "../parts";

const FORMATS = [
  ["Excel", ExportFormat.XLSX],
  ["Report", ExportFormat.HTML],
  ["Chart", ExportFormat.SVG],
  ["CSV", ExportFormat.CSV],
  ["JSON", undefined],
] as const;

export function Downloads({ problem, solution }: { problem: Problem; solution: Solution }): VNode {
  const action = useAction();
  const download = async (format?: ExportFormat): Promise<void> => {
    if (!format)
      return save("schedule.json", toJsonString(SolutionSchema, solution, { prettySpaces: 2 }));
    const file = await scheduler.exportSchedule({
      source: { case: "problem", value: problem },
      schedule: solution.schedule,
      format,
    });
    save(file.fileName, file.content.slice());
  };
  return (
    <Card title="Download">
      <div class="tools">
        {FORMATS.map(([name, format]) => (
          <button key={name} type="button" onClick={() => action.perform(() => download(format))}>
            {name}
          </button>
        ))}
      </div>
      <Trouble>{action.error}</Trouble>
    </Card>
  );
}

function save(name: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}
