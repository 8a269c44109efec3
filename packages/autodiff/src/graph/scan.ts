import { CovaryError } from "@covary/core";
import { zerosOf } from "./functions.ts";
import { mapValues, numbered, toGraph } from "./trace.ts";
import { node, type Operand, placeholder, resultsOf, type Traced, toTraced } from "./traced.ts";
import { dependents, inOrder } from "./traversal.ts";

export interface ScanOptions<Carry extends string, Sequence extends string> {
  /** The carried values before the first step. */
  readonly initial: Readonly<Record<Carry, Operand>>;
  /** Arrays with one row per step. */
  readonly over?: Readonly<Record<Sequence, Operand>>;
  /** The number of steps, where there is nothing to run over. */
  readonly length?: number;
  /** Run from the last row to the first. Outputs keep the order of the rows. */
  readonly reverse?: boolean;
}

/** A loop whose `step` is traced once. Returns the last carried values, and each output stacked by step. */
export function scan<Carry extends string, Sequence extends string = never, Output extends string = never>(
  options: ScanOptions<Carry, Sequence>,
  step: (
    carry: Record<Carry, Traced>,
    row: Record<Sequence, Traced>,
  ) => { carry: Readonly<Record<NoInfer<Carry>, Operand>>; outputs?: Readonly<Record<Output, Operand>> },
): { carry: Record<Carry, Traced>; outputs: Record<Output, Traced> } {
  // With nothing given, the type parameter is `never` and the record is rightly empty.
  const none = {} as Record<Sequence | Output, never>;
  const initial = mapValues(options.initial, toTraced);
  const over = mapValues<Sequence, Operand, Traced>(options.over ?? none, toTraced);
  const length = options.length ?? Object.values<Traced>(over)[0]?.shape[0];
  if (length === undefined) {
    throw new CovaryError(
      "invalid-option",
      "scan does not know how many steps to take. Give over or length.",
    );
  }

  const carry = mapValues(initial, (value) => placeholder(value.shape));
  const row = mapValues(over, (value) => placeholder(value.shape.slice(1)));
  const stepped = step(carry, row);
  const returned: Readonly<Record<string, Operand>> = stepped.carry;
  const next = Object.keys(carry).map((name) => toTraced(returned[name]));
  const emitted = mapValues<Output, Operand, Traced>(stepped.outputs ?? none, toTraced);

  const results = scanOver(
    {
      initial: Object.values(initial),
      sequences: Object.values(over),
      length,
      reverse: options.reverse ?? false,
    },
    [...Object.values<Traced>(carry), ...Object.values<Traced>(row)],
    [...next, ...Object.values<Traced>(emitted)],
  );
  let taken = 0;
  const take = (): Traced => results[taken++];
  return { carry: mapValues(carry, take), outputs: mapValues(emitted, take) };
}

/** The running totals along the last axis. */
export function cumulativeSum(values: Operand): Traced {
  const rows = toTraced(values).transpose();
  const { outputs } = scan(
    { initial: { total: zerosOf(rows.shape.slice(1)) }, over: { rows } },
    (carry, row) => {
      const total = carry.total.add(row.rows);
      return { carry: { total }, outputs: { total } };
    },
  );
  return outputs.total.transpose();
}

interface Loop {
  readonly initial: readonly Traced[];
  readonly sequences: readonly Traced[];
  readonly length: number;
  readonly reverse: boolean;
}

/** Records a scan whose body leads from `inputs` to `outputs`. What the body takes from outside is computed once. */
export function scanOver(loop: Loop, inputs: readonly Traced[], outputs: readonly Traced[]): Traced[] {
  const order = inOrder(outputs);
  const inside = dependents(order, inputs);
  const used = [...order.filter((value) => inside.has(value)).flatMap((value) => value.args), ...outputs];
  const captured = [...new Set(used)].filter(
    (value) => !inside.has(value) && value.operation.type !== "constant",
  );
  const { initial, sequences, length, reverse } = loop;
  const body = toGraph(numbered([...inputs, ...captured]), numbered(outputs));
  const counts = { carries: initial.length, sequences: sequences.length };
  return resultsOf(
    node({ type: "scan", body, length, reverse, ...counts }, ...initial, ...sequences, ...captured),
  );
}
