import { CovaryError } from "@covary/core";
import { csvLine } from "@covary/io/internal";
import type { Estimates } from "@covary/regression";
import { type Command, InvalidArgumentError, Option } from "commander";
import { checkOutput, writeOutput, writeText } from "../files.ts";
import { frontEnd } from "../front-end.ts";
import { EFFECT_TYPES, type EffectsRequest } from "../model-kinds.ts";
import { readModel } from "../saved-model.ts";
import { printJson, printSummary } from "../terminal.ts";

interface EffectsOptions extends Omit<EffectsRequest, "columns" | "at"> {
  readonly at?: ReadonlyArray<readonly [string, string]>;
  readonly json?: boolean;
  readonly output?: string;
  readonly plot?: string;
}

function addSetting(text: string, earlier: EffectsOptions["at"] = []): EffectsOptions["at"] {
  const [, name, values] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Give a column and its values, as in dose=1,2.");
  // In quotes, a value may hold commas.
  const cells = Array.from(values.matchAll(/"([^"]*)"|[^,]+/g), ([whole, quoted]) => quoted ?? whole.trim());
  return [...earlier, ...(cells.length > 0 ? cells : [""]).map((cell) => [name.trim(), cell] as const)];
}

export function addEffectsCommand(program: Command): void {
  program
    .command("effects")
    .description("show a regression's average effects, marginal means or curves, on the response's scale")
    .argument("<model>", "a saved regression")
    .argument("[columns...]", "(default: each input)")
    .addOption(
      new Option("--type <type>", "(default: slopes of numbers, and contrasts of labels)").choices(
        EFFECT_TYPES,
      ),
    )
    .option("--by <columns...>", "give a result for each value of these")
    .option(
      "--at <column=values>",
      "the values of a column, with commas between them; may be repeated",
      addSetting,
    )
    .addOption(
      new Option(
        "--over <rows>",
        "average over the training rows, or a balanced grid (default: rows; grid for a curve)",
      ).choices(["rows", "grid"]),
    )
    .addOption(
      new Option("--against <values>", "for contrasts (default: first)").choices([
        "first",
        "previous",
        "all",
      ]),
    )
    .option("--ratio", "for contrasts: divide the means, in place of subtracting them")
    .option("--latent", "work on the link's scale")
    .option("--parameter <name>", "describe another parameter that has a formula, such as sigma")
    .option("--probability <p>", "of the intervals (default: 0.95)", Number)
    .addOption(new Option("--json", "print JSON").conflicts("output"))
    .option("-o, --output <file>", "write CSV")
    .option("--plot <file>", "draw them, as .svg or .png")
    .action(run);
}

function csvOf(tables: readonly Estimates[]): string[] {
  const columns = [...new Set(tables.flatMap(({ rows }) => Object.keys(rows[0].at)))];
  const numbers = ["mean", "sd", "lower", "upper"] as const;
  const own: readonly string[] = ["quantity", "name", ...numbers];
  return [
    ["quantity", "name", ...columns.map((name) => (own.includes(name) ? `at_${name}` : name)), ...numbers],
    ...tables.flatMap(({ title, rows }) =>
      rows.map((row) => [
        title,
        row.name,
        ...columns.map((name) => (Object.hasOwn(row.at, name) ? row.at[name] : "")),
        ...numbers.map((name) => row[name]),
      ]),
    ),
  ].map(csvLine);
}

async function run(
  path: string,
  columns: string[],
  { at = [], json, output, plot, ...rest }: EffectsOptions,
): Promise<void> {
  if (plot !== undefined && !/\.(svg|png)$/i.test(plot))
    throw new CovaryError("invalid-option", `--plot is ${plot}. Give a name that ends in .svg or .png.`);
  if (output !== undefined) checkOutput(output, [path]);
  if (plot !== undefined) checkOutput(plot, output === undefined ? [path] : [path, output]);
  const { effects, kind, warnings } = await readModel(path);
  if (!effects)
    throw new CovaryError(
      "invalid-option",
      `${path} is a model of the kind "${kind}", and effects needs a regression. Use predict or report.`,
    );
  const settings = at.map(([name]) => [name, at.flatMap(([other, value]) => (other === name ? value : []))]);
  const tables = await effects({ ...rest, columns, at: Object.fromEntries(settings), ...frontEnd.call });
  if (plot !== undefined) {
    const { estimatesPlot, panels, toPng, toSvg } = await import("@covary/plot");
    const figures = tables.map((each) => estimatesPlot(each));
    const figure = figures.length > 1 ? panels(figures, { columns: 2 }) : figures[0];
    await writeOutput(plot, [await (/png$/i.test(plot) ? toPng : toSvg)(figure)]);
  }
  if (output !== undefined) await writeText(output, csvOf(tables));
  else if (json)
    printJson({ effects: tables.map(({ title, probability, rows }) => ({ title, probability, rows })) });
  else printSummary(tables.map((each) => `${each}`.replace(/\nWarning: .*/s, "")));
  frontEnd.warn([...warnings, ...tables.flatMap((each) => each.warnings)]);
}
