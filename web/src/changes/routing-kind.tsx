// The change to the times of a part's routing.

import { clone, create } from "@bufbuild/protobuf";
import { useState } from "preact/hooks";
import { NumberField, SelectField } from "../components/form";
import { type Mode, type Part, PartSchema } from "../gen/shopwright/v1/problem_pb";
import { idAt } from "../schedule/routing";
import type { Kind } from "./kind";

const MODE_TIMES = [
  ["setupDuration", "Setup"],
  ["duration", "Time for a lot"],
  ["durationPerUnit", "Time for a piece"],
] as const;

function modesOf(part?: Part): { name: string; mode: Mode }[] {
  return (part?.plans ?? []).flatMap((plan) =>
    plan.operations.flatMap((operation, index) =>
      operation.modes.map((mode) => ({
        name: `${idAt(operation, index)} on ${mode.machine}${plan.id && ` (${plan.id})`}`,
        mode,
      })),
    ),
  );
}

export const routing: Kind = {
  title: "Routing",
  isOffered: ({ problem }) => problem.parts.length > 0,
  Fields({ plan: { problem, clock } }) {
    const [[id, position], choose] = useState([problem.parts[0]?.id, "0"]);
    const modes = modesOf(problem.parts.find((it) => it.id === id));
    return (
      <>
        <SelectField
          label="Part"
          name="part"
          options={problem.parts.map((it) => it.id)}
          value={id}
          onChange={(it) => choose([it, "0"])}
        />
        <SelectField
          label="Step"
          name="mode"
          options={Object.keys(modes)}
          nameOf={(it) => modes[Number(it)]?.name ?? ""}
          value={position}
          onChange={(it) => choose([id, it])}
        />
        {MODE_TIMES.map(([name, label]) => (
          <NumberField
            key={`${id} ${position} ${name}`}
            label={label}
            hint={clock.unit && `In ${clock.unit}`}
            name={name}
            defaultValue={modes[Number(position)]?.mode[name]}
            required
          />
        ))}
      </>
    );
  },
  read(form, { problem }, earlier) {
    // The change replaces the whole part, so it must include the earlier changes to that part.
    const edited = earlier.flatMap(({ kind }) =>
      kind?.case === "setPart" ? [create(PartSchema, kind.value)] : [],
    );
    const old = [...problem.parts, ...edited].findLast(({ id }) => id === form.text("part"));
    const part = old && clone(PartSchema, old);
    const mode = modesOf(part)[form.number("mode") ?? 0]?.mode;
    for (const [name] of MODE_TIMES) if (mode) mode[name] = form.number(name) ?? 0;
    return {
      name: `New times for ${part?.id}`,
      change: { kind: { case: "setPart", value: part ?? {} } },
    };
  },
};
