import { CovaryError } from "@covary/core";
import { isMissing } from "@covary/core/internal";
import type { TextTable } from "@covary/io";
import { columnAsFound, numericColumn, textColumn } from "@covary/io/internal";
import type { LinkName } from "@covary/likelihoods";
import type { FamilyName, FitOptions } from "@covary/regression";
import { type Command, Option } from "commander";
import { namedColumns, repeated } from "../columns.ts";
import { readTable, readWhole, usableRows } from "../data.ts";
import { LIKELIHOODS } from "../gp-choices.ts";
import { fitAndSave, type SamplingOptions, samplingOptions, withSamplingOptions } from "../sampling.ts";

interface RegressOptions extends SamplingOptions, Pick<FitOptions, "method"> {
  readonly formula: readonly string[];
  readonly family?: FamilyName;
  readonly link?: LinkName;
  readonly categorical?: readonly string[];
  readonly neighbors?: string;
  readonly polygons?: string;
}

export function addRegressCommand(program: Command): void {
  const command = program
    .command("regress")
    .description("fit a multilevel, additive or distributional regression, and save it")
    .argument("<data>", "a table with a header row")
    .requiredOption(
      "--formula <formula>",
      'such as "y ~ x + s(z) + (1 | g)"; again for another parameter, as "sigma ~ x"',
      repeated,
    )
    .option(
      "--family <name>",
      `${Object.keys(LIKELIHOODS).join(", ")} or categorical (default: by the response)`,
    )
    .option("--link <name>", "(default: the family's usual one)")
    .option("--categorical <columns>", "numeric columns that hold labels", repeated)
    .option("--neighbors <file>", 'pairs of regions, for s(region, bs = "mrf", neighbors = neighbors)')
    .option(
      "--polygons <file>",
      'region, x and y of each vertex, for s(region, bs = "mrf", polygons = polygons)',
    )
    .addOption(
      new Option("--method <name>", "(default: nuts)").choices(["nuts", "blocks", "variational", "laplace"]),
    );
  withSamplingOptions(command).action(run);
}

/** Each row's region, with its other cells. */
function regionRows(table: TextTable, width: number): Array<[string, Array<number | string | null>]> {
  if (table.names.length !== width)
    throw new CovaryError(
      "invalid-data",
      `${table.source} has ${table.names.length} columns. Give ${width}, with the region first.`,
    );
  const [regions, ...rest] = table.names.map((name, j) =>
    (columnAsFound(table, name).text ? textColumn : numericColumn)(table, j),
  );
  return Array.from({ length: table.rows }, (_, i) => [`${regions[i]}`, rest.map((cells) => cells[i])]);
}

function neighborsIn(table: TextTable): Record<string, unknown[]> {
  const lists = new Map<string, unknown[]>();
  for (const [region, [other]] of regionRows(table, 2))
    lists.set(region, [...(lists.get(region) ?? []), ...(isMissing(other) ? [] : [other])]);
  return Object.fromEntries(lists);
}

/** As in R, a row with no vertex separates the parts of a region. */
function polygonsIn(table: TextTable): Record<string, unknown[]> {
  const parts = new Map<string, unknown[][]>();
  for (const [region, vertex] of regionRows(table, 3)) {
    const rings = parts.get(region) ?? [[]];
    parts.set(region, rings);
    if (vertex.every(isMissing)) rings.push([]);
    else rings[rings.length - 1].push(vertex);
  }
  return Object.fromEntries(
    [...parts].map(([region, rings]) => [region, rings.filter((ring) => ring.length > 0)]),
  );
}

async function run(path: string, options: RegressOptions): Promise<void> {
  const [{ formulaNames, regress }, { describe }] = await Promise.all([
    import("@covary/regression"),
    import("../models/regression.ts"),
  ]);
  const { formula, family, link, method, neighbors, polygons } = options;
  const fit = async () => {
    const names = formulaNames(formula);
    const table = await readTable(path, options);
    const wanted = names.map((name) => columnAsFound(table, name));
    const { columns, located } = usableRows(table, wanted.slice(1), wanted.slice(0, 1), "were left out");
    const objects = {
      ...(neighbors && { neighbors: neighborsIn(await readWhole(neighbors, options)) }),
      ...(polygons && { polygons: polygonsIn(await readWhole(polygons, options)) }),
    };
    const listed = namedColumns(table, options.categorical);
    const categorical = names.filter((name) => listed.includes(namedColumns(table, [name])[0]));
    return located(() =>
      regress(columns, formula, { family, link, method, categorical, objects, ...samplingOptions(options) }),
    );
  };
  await fitAndSave(path, options.output, fit, describe);
}
