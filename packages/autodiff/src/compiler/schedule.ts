import { isView } from "../graph/operation.ts";
import { type Shape, sameShape } from "../graph/shape.ts";
import { hasResults } from "../graph/shape-rules.ts";
import type { Traced } from "../graph/traced.ts";
import { known } from "../graph/traversal.ts";
import { baseOf } from "./storage.ts";

/** One loop nest over `domain`. */
export interface Loop {
  readonly kind: "loop";
  readonly domain: Shape;
  /** Elementwise nodes and lookups, computed in registers, arguments first. */
  readonly computed: Traced[];
  /** Those that something outside the loop reads. */
  readonly stored: Set<Traced>;
  /** Reductions, scatters and joins that this loop feeds, each with the argument that it feeds. */
  readonly sinks: Array<{ readonly node: Traced; readonly arg: number }>;
}

/** A scan or a primitive. */
export interface Call {
  readonly kind: "call";
  readonly node: Traced;
}

export type Step = Loop | Call;

/** A piece of work to be placed: a node, or the part of a sink that one argument feeds. */
interface Work {
  readonly node: Traced;
  readonly arg: number;
  readonly domain: Shape;
  /** Work that needs this, and whether the two may share a loop. */
  readonly users: Array<{ readonly work: Work; readonly fusable: boolean }>;
  level: number;
}

const isComputed = ({ operation }: Traced): boolean => operation.type === "map" || operation.type === "take";

/**
 * Groups `nodes` (in dependency order) into steps. Work at one level with one domain shares a loop,
 * and a level ends only where a value must pass through memory. Arguments that are not among `nodes`
 * are taken to be in memory, and `kept` nodes are left there.
 */
export function schedule(nodes: readonly Traced[], kept: ReadonlySet<Traced>): Step[] {
  const producers = new Map<Traced, Work[]>();
  for (const value of nodes) producers.set(value, workOf(value, producers));
  const all = nodes.flatMap((value) => known(producers, value).filter((work) => work.node === value));

  // Delay each value until the loop that first uses it, so that it stays in a register.
  for (const work of all.toReversed()) {
    if (!isComputed(work.node) || work.users.length === 0) continue;
    const latest = work.users.reduce(
      (level, { work: user, fusable }) => Math.min(level, user.level - Number(!fusable)),
      Infinity,
    );
    if (work.users.some(({ work: user, fusable }) => fusable && user.level === latest)) work.level = latest;
  }

  const levels: Array<Map<string | Traced, Step>> = [];
  for (const { node, arg, domain, level, users } of all) {
    levels[level] ??= new Map();
    if (hasResults(node.operation)) {
      levels[level].set(node, { kind: "call", node });
      continue;
    }
    const found = levels[level].get(`${domain}`);
    const loop: Loop =
      found?.kind === "loop" ? found : { kind: "loop", domain, computed: [], stored: new Set(), sinks: [] };
    levels[level].set(`${domain}`, loop);
    if (!isComputed(node)) loop.sinks.push({ node, arg });
    else {
      loop.computed.push(node);
      if (kept.has(node) || users.some((user) => user.work.level !== level)) loop.stored.add(node);
    }
  }
  return levels.flatMap((steps) => [...steps.values()]);
}

/** The work after which `value` exists. */
function workOf(value: Traced, producers: ReadonlyMap<Traced, Work[]>): Work[] {
  const { operation, args } = value;
  if (isView(operation)) return producers.get(baseOf(value)) ?? [];
  if (operation.type === "result") return producers.get(args[0]) ?? [];
  if (operation.type === "input" || operation.type === "constant") return [];

  const create = (arg: number, domain: Shape, reads: readonly Traced[], fromMemory: number): Work => {
    const work: Work = { node: value, arg, domain, users: [], level: 0 };
    reads.forEach((read, i) => {
      const fusable = i >= fromMemory && isComputed(read) && sameShape(read.shape, domain);
      for (const needed of producers.get(read) ?? []) {
        needed.users.push({ work, fusable });
        work.level = Math.max(work.level, needed.level + Number(!fusable));
      }
    });
    return work;
  };

  if (hasResults(operation)) return [create(0, [], args, args.length)];
  if (operation.type === "concat") return args.map((part, i) => create(i, part.shape, [part], 0));
  if (operation.type === "take") return [create(0, value.shape, args, args[0].shape.length === 1 ? 1 : 2)];
  return [create(0, operation.type === "map" ? value.shape : args[0].shape, args, 0)];
}
