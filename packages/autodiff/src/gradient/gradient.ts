import { CovaryError } from "@covary/core";
import { concat, scatterAdd, zerosOf } from "../graph/functions.ts";
import type { ScanOperation } from "../graph/operation.ts";
import { gradientRuleOf } from "../graph/primitive.ts";
import { scanOver } from "../graph/scan.ts";
import { formatShape, type Shape, shapeError } from "../graph/shape.ts";
import { applyGraph, numbered } from "../graph/trace.ts";
import { node, type Operand, placeholder, resultsOf, type Traced, toTraced } from "../graph/traced.ts";
import { dependents, inOrder, substitute } from "../graph/traversal.ts";
import { ELEMENTWISE_RULES } from "./elementwise-rules.ts";

type Cotangents = ReadonlyArray<Traced | undefined>;

/**
 * The derivative of a scalar with respect to inputs of the trace, by reverse mode. The results are
 * traced values like any other, so differentiating them again gives second derivatives.
 */
export function gradient(scalar: Traced, inputs: readonly Traced[]): Traced[] {
  if (scalar.shape.length > 0) {
    throw shapeError(
      `gradient needs a scalar, but got the shape ${formatShape(scalar.shape)}. Sum it first.`,
    );
  }
  // Simplification can bypass a computed value, which would silently lose part of its derivative.
  if (inputs.some(({ operation }) => operation.type !== "input")) {
    throw new CovaryError(
      "unsupported",
      "gradient is taken with respect to inputs. For a computed value, use derivative(f, value).",
    );
  }
  return pullBack([scalar], [toTraced(1)], inputs).map((found, i) => found ?? zerosOf(inputs[i].shape));
}

/** The gradient of the sum of f, at any value. For an elementwise f, this is f′ at each entry. */
export function derivative(f: (value: Traced) => Operand, at: Operand): Traced {
  const point = toTraced(at);
  const input = placeholder(point.shape);
  return substitute(gradient(toTraced(f(input)).sum(), [input]), new Map([[input, point]]))[0];
}

interface Piece {
  readonly axis: number;
  readonly start: number;
  readonly end: number;
  readonly cotangent: Traced;
}

/** The contributions to one node's cotangent. */
interface Pending {
  total?: Traced;
  /** From slices of the node, kept apart so that disjoint ones can be joined without padding each. */
  readonly pieces: Piece[];
  /** From the results of a scan or primitive. */
  readonly results: Array<Traced | undefined>;
}

const plus = (a: Traced | undefined, b: Traced): Traced => a?.add(b) ?? b;

function pullBack(outputs: readonly Traced[], seeds: Cotangents, values: readonly Traced[]): Cotangents {
  const order = inOrder(outputs);
  const active = dependents(order, values);
  const pending = new Map<Traced, Pending>();
  const pendingOf = (value: Traced): Pending => {
    const entry = pending.get(value) ?? { pieces: [], results: [] };
    pending.set(value, entry);
    return entry;
  };
  const contribute = (value: Traced, cotangent: Traced | undefined): void => {
    if (cotangent && active.has(value))
      pendingOf(value).total = plus(pendingOf(value).total, fit(cotangent, value.shape));
  };
  for (const [i, output] of outputs.entries()) contribute(output, seeds[i]);

  for (const value of order.reverse()) {
    const entry = pending.get(value);
    if (!entry) continue;
    const { operation, args } = value;
    entry.total = joinPieces(value.shape, entry.pieces).reduce<Traced | undefined>(plus, entry.total);
    if (!args.some((arg) => active.has(arg))) continue;
    const { total, results } = entry;
    let found: Cotangents = [];
    if (operation.type === "scan")
      found = pullBackScan(
        value,
        operation,
        results,
        args.map((arg) => active.has(arg)),
      );
    else if (operation.type === "primitive")
      found = gradientRuleOf(operation.name)(results, args, resultsOf(value));
    else if (total && operation.type === "slice")
      pendingOf(args[0]).pieces.push({ ...operation, cotangent: total });
    else if (total && operation.type === "result") {
      const { results: siblings } = pendingOf(args[0]);
      siblings[operation.index] = plus(siblings[operation.index], total);
    } else if (total) found = pullBackNode(value, total);
    for (const [i, arg] of args.entries()) contribute(arg, found[i]);
  }
  return values.map((value) => pending.get(value)?.total);
}

/** Sums a cotangent over the axes along which its argument was broadcast. */
function fit(cotangent: Traced, shape: Shape): Traced {
  const added = cotangent.shape.length - shape.length;
  const axes = cotangent.shape.flatMap((length, axis) =>
    axis < added || shape[axis - added] < length ? [axis] : [],
  );
  return node({ type: "reduce", name: "sum", axes }, cotangent).reshape(shape);
}

/** Arrays of the given shape whose sum is that of the pieces, each put in its place. */
function joinPieces(shape: Shape, pieces: readonly Piece[]): Traced[] {
  const rows: Piece[][] = [];
  for (const piece of pieces.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    const same = (other: Piece): boolean => other.start === piece.start && other.end === piece.end;
    const row = rows.find((each) => {
      const last = each[each.length - 1];
      return last.axis === piece.axis && (last.end <= piece.start || same(last));
    });
    const last = row?.at(-1);
    if (!row || !last) rows.push([piece]);
    else if (same(last)) row[row.length - 1] = { ...last, cotangent: last.cotangent.add(piece.cotangent) };
    else row.push(piece);
  }
  return rows.map((row) => {
    const { axis } = row[0];
    const gap = (from: number, to: number): Traced[] =>
      from < to ? [zerosOf(shape.with(axis, to - from))] : [];
    const parts = row.flatMap(({ start, cotangent }, i) => [...gap(row[i - 1]?.end ?? 0, start), cotangent]);
    return concat([...parts, ...gap(row[row.length - 1].end, shape[axis])], axis);
  });
}

function pullBackNode(value: Traced, g: Traced): Cotangents {
  const { operation, args } = value;
  const [first, second] = args;
  switch (operation.type) {
    case "map":
      return ELEMENTWISE_RULES[operation.name](g, value, ...args);
    case "reshape":
      return [g.reshape(first.shape)];
    case "broadcast":
      return [g];
    case "transpose":
      return [g.transpose(operation.axes.map((_, axis) => operation.axes.indexOf(axis)))];
    case "concat": {
      let end = 0;
      return args.map(({ shape }) => {
        end += shape[operation.axis];
        return g.slice(end - shape[operation.axis], end, operation.axis);
      });
    }
    case "reduce": {
      if (operation.name === "sum") return [g.broadcastTo(first.shape)];
      const winners = first.equal(value);
      return [winners.mul(g.div(fit(winners, value.shape)))];
    }
    case "take":
      return [scatterAdd(g, second, first.shape[0])];
    case "scatterAdd":
      return [g.take(second)];
    default:
      return [];
  }
}

/**
 * A scan in the other direction. Each step recomputes the body from the carried values that entered
 * it, and carries their cotangents along with running totals for the values that all steps share.
 */
function pullBackScan(
  call: Traced,
  operation: ScanOperation,
  seeds: Cotangents,
  wanted: readonly boolean[],
): Cotangents {
  const { body, carries, sequences, length, reverse } = operation;
  const results = resultsOf(call);
  const firstShared = carries + sequences;
  const firstHistory = results.length - carries;
  const indices = call.args.map((_, i) => i);

  // Everything that the backward step reads row by row, with the placeholder for its row.
  const streams: Array<{ stacked: Traced; row: Traced }> = [];
  const rowOf = (stacked: Traced): Traced =>
    streams[streams.push({ stacked, row: placeholder(stacked.shape.slice(1)) }) - 1].row;
  const inputs = call.args.map((arg, i) =>
    i < firstShared ? rowOf(i < carries ? results[firstHistory + i] : arg) : placeholder(arg.shape),
  );
  const outputs = Object.values(applyGraph(body, numbered(inputs)));

  const carried = indices.filter((i) => i < carries || (i >= firstShared && wanted[i]));
  const emitted = indices.filter((i) => i >= carries && i < firstShared && wanted[i]);
  const state = carried.map((i) => placeholder(inputs[i].shape));
  const seedRow = (index: number): Traced | undefined => seeds[index] && rowOf(seeds[index]);
  const found = pullBack(
    outputs,
    outputs.map((_, i) => (i < carries ? state[i] : seedRow(i))),
    inputs,
  );
  const filled = (i: number): Traced => found[i] ?? zerosOf(inputs[i].shape);
  const next = carried.map((i, k) => plus(i < carries ? seedRow(firstHistory + i) : state[k], filled(i)));

  const shared = new Map(indices.slice(firstShared).map((i) => [inputs[i], call.args[i]]));
  const initial = carried.map((i) => (i < carries ? seeds[i] : undefined) ?? zerosOf(inputs[i].shape));
  const backward = scanOver(
    { initial, sequences: streams.map(({ stacked }) => stacked), length, reverse: !reverse },
    [...state, ...streams.map(({ row }) => row)],
    substitute([...next, ...emitted.map(filled)], shared),
  );
  const produced = [...carried, ...emitted];
  return indices.map((i) => backward[produced.indexOf(i)]);
}
