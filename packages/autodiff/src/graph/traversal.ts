import { CovaryError } from "@covary/core";
import { checkProtocol } from "./protocol.ts";
import { isOwn, node, type Traced } from "./traced.ts";

const MOST_NODES = 500_000;

export const graphTooLarge = (limit: string, cause?: unknown): CovaryError =>
  new CovaryError(
    "too-large",
    `The model is beyond the limit of ${limit}. Work on whole arrays, or use scan, in place of a loop in JavaScript.`,
    { cause },
  );

/** Everything that `outputs` depend on, arguments first. It does not look behind nodes that `stop` accepts. */
export function inOrder(outputs: readonly Traced[], stop?: (value: Traced) => boolean): Traced[] {
  const order: Traced[] = [];
  const seen = new Set<Traced>();
  // An explicit stack, since a traced loop can be deeper than the call stack.
  const pending = outputs.map((value) => ({ value, expanded: false })).reverse();
  for (let top = pending.pop(); top; top = pending.pop()) {
    const { value, expanded } = top;
    if (expanded) order.push(value);
    else if (!seen.has(value)) {
      if (seen.add(value).size > MOST_NODES) throw graphTooLarge(`${MOST_NODES} operations`);
      if (!isOwn(value)) checkProtocol(value);
      pending.push({ value, expanded: true });
      if (stop?.(value)) continue;
      for (let i = value.args.length - 1; i >= 0; i--)
        pending.push({ value: value.args[i], expanded: false });
    }
  }
  return order;
}

/** The nodes of `order` that are among `sources` or depend on one. */
export function dependents(order: readonly Traced[], sources: Iterable<Traced>): Set<Traced> {
  const reached = new Set(sources);
  for (const value of order) if (value.args.some((arg) => reached.has(arg))) reached.add(value);
  return reached;
}

/** The value of a key that the algorithm has already put in the map. */
export function known<K, V>(entries: ReadonlyMap<K, V>, key: K): V {
  const value = entries.get(key);
  if (value === undefined) throw new Error("A graph node was used before it was visited.");
  return value;
}

/** `value` again, with other arguments. */
export function withArgs(value: Traced, args: readonly Traced[]): Traced {
  return args.every((arg, i) => arg === value.args[i]) ? value : node(value.operation, ...args);
}

/** Rebuilds the graph of `outputs` from the leaves up. `rule` gets each node with its rebuilt arguments. */
export function rewrite(
  outputs: readonly Traced[],
  rule: (value: Traced, args: Traced[]) => Traced,
): Traced[] {
  const rebuilt = new Map<Traced, Traced>();
  for (const value of inOrder(outputs)) {
    rebuilt.set(
      value,
      rule(
        value,
        value.args.map((arg) => known(rebuilt, arg)),
      ),
    );
  }
  return outputs.map((output) => known(rebuilt, output));
}

/** Replaces nodes in any number of values, and rebuilds what they share only once. */
export class Substitution {
  readonly #rebuilt: Map<Traced, Traced>;

  constructor(replacements: Iterable<readonly [Traced, Traced]> = []) {
    this.#rebuilt = new Map(replacements);
  }

  /** Adds a replacement. It must come before anything that depends on `from` is applied. */
  set(from: Traced, to: Traced): void {
    this.#rebuilt.set(from, to);
  }

  apply(output: Traced): Traced {
    const rebuilt = this.#rebuilt;
    for (const value of inOrder([output], (each) => rebuilt.has(each))) {
      if (rebuilt.has(value)) continue;
      rebuilt.set(
        value,
        withArgs(
          value,
          value.args.map((arg) => known(rebuilt, arg)),
        ),
      );
    }
    return known(rebuilt, output);
  }
}

/** `outputs` again, with some nodes replaced. */
export function substitute(outputs: readonly Traced[], replacements: ReadonlyMap<Traced, Traced>): Traced[] {
  const substitution = new Substitution(replacements);
  return outputs.map((output) => substitution.apply(output));
}

/** The placeholders that a value depends on. */
export function inputsOf(value: Traced): Traced[] {
  return inOrder([value], (each) => each.isConstant).filter(({ operation }) => operation.type === "input");
}
