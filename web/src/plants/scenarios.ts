// Scenarios: runs that are made for a plant, and may be published there.

import type { MessageInitShape } from "@bufbuild/protobuf";
import { runClient } from "../api/clients";
import type { ChangeSchema, ChangeSetSchema } from "../gen/shopwright/v1/changes_pb";
import type { CreateRunRequestSchema, Run } from "../gen/shopwright/v1/run_service_pb";
import type { Warning } from "../gen/shopwright/v1/search_pb";
import { plants } from "./plants";

export type Change = MessageInitShape<typeof ChangeSchema>;
export type ChangeSet = MessageInitShape<typeof ChangeSetSchema>;
type Request = MessageInitShape<typeof CreateRunRequestSchema> & { $typeName?: undefined };

export const PLANT_LABEL = "plant";
/** Its value is the run that was in force when the scenario branched off. */
export const BASE_LABEL = "based-on";

/** By run: what its creation warned of, which the server does not store. */
export const creationWarnings = new Map<string, Warning[]>();

export interface Standing {
  /** Empty if the run belongs to none. */
  plant: string;
  /** The id of the run in force there. Empty if there is none yet. */
  inForce: string;
  isInForce: boolean;
  /** True if a run has been published whose changes this one may lack. */
  isOutdated: boolean;
}

export function standingOf(run: Run): Standing {
  const known = plants.value ?? [];
  const plant =
    known.find((it) => it.runId === run.id) ??
    known.find((it) => it.name === run.labels[PLANT_LABEL]) ??
    known.find((it) => it.runId === run.parent && !run.labels[PLANT_LABEL]);
  const [inForce, base] = [plant?.runId ?? "", run.labels[BASE_LABEL] ?? run.parent];
  return {
    plant: plant?.name ?? run.labels[PLANT_LABEL] ?? "",
    inForce,
    isInForce: inForce === run.id,
    isOutdated: !["", run.id, run.parent, base].includes(inForce),
  };
}

/** Creates a run, and opens its page. */
export async function openNewRun(request: Request): Promise<void> {
  const { run, warnings } = await runClient.createRun(request);
  creationWarnings.set(run?.id ?? "", warnings);
  location.hash = `#/runs/${run?.id}`;
}

export function openScenario(parent: Run, request: Request): Promise<void> {
  const { plant, inForce, isOutdated } = standingOf(parent);
  const base = isOutdated ? (parent.labels[BASE_LABEL] ?? parent.parent) : inForce;
  return openNewRun({
    ...request,
    // A name that is made of the user's ids could be over the limit of 256 bytes.
    name: [...(request.name ?? "")].slice(0, 64).join(""),
    source: { case: "parent", value: parent.id },
    labels: plant ? { [PLANT_LABEL]: plant, [BASE_LABEL]: base } : {},
  });
}
