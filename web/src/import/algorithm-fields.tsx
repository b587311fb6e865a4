// The fields that choose an algorithm and its parameters.

import type { VNode } from "preact";
import { Field } from "../components/form";
import type { Algorithm } from "../gen/shopwright/v1/algorithm_pb";
import { LimitFields } from "../search-options/limit-fields";
import { ParameterFields } from "../search-options/parameter-fields";

export function AlgorithmFields(props: {
  algorithms: Algorithm[];
  algorithm: Algorithm;
  onChange: (name: string) => void;
}): VNode {
  const { algorithms, algorithm, onChange } = props;
  return (
    <details>
      <summary>How to search</summary>
      <div class="stack">
        <div class="fields">
          <LimitFields />
        </div>
        <Field label="Algorithm" hint={algorithm.description}>
          <select value={algorithm.name} onInput={(event) => onChange(event.currentTarget.value)}>
            {algorithms.map(({ name }) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </Field>
        <ParameterFields
          key={algorithm.name}
          infos={algorithm.parameters}
          current={algorithm.defaults}
        />
      </div>
    </details>
  );
}
