import { CovaryError } from "@covary/core";
import { damagedModelFile } from "@covary/core/internal";
import * as v from "valibot";
import { ELEMENTWISE, type ElementwiseName } from "./elementwise.ts";
import type { Graph, Operation } from "./operation.ts";
import { hasResults } from "./shape-rules.ts";
import { openGraph } from "./trace.ts";

function graphSchema(): v.GenericSchema<unknown, Graph> {
  const count = v.pipe(v.number(), v.integer(), v.minValue(0));
  const counts = v.array(count);
  const number = v.union([v.number(), v.nan()]);
  const elementwise = v.custom<ElementwiseName>(
    (name) => typeof name === "string" && Object.hasOwn(ELEMENTWISE, name),
  );
  const operation: v.GenericSchema<unknown, Operation> = v.variant("type", [
    v.object({ type: v.literal("map"), name: elementwise }),
    v.object({ type: v.literal("input"), shape: counts }),
    v.object({
      type: v.literal("constant"),
      shape: counts,
      values: v.union([v.instance(Float64Array), v.array(number)]),
    }),
    v.object({ type: v.literal("reshape"), shape: counts }),
    v.object({ type: v.literal("broadcast"), shape: counts }),
    v.object({ type: v.literal("transpose"), axes: counts }),
    v.object({ type: v.literal("slice"), axis: count, start: count, end: count }),
    v.object({ type: v.literal("concat"), axis: count }),
    v.object({ type: v.literal("reduce"), name: v.picklist(["sum", "max"]), axes: counts }),
    v.object({ type: v.literal("take") }),
    v.object({ type: v.literal("scatterAdd"), length: count }),
    v.object({ type: v.literal("primitive"), name: v.string() }),
    v.object({ type: v.literal("result"), index: count }),
    v.object({
      type: v.literal("scan"),
      body: v.lazy(() => graph),
      length: count,
      carries: count,
      sequences: count,
      reverse: v.boolean(),
    }),
  ]);
  const named = v.record(v.string(), count);
  const graph: v.GenericSchema<unknown, Graph> = v.pipe(
    v.object({ nodes: v.array(v.object({ operation, args: counts })), inputs: named, outputs: named }),
    v.check((parsed) => isWired(parsed), "its nodes are wrongly connected"),
  );
  return graph;
}

function isWired({ nodes, inputs, outputs }: Graph): boolean {
  const declared = Object.values(inputs).sort((a, b) => a - b);
  const present = nodes.flatMap(({ operation }, index) => (operation.type === "input" ? [index] : []));
  return (
    `${declared}` === `${present}` &&
    nodes.every(({ args }, index) => args.every((arg) => arg < index)) &&
    Object.values(outputs).every((index) => index < nodes.length && !hasResults(nodes[index].operation))
  );
}

function refusal({ path, input, message }: v.BaseIssue<unknown>): CovaryError {
  const [parent, key] = (path ?? []).slice(-2).map((step) => step.key);
  const isUnknownOperation = parent === "operation" && (key === "name" || key === "type");
  if (!isUnknownOperation || typeof input !== "string" || input in ELEMENTWISE)
    return damagedModelFile(`a graph in it is malformed (${message})`);
  return new CovaryError(
    "newer-model-file",
    `This model uses the operation "${input.slice(0, 40)}", which this version of Covary does not have. Upgrade Covary.`,
  );
}

/** Checks that data from a file is a graph with sound wiring and shapes. */
export function parseGraph(data: unknown): Graph {
  const parsed = v.safeParse(graphSchema(), data, { abortEarly: true });
  if (!parsed.success) throw refusal(parsed.issues[0]);
  try {
    openGraph(parsed.output);
  } catch (error) {
    if (error instanceof CovaryError && error.code === "shape-mismatch") {
      throw damagedModelFile(`a graph in it is malformed (${error.message})`);
    }
    throw error;
  }
  return parsed.output;
}
