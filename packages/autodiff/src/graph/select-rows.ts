import { matmul } from "./linear-algebra.ts";
import { node, type Traced } from "./traced.ts";
import { inOrder, known } from "./traversal.ts";

/**
 * `value.take(rows)` for a vector of rows, with the selection moved towards the data, so that the
 * other rows are not computed. It stops at anything that mixes rows, such as a scan.
 */
export function selectRows(value: Traced, rows: Traced): Traced {
  const selected = new Map<Traced, Traced>();
  const needed = new Set([value]);
  const order = inOrder([value], (each) => each.isConstant);
  for (const each of order.toReversed())
    if (needed.has(each)) for (const arg of rowwiseArgs(each)) needed.add(arg);

  for (const each of order.filter((candidate) => needed.has(candidate))) {
    const rowwise = rowwiseArgs(each);
    const { operation, shape, args } = each;
    const narrowed = args.map((arg) => (rowwise.includes(arg) ? known(selected, arg) : arg));
    const rebuild = (): Traced => {
      if (rowwise.length === 0) return each.take(rows);
      if (operation.type === "result") return matmul(known(selected, rowwise[0]), args[0].args[1]);
      if (operation.type === "take") return args[0].take(narrowed[1]);
      if (operation.type === "reshape" || operation.type === "broadcast")
        return node({ type: operation.type, shape: shape.with(0, rows.shape[0]) }, ...narrowed);
      return node(operation, ...narrowed);
    };
    selected.set(each, rebuild());
  }
  return known(selected, value);
}

/** The arguments whose row i gives row i of a value. None, if it is not computed row by row. */
function rowwiseArgs({ operation, args, shape, isConstant }: Traced): readonly Traced[] {
  if (isConstant) return [];
  const aligned = args.filter((arg) => arg.shape[0] === shape[0]);
  switch (operation.type) {
    case "map":
    case "broadcast":
      return aligned.filter((arg) => arg.shape.length === shape.length);
    case "reshape":
      return aligned;
    case "slice":
    case "concat":
      return operation.axis > 0 ? args : [];
    case "reduce":
      return operation.axes.includes(0) ? [] : args;
    case "transpose":
      return operation.axes[0] === 0 ? args : [];
    case "take":
      return args[1].shape.length > 0 ? [args[1]] : [];
    case "result": {
      const { operation: call, args: factors } = args[0];
      return call.type === "primitive" && call.name === "matmul" ? [factors[0]] : [];
    }
    default:
      return [];
  }
}
