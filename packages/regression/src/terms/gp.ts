import { compile, type Graph, inputShapes } from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { type Matrix, randomStream, type Warning, zeros } from "@covary/core";
import { indexRange, takeRows, warning } from "@covary/core/internal";
import { type GpBlock, gpPoints } from "../design/blocks.ts";
import type { Gathered } from "../design/smooth-block.ts";
import { rowsOf } from "../smooths/subspaces.ts";
import { atRows, indexedNames, rolesOfMultiplier, sizeOfMultiplier } from "./curve.ts";
import { gatheredDraws, type Source } from "./draws.ts";
import { boxOf, declareGp } from "./gp-prior.ts";
import type { Term } from "./term.ts";

/** A GP's draws at some points, from its graph. What a draw leaves open is one normal number for all the points. */
function gpDraws(name: string, graph: Graph, { draws, seed }: Source): (x: Matrix) => Matrix {
  const {
    points: [block],
    ...shapes
  } = inputShapes(graph);
  const sites = Object.keys(shapes).map((site) => [site, rowsOf(draws.matrix(site))] as const);
  const program = compile(graph, { data: ["points"] });
  const noise = randomStream(seed, name).fillNormal(new Float64Array(draws.chains * draws.drawsPerChain));
  return (x) => {
    const result = zeros(x.rows, noise.length);
    for (let first = 0; first < x.rows; first += block) {
      const padded = Array.from({ length: block }, (_, i) => Math.min(first + i, x.rows - 1));
      program.bind({ points: takeRows(x, padded).data });
      for (let s = 0; s < result.cols; s++) {
        const { values, sd } = program.run(Object.fromEntries(sites.map(([site, rows]) => [site, rows[s]])));
        for (let i = first; i < Math.min(first + block, x.rows); i++)
          result.data[i * result.cols + s] = values[i - first] + (sd ? sd[i - first] * noise[s] : 0);
      }
    }
    return result;
  };
}

/** A graph with no `sd` has only its basis, which ends a quarter of the data's range beyond them. */
function beyondBasis(name: string, { basis, index }: Gathered, training: Matrix): Warning[] {
  const { low, high } = boxOf(training);
  const isFar = rowsOf(basis).map((point) =>
    point.some((value, j) => Math.max(low[j] - value, value - high[j]) > (high[j] - low[j]) / 8),
  );
  const rows = indexRange(index.length).filter((row) => isFar[index[row]]);
  if (rows.length === 0) return [];
  return [
    warning(
      "extrapolation",
      `${rows.length} of ${index.length} rows lie beyond the basis of ${name} in this saved model, so their predictions are not reliable.`,
      "Fit the model again.",
      { rows, count: rows.length, total: index.length },
    ),
  ];
}

export function gpTerm(block: GpBlock, prefix: string): Term {
  const name = prefix + block.name;
  const graphIn = (graphs: Source["graphs"]): Graph | undefined =>
    graphs.find(([site]) => site === name)?.[1];
  return {
    block,
    name,
    written: block.name,
    columns: [],
    roles: [...block.args.map((text) => ({ text })), ...rolesOfMultiplier(block.by)],
    train({ scope }) {
      const design = gpPoints(block, scope);
      const isCentred = !block.by || block.by.level !== undefined;
      return {
        part: {
          name,
          site: name,
          shape: [design.basis.rows],
          design,
          penalties: [],
          isCurve: true,
          declare({ m, priors, spread, report, graph: keep }) {
            const size = spread / sizeOfMultiplier(design);
            const { sites, graph } = declareGp(priors.forKernel(m), name, block, design.basis, size, scope);
            for (const [site, value] of Object.entries(sites)) {
              const names = value.shape.length === 0 ? [site] : indexedNames(site, sizeOf(value.shape));
              report(site, value, site === name ? [] : names, site.endsWith(".weights"));
            }
            keep(name, graph);
          },
          contribution: (value) => atRows(design, value.sub(value.mean().mul(Number(isCentred)))),
        },
      };
    },
    draws(scope, source) {
      const graph = graphIn(source.graphs);
      if (!graph) throw new Error(`${name} has no graph.`);
      const design = gpPoints(block, scope);
      if (!Object.hasOwn(graph.outputs, "sd"))
        scope.warnings.push(...beyondBasis(name, design, gpPoints(block, source.training()).basis));
      return gatheredDraws(design, gpDraws(name, graph, source));
    },
    isWhole(_, graphs) {
      const graph = graphIn(graphs);
      return (
        graph !== undefined &&
        Object.hasOwn(graph.outputs, "values") &&
        inputShapes(graph).points?.[1] === block.args.length
      );
    },
  };
}
