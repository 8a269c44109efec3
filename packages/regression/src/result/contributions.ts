import { compile, type Graph, inputShapes } from "@covary/autodiff";
import { type Matrix, randomStream, transpose, zeros } from "@covary/core";
import { listNames, takeRows, warning } from "@covary/core/internal";
import type { Draws } from "@covary/inference";
import { multiply } from "@covary/linalg";
import {
  type Block,
  columnsOf,
  effectNames,
  type GroupBlock,
  gpPoints,
  groupCells,
  groupingOf,
  offsetAt,
} from "../design/blocks.ts";
import { namesIn } from "../design/evaluate.ts";
import { badCell, type Scope } from "../design/scope.ts";
import { smoothAt } from "../design/smooth-block.ts";
import { matrixOf, termColumns } from "../design/term.ts";
import { parse } from "../formula/syntax.ts";
import type { Predictor } from "../model/specification.ts";
import { rowsOf } from "../smooths/subspaces.ts";

export const NEW_GROUPS = ["draw", "zero", "error"] as const;

/** Draws of the sites, and how to treat a level that the fit has not seen. */
export interface Source {
  readonly draws: Draws;
  readonly graphs: ReadonlyArray<readonly [string, Graph]>;
  readonly newGroups: (typeof NEW_GROUPS)[number];
  readonly seed: number;
}

/** Adds a block's draws at some consecutive rows to a matrix with a row for each. */
export type Contribution = (first: number, into: Matrix) => void;

const byEntry = new WeakMap<Draws, Map<string, Matrix>>();

/** A row per entry and a column per draw. */
export function drawsOf(draws: Draws, site: string): Matrix {
  const known = byEntry.get(draws) ?? new Map<string, Matrix>();
  const matrix = known.get(site) ?? transpose(draws.matrix(site));
  byEntry.set(draws, known.set(site, matrix));
  return matrix;
}

/** `at` gives the draws at some rows of a basis. */
function gathered(
  at: (rows: Int32Array) => Matrix,
  index: Int32Array | undefined,
  multiplier?: Float64Array,
): Contribution {
  return (first, { rows, cols, data }) => {
    const found = at(Int32Array.from({ length: rows }, (_, i) => index?.[first + i] ?? first + i)).data;
    for (let i = 0; i < rows; i++)
      for (let s = i * cols, weight = multiplier?.[first + i] ?? 1; s < (i + 1) * cols; s++)
        data[s] += weight * found[s];
  };
}

/** A new level's effects come from the population of each draw, by random numbers that depend on the level alone. */
function newLevel(
  { prefix }: Predictor,
  block: GroupBlock,
  level: string,
  { draws, seed }: Source,
): Float64Array[] {
  const names = effectNames(block);
  const random = randomStream(seed, prefix + block.name, level);
  const normals = names.map(() => random.fillNormal(new Float64Array(draws.chains * draws.drawsPerChain)));
  const factor = block.correlated
    ? rowsOf(drawsOf(draws, `${prefix}${block.name} correlation factor`))
    : undefined;
  return names.map((name, k) =>
    drawsOf(draws, `sd(${prefix}${name})`).data.map(
      (sd, s) =>
        sd *
        (factor
          ? normals.reduce((sum, own, l) => sum + factor[k * names.length + l][s] * own[s], 0)
          : normals[k][s]),
    ),
  );
}

function ofGroup(predictor: Predictor, block: GroupBlock, scope: Scope, source: Source): Contribution {
  const [cells, columns] = [groupCells(block, scope), columnsOf(block.terms, scope)];
  const known = rowsOf(drawsOf(source.draws, predictor.prefix + block.name));
  const offsets = new Map(block.levels.map((level, i) => [level, i * columns.length]));
  const unseen = [...cells.keys()].filter((row) => !offsets.has(cells[row]));
  const fresh = [...new Set(unseen.map((row) => cells[row]))];
  if (fresh.length > 0 && source.newGroups === "error")
    throw badCell(
      groupingOf(block),
      cells.indexOf(fresh[0]),
      fresh[0],
      'The fit has not seen that level. Correct it, or give newGroups: "draw".',
    );
  if (fresh.length > 0 && source.newGroups === "draw")
    scope.warnings.push(
      warning(
        "new-groups",
        `The fit has not seen these levels of ${groupingOf(block)}, so their effects are drawn from the population: ${listNames(fresh)}.`,
        undefined,
        {
          rows: unseen,
          count: unseen.length,
          total: cells.length,
          columns: block.by.flatMap((text) => namesIn(parse(text))),
        },
      ),
    );
  return (first, { rows, cols, data }) => {
    for (let i = 0; i < rows; i++) {
      const start = offsets.get(cells[first + i]);
      const effects =
        start !== undefined
          ? known.slice(start, start + columns.length)
          : source.newGroups === "draw"
            ? newLevel(predictor, block, cells[first + i], source)
            : [];
      for (const [k, own] of effects.entries())
        for (let s = 0, weight = columns[k][first + i]; s < cols; s++) data[i * cols + s] += weight * own[s];
    }
  };
}

/** A GP's draws at some points, from its graph. */
function gpDraws(graph: Graph, draws: Draws): (x: Matrix) => Matrix {
  const {
    points: [block],
    ...shapes
  } = inputShapes(graph);
  const sites = Object.keys(shapes).map((name) => [name, rowsOf(draws.matrix(name))] as const);
  const program = compile(graph, { data: ["points"] });
  return (x) => {
    const result = zeros(x.rows, draws.chains * draws.drawsPerChain);
    for (let first = 0; first < x.rows; first += block) {
      program.bind({
        points: takeRows(
          x,
          Array.from({ length: block }, (_, i) => Math.min(first + i, x.rows - 1)),
        ).data,
      });
      for (let s = 0; s < result.cols; s++) {
        const { values } = program.run(Object.fromEntries(sites.map(([name, rows]) => [name, rows[s]])));
        for (let i = first; i < Math.min(first + block, x.rows); i++)
          result.data[i * result.cols + s] = values[i - first];
      }
    }
    return result;
  };
}

export function contributionOf(
  predictor: Predictor,
  block: Block,
  scope: Scope,
  source: Source,
): Contribution {
  const site = predictor.prefix + block.name;
  if (block.kind === "group") return ofGroup(predictor, block, scope, source);
  if (block.kind === "offset") {
    const offset = offsetAt(block.text, scope);
    return (first, { cols, data }) =>
      data.set(data.map((value, at) => value + offset[first + Math.floor(at / cols)]));
  }
  const { basis, index, multiplier } =
    block.kind === "common"
      ? {
          basis: matrixOf(termColumns(block.term, scope), scope.rows),
          index: undefined,
          multiplier: undefined,
        }
      : block.kind === "gp"
        ? gpPoints(block, scope)
        : smoothAt(block, scope);
  const graph = source.graphs.find(([name]) => name === site)?.[1];
  const at = graph
    ? gpDraws(graph, source.draws)
    : (rows: Matrix): Matrix => multiply(rows, drawsOf(source.draws, site));
  return gathered((rows) => at(takeRows(basis, rows)), index, multiplier);
}
