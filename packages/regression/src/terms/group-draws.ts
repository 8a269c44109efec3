import { randomStream } from "@covary/core";
import { listNames, warning } from "@covary/core/internal";
import { effectsOf, type GroupBlock, groupCells, groupColumns, groupingOf } from "../design/blocks.ts";
import { namesIn } from "../design/evaluate.ts";
import { badCell, type Scope } from "../design/scope.ts";
import { parse } from "../formula/syntax.ts";
import { rowsOf } from "../smooths/subspaces.ts";
import { type Contribution, drawsOf, type Source } from "./draws.ts";

/** A new level's effects come from the population of each draw, by random numbers that depend on the level alone. */
function newLevel(prefix: string, block: GroupBlock, level: string, { draws, seed }: Source): Float64Array[] {
  const names = effectsOf(block).map(({ scale }) => scale);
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

export function groupDraws(prefix: string, block: GroupBlock, scope: Scope, source: Source): Contribution {
  const grouping = block.by.flatMap((text) => namesIn(parse(text)));
  const isAbsent = grouping.some((name) => !scope.knows(name));
  if (isAbsent && source.newGroups === "zero") return () => {};
  const [cells, columns] = [groupCells(block, scope), groupColumns(block, scope)];
  const known = rowsOf(drawsOf(source.draws, prefix + block.name));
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
          columns: grouping,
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
            ? newLevel(prefix, block, cells[first + i], source)
            : [];
      for (const [k, own] of effects.entries())
        for (let s = 0, weight = columns[k][first + i]; s < cols; s++) data[i * cols + s] += weight * own[s];
    }
  };
}
