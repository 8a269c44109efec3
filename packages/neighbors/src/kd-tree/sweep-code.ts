import {
  type Callee,
  type Code,
  type FunctionBuilder,
  f64,
  f64x2,
  i32,
  type Local,
  ModuleBuilder,
  type Routine,
} from "@covary/wasm";
import { END, LOWEST_INDEX, NEXT, NODE_FIELDS, START } from "./layout.ts";
import { BOUND, doubleAt, integerAt, read, write } from "./sweep-state.ts";
import { trim } from "./sweep-trim.ts";

/** A query that needs more trims than this, as among thousands of equal points, is left to the descent. */
const PATIENCE = 24;
const NODE_BYTES = 4 * NODE_FIELDS;

/**
 * Builds `sweep(state, query, indices, distances, seedSize)`, which answers one query. `found` holds
 * `count` on entry if the previous query's neighbours are there, and on exit if it succeeded.
 */
export function buildSweep(dimension: number, filtered: boolean): Routine {
  const module = new ModuleBuilder();
  const trimmed = module.define(1, trim);
  const collect = module.define(3, (fn, state, query, root) =>
    collectBall(fn, state, new Query(fn, query, dimension), root, filtered, trimmed),
  );

  const sweep = (
    fn: FunctionBuilder,
    state: Local,
    address: Local,
    indices: Local,
    distances: Local,
    seedSize: Local,
  ): void => {
    const query = new Query(fn, address, dimension);
    const count = read(fn, state, "count");
    const setBound = (value: Code): void => fn.emit(f64.store(state, value, BOUND));
    const seeded = fn.integer(i32.constant(0));
    write(fn, state, "patience", i32.constant(PATIENCE));

    // The previous neighbours bound the radius, and do so tightly if the previous query was near.
    if (!filtered) {
      fn.when(i32.equal(read(fn, state, "found"), count), () => {
        const bound = farthestCandidate(fn, state, query, count);
        const tolerable = f64x2.mul(
          f64x2.loadSplat(state, BOUND),
          f64x2.splat(f64.constant(4 ** (2 / dimension))),
        );
        fn.set(seeded, f64x2.maskBits(f64x2.lessEqual(bound, tolerable)));
        setBound(f64x2.lane(bound, 0));
      });
    }
    fn.when(i32.equal(seeded, i32.constant(0)), () => {
      setBound(f64.constant(Infinity));
      fn.emit(collect(state, address, nearbySubtree(fn, state, query, seedSize)));
    });
    fn.emit(collect(state, address, i32.constant(0)));

    const [positions, found, order] = (["positions", "distances", "order"] as const).map((field) =>
      read(fn, state, field),
    );
    fn.for(i32.constant(0), read(fn, state, "found"), 1, (i) => {
      fn.emit(
        i32.store(integerAt(indices, i), i32.load(integerAt(order, i32.load(integerAt(positions, i))))),
      );
      fn.emit(f64.store(doubleAt(distances, i), f64.load(doubleAt(found, i))));
    });
  };
  module.define(5, sweep, "sweep");
  return module.instantiate().sweep;
}

/** Distances from one query. */
class Query {
  readonly pointBytes: number;
  readonly #fn: FunctionBuilder;
  /** Each coordinate in both lanes; and the coordinates two by two, an odd last one doubled. */
  readonly #splats: Local[];
  readonly #pairs: Local[];

  constructor(fn: FunctionBuilder, address: Local, dimension: number) {
    this.#fn = fn;
    this.pointBytes = 8 * dimension;
    this.#splats = Array.from({ length: dimension }, (_, j) => fn.vector(f64x2.loadSplat(address, 8 * j)));
    this.#pairs = Array.from({ length: Math.ceil(dimension / 2) }, (_, i) =>
      fn.vector(this.#loadPair(address, 16 * i, 0)),
    );
  }

  /** The squared distances to two points, summed in the same order as everywhere else so that ties agree. */
  toPoints(first: Code, second: Code): Local {
    const fn = this.#fn;
    const squares = this.#splats.map((coordinate, j): Code => {
      const difference = fn.vector(
        f64x2.sub(f64x2.loadLane(f64x2.loadSplat(first, 8 * j), 1, second, 8 * j), coordinate),
      );
      return f64x2.mul(difference, difference);
    });
    return fn.vector(squares.reduce(f64x2.add));
  }

  /** The squared distance to a node's box, as one double. */
  toBox(boxes: Local, node: Code): Code {
    const fn = this.#fn;
    const box = fn.integer(i32.add(boxes, i32.scale(node, 2 * this.pointBytes)));
    const squares = this.#pairs.map((pair, i): Code => {
      const nearest = f64x2.atMost(
        f64x2.atLeast(pair, this.#loadPair(box, 16 * i, 0)),
        this.#loadPair(box, 16 * i, this.pointBytes),
      );
      const gap = fn.vector(f64x2.sub(nearest, pair));
      const square = f64x2.mul(gap, gap);
      return 16 * i + 8 < this.pointBytes ? square : f64x2.mul(square, fn.constant(0.5));
    });
    const sums = fn.vector(squares.reduce(f64x2.add));
    return f64.add(f64x2.lane(sums, 0), f64x2.lane(sums, 1));
  }

  #loadPair(address: Local, at: number, offset: number): Code {
    return (at + 8 < this.pointBytes ? f64x2.load : f64x2.loadSplat)(address, at + offset);
  }
}

const nodeField = (nodes: Local, node: Code, field: number): Code =>
  i32.load(i32.add(nodes, i32.scale(node, NODE_BYTES)), 4 * field);

function farthestCandidate(fn: FunctionBuilder, state: Local, query: Query, count: Local): Local {
  const [positions, points] = [read(fn, state, "positions"), read(fn, state, "points")];
  const end = fn.integer(integerAt(positions, count));
  fn.emit(i32.store(end, i32.load(positions)));
  const farthest = fn.vector(fn.constant(0));
  fn.for(positions, end, 8, (pair) => {
    const [first, second] = [0, 4].map((offset) =>
      fn.integer(i32.add(points, i32.scale(i32.load(pair, offset), query.pointBytes))),
    );
    fn.set(farthest, f64x2.atLeast(farthest, query.toPoints(first, second)));
  });
  return fn.vector(f64x2.atLeast(f64x2.splat(f64x2.lane(farthest, 0)), f64x2.splat(f64x2.lane(farthest, 1))));
}

/** The smallest subtree of at least `size` points on the way to the nearest leaf. */
function nearbySubtree(fn: FunctionBuilder, state: Local, query: Query, size: Local): Local {
  const [nodes, boxes] = [read(fn, state, "nodes"), read(fn, state, "boxes")];
  const [node, child] = [fn.integer(i32.constant(0)), fn.integer(i32.constant(0))];
  const going = fn.integer(i32.constant(1));
  fn.while(going, () => {
    fn.set(node, child);
    const first = fn.integer(i32.offset(node, 1));
    fn.set(going, i32.notEqual(nodeField(nodes, node, NEXT), first));
    fn.when(going, () => {
      const second = fn.integer(nodeField(nodes, first, NEXT));
      fn.set(
        child,
        i32.select(f64.less(query.toBox(boxes, second), query.toBox(boxes, first)), second, first),
      );
      fn.set(
        going,
        i32.less(i32.offset(size, -1), i32.sub(nodeField(nodes, child, END), nodeField(nodes, child, START))),
      );
    });
  });
  return node;
}

/** Finds the nearest `count` within the bound under `root`, or fewer if there are not so many or the limit on trims is reached. */
function collectBall(
  fn: FunctionBuilder,
  state: Local,
  query: Query,
  root: Local,
  filtered: boolean,
  trimmed: Callee,
): void {
  const [points, order, nodes, boxes, positions, distances, before, excluded] = (
    ["points", "order", "nodes", "boxes", "positions", "distances", "before", "excluded"] as const
  ).map((field) => read(fn, state, field));
  const last = fn.integer(nodeField(nodes, root, NEXT));
  const node = fn.integer(root);
  const found = fn.integer(i32.constant(0));

  // Every point is written, and the count moves on only past those inside, so there is no branch to mispredict.
  const scanLeaf = (bound: Local): void => {
    const end = fn.integer(nodeField(nodes, node, END));
    fn.for(nodeField(nodes, node, START), end, 2, (position) => {
      const point = fn.integer(i32.add(points, i32.scale(position, query.pointBytes)));
      const both = query.toPoints(point, i32.offset(point, query.pointBytes));
      const mask = fn.integer(f64x2.maskBits(f64x2.lessEqual(both, bound)));
      for (const lane of [0, 1]) {
        const own = i32.offset(position, lane);
        let inside =
          lane === 0 ? i32.and(mask, i32.constant(1)) : i32.and(i32.shiftRight(mask, 1), i32.less(own, end));
        if (filtered) {
          const index = fn.integer(i32.load(integerAt(order, own)));
          inside = i32.and(inside, i32.and(i32.less(index, before), i32.notEqual(index, excluded)));
        }
        fn.emit([
          i32.store(integerAt(positions, found), own),
          f64.store(doubleAt(distances, found), f64x2.lane(both, lane)),
        ]);
        fn.set(found, i32.add(found, inside));
      }
    });
  };

  fn.while(i32.less(node, last), () => {
    const bound = fn.vector(f64x2.loadSplat(state, BOUND));
    // A box's distance is summed in another order than its points', hence the margin.
    const boxBound = fn.vector(f64x2.mul(bound, fn.constant(1 + 1e-12)));
    const limit = read(fn, state, "limit");
    fn.while(i32.and(i32.less(node, last), i32.less(found, limit)), () => {
      const next = fn.integer(nodeField(nodes, node, NEXT));
      const near = f64.lessEqual(query.toBox(boxes, node), f64x2.lane(boxBound, 0));
      fn.when(
        filtered ? i32.and(near, i32.less(nodeField(nodes, node, LOWEST_INDEX), before)) : near,
        () => {
          fn.when(i32.equal(next, i32.offset(node, 1)), () => scanLeaf(bound));
          fn.set(node, i32.offset(node, 1));
        },
        () => fn.set(node, next),
      );
    });
    write(fn, state, "found", found);
    fn.when(i32.less(i32.offset(read(fn, state, "count"), -1), found), () => fn.emit(trimmed(state)));
    fn.set(found, read(fn, state, "found"));
    const patience = read(fn, state, "patience");
    fn.when(
      patience,
      () => write(fn, state, "patience", i32.offset(patience, -1)),
      () => {
        write(fn, state, "found", i32.constant(0));
        fn.set(node, last);
      },
    );
  });
}
