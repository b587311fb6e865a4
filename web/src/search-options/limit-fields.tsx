// The fields that say how long to search. The browser remembers their values.

import type { MessageInitShape } from "@bufbuild/protobuf";
import { durationFromMs } from "@bufbuild/protobuf/wkt";
import type { VNode } from "preact";
import { Field, type FormValues } from "../components/form";
import type { SolveOptionsSchema } from "../gen/shopwright/v1/search_pb";

const DEFAULT_SECONDS = "5";

const remembered = (name: string): string => localStorage.getItem(`shopwright.${name}`) ?? "";

/** A search needs some limit. With generations alone, its seed makes it repeatable. */
const rememberedSeconds = (): string =>
  remembered("seconds") || (remembered("generations") ? "" : DEFAULT_SECONDS);

export function LimitFields(): VNode {
  return (
    <>
      <Field label="Time limit in seconds">
        <input
          name="seconds"
          type="number"
          min="0.1"
          step="any"
          defaultValue={rememberedSeconds()}
        />
      </Field>
      <Field label="Most generations">
        <input
          name="generations"
          type="number"
          min="0"
          placeholder="No limit"
          defaultValue={remembered("generations")}
        />
      </Field>
      <Field label="Seed">
        <input
          name="seed"
          type="number"
          min="0"
          placeholder="Random"
          defaultValue={remembered("seed")}
        />
      </Field>
    </>
  );
}

/** Also remembers them for the next form. */
export function readLimits(
  form: FormValues,
): MessageInitShape<typeof SolveOptionsSchema> & { $typeName?: undefined } {
  for (const name of ["seconds", "generations", "seed"])
    localStorage.setItem(`shopwright.${name}`, form.text(name));
  const [seconds, generations, seed] = [
    rememberedSeconds(),
    remembered("generations"),
    remembered("seed"),
  ];
  return {
    timeLimit: seconds ? durationFromMs(1e3 * Number(seconds)) : undefined,
    maxGenerations: generations ? Number(generations) : undefined,
    seed: seed ? BigInt(Number(seed)) : undefined,
  };
}
