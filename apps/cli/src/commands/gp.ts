import { CovaryError } from "@covary/core";
import { exact, fitGp, type GpMethod, type MeanOption, muygps, vecchia } from "@covary/gp";
import { findColumn, isNumericColumn, type TextTable } from "@covary/io";
import {
  type Anisotropy,
  type GeometryOptions,
  type Kernel,
  matern,
  squaredExponential,
  twoScaleMatern,
} from "@covary/kernels";
import { type Command, Option } from "commander";
import { completeRows, readTable } from "../data.ts";
import { printFit } from "../describe-fit.ts";
import { checkOutput, writeOutput } from "../files.ts";
import { callOptions, type DataOptions, finiteNumber, wholeNumber, withDataOptions } from "../options.ts";
import { warn } from "../terminal.ts";

const KERNELS = {
  matern12: (geometry) => matern({ nu: 0.5, ...geometry }),
  matern32: (geometry) => matern({ nu: 1.5, ...geometry }),
  matern52: (geometry) => matern({ nu: 2.5, ...geometry }),
  matern,
  "squared-exponential": squaredExponential,
  "two-scale-matern": twoScaleMatern,
} satisfies Record<string, (geometry: GeometryOptions) => Kernel>;

interface GpOptions extends DataOptions {
  readonly y: string;
  readonly x?: string;
  readonly output: string;
  readonly method?: "exact" | "vecchia" | "muygps";
  readonly neighbors?: number;
  readonly kernel?: keyof typeof KERNELS;
  readonly anisotropy?: Anisotropy;
  readonly sphere?: boolean;
  readonly mean?: MeanOption;
  readonly noiseSd?: number;
  readonly seed?: number;
}

export function addGpCommand(program: Command): void {
  const command = program
    .command("gp")
    .description("fit a Gaussian process, and save it")
    .argument("<data>", "a CSV file with a header row")
    .requiredOption("--y <column>", "the column to predict")
    .option("--x <columns>", "the inputs, separated by commas (default: every other numeric column)")
    .requiredOption("-o, --output <model>", "where to save the model")
    .addOption(
      new Option("--method <name>", "(default: by the size of the data)").choices([
        "exact",
        "vecchia",
        "muygps",
      ]),
    )
    .option("--neighbors <count>", "for vecchia and muygps (default: chosen from the data)", wholeNumber(1))
    .addOption(new Option("--kernel <name>", "(default: chosen from the data)").choices(Object.keys(KERNELS)))
    .addOption(
      new Option("--anisotropy <kind>", "with --kernel (default: diagonal)").choices([
        "none",
        "diagonal",
        "full",
      ]),
    )
    .addOption(
      new Option("--sphere", "with --kernel: the inputs are longitude and latitude, in degrees").conflicts(
        "anisotropy",
      ),
    )
    .option("--mean <mean>", "zero, constant, linear or a number (default: constant)", parseMean)
    .option("--noise-sd <number>", "fix the standard deviation of the noise (default: learned)", (text) =>
      finiteNumber(text),
    )
    .option("--seed <number>", "seed of the random choices (default: 0)", wholeNumber(0));
  withDataOptions(command).action(run);
}

async function run(path: string, options: GpOptions): Promise<void> {
  checkOutput(options.output, [path]);
  const method = methodOf(options);
  checkGeometryOptions(options);
  const table = readTable(path, options);
  const response = findColumn(table, options.y);
  if (table.rows.length === 0)
    throw new CovaryError("invalid-data", `${path} has a header but no rows. Add the data below it.`);
  const yName = table.names[response];
  const xNames = inputNames(table, response, options.x);
  const kernel = kernelOf(options, xNames.length);
  const { x, y, located } = completeRows(table, xNames, yName, "were left out");

  const { mean, noiseSd, seed } = options;
  const fit = await located(() =>
    fitGp(x, y, { kernel, method, mean, noiseSd, seed, xNames, yName, ...callOptions(options) }),
  );
  writeOutput(options.output, [fit.save()]);
  printFit(fit);
  warn(fit.warnings);
}

function parseMean(text: string): MeanOption {
  return text === "zero" || text === "constant" || text === "linear"
    ? text
    : finiteNumber(text, "Give zero, constant, linear or a number.");
}

function methodOf({ method, neighbors }: GpOptions): GpMethod | undefined {
  if (method === "exact") {
    if (neighbors === undefined) return exact();
    throw new CovaryError(
      "invalid-option",
      "The exact method uses no neighbours. Leave out --neighbors, or use --method vecchia.",
    );
  }
  if (method === "muygps") return muygps({ neighbors });
  return method === undefined && neighbors === undefined ? undefined : vecchia({ neighbors });
}

function kernelOf({ kernel, anisotropy, sphere }: GpOptions, inputs: number): Kernel | undefined {
  // Columns usually differ in their units, so each gets a length scale.
  const geometry: GeometryOptions = sphere
    ? { metric: "sphere" }
    : { anisotropy: anisotropy ?? (inputs > 1 ? "diagonal" : "none") };
  return kernel && KERNELS[kernel](geometry);
}

function checkGeometryOptions({ kernel, anisotropy, sphere }: GpOptions): void {
  if (kernel || (!sphere && !anisotropy)) return;
  throw new CovaryError(
    "invalid-option",
    `${sphere ? "--sphere" : "--anisotropy"} describes a kernel. Add one, such as --kernel matern32.`,
  );
}

function inputNames(table: TextTable, response: number, listed: string | undefined): string[] {
  const { names, source } = table;
  if (listed !== undefined) {
    const columns = (names.includes(listed) ? [listed] : listed.split(",")).map((name) =>
      findColumn(table, name),
    );
    const twice = [response, ...columns].find((column, i, all) => all.indexOf(column) < i);
    if (twice === undefined) return columns.map((column) => names[column]);
    throw new CovaryError(
      "invalid-option",
      `The column "${names[twice]}" is named twice in --x and --y. Name each column once.`,
    );
  }
  // A column with no name is a row number that another program added.
  const others = [...names.keys()].filter((j) => j !== response && names[j] !== "");
  const numeric = others.filter((j) => isNumericColumn(table, j));
  if (numeric.length === 0) {
    throw new CovaryError(
      "invalid-data",
      `${source} has no numbers outside the column "${names[response]}". Give at least one numeric input.`,
    );
  }
  const skipped = others.filter((j) => !numeric.includes(j)).map((j) => `"${names[j]}"`);
  if (skipped.length > 0)
    warn([{ message: `${source}: columns that are not numeric are not used: ${skipped.join(", ")}.` }]);
  return numeric.map((j) => names[j]);
}
