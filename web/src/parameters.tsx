// The form for an algorithm's parameters, made from what the server says of them.

import { fromJson, type JsonObject, type JsonValue, toJson } from "@bufbuild/protobuf";
import type { VNode } from "preact";
import { scheduler } from "./api";
import type { Question } from "./calls";
import {
  type Algorithm,
  type ParameterInfo,
  ParameterKind,
  type Parameters,
  ParametersSchema,
} from "./gen/shopwright/v1/algorithm_pb";
import { type Entries, Field } from "./parts";
import { sentence } from "./words";

export const listAlgorithms: Question<Algorithm[]> = async (options) =>
  (await scheduler.listAlgorithms({}, options)).algorithms;

/** An empty field keeps its value in `current`. */
export function ParameterFields(props: { infos: ParameterInfo[]; current?: Parameters }): VNode {
  const current =
    props.current && toJson(ParametersSchema, props.current, { useProtoFieldName: true });
  return (
    <div class="fields">
      {props.infos.map((info) => (
        <Field key={info.name} label={sentence(info.name)} hint={info.description}>
          {control(info, (current as JsonObject | undefined)?.[info.name])}
        </Field>
      ))}
    </div>
  );
}

function control(info: ParameterInfo, current?: JsonValue): VNode {
  if (isNumeric(info)) {
    const step = info.kind === ParameterKind.INTEGER ? 1 : "any";
    const range = { min: info.minimum, max: info.maximum, step };
    return (
      <input name={info.name} type="number" placeholder={`${current ?? "Automatic"}`} {...range} />
    );
  }
  // An enum's value starts with the name of its type.
  const label = (value: string): string =>
    ({ true: "Yes", false: "No" })[value] ?? sentence(value.slice(info.name.length + 1));
  return (
    <select name={info.name}>
      <option value="">
        {current === undefined ? "Automatic" : `${label(`${current}`)} (as it is)`}
      </option>
      {(info.kind === ParameterKind.SWITCH ? ["true", "false"] : info.choices).map((it) => (
        <option key={it} value={it}>
          {label(it)}
        </option>
      ))}
    </select>
  );
}

export function parametersIn(entries: Entries, infos: ParameterInfo[]): Parameters {
  const value = (info: ParameterInfo): JsonValue => {
    const text = entries.text(info.name);
    if (info.kind === ParameterKind.SWITCH) return text === "true";
    return isNumeric(info) ? Number(text) : text;
  };
  const given = infos.filter((it) => entries.text(it.name) !== "");
  return fromJson(ParametersSchema, Object.fromEntries(given.map((it) => [it.name, value(it)])));
}

function isNumeric({ kind }: ParameterInfo): boolean {
  return kind === ParameterKind.INTEGER || kind === ParameterKind.NUMBER;
}
