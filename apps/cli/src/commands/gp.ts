import { CovaryError } from "@covary/core";
import { fitGp, type MeanOption, type TableOptions } from "@covary/gp";
import type { CompleteRows } from "@covary/io";
import { columnAsFound } from "@covary/io/internal";
import { type Command, Option } from "commander";
import { inputNames, namedColumns, repeated } from "../columns.ts";
import { readTable, usableRows } from "../data.ts";
import { checkOutput, writeOutput } from "../files.ts";
import {
  checkChoices,
  type GpChoices,
  KERNELS,
  kernelOf,
  LIKELIHOODS,
  likelihoodOf,
  METHODS,
  methodOf,
} from "../gp-choices.ts";
import { describe } from "../models/gp.ts";
import { callOptions, type DataOptions, finiteNumber, wholeNumber, withDataOptions } from "../options.ts";
import { warn } from "../terminal.ts";

type Lists = { readonly [Name in "x" | "categorical" | "linear" | "log" | "logit"]?: readonly string[] };

interface GpOptions
  extends DataOptions,
    GpChoices,
    Lists,
    Pick<TableOptions, "mean" | "outputs" | "additive" | "seed"> {
  readonly y: readonly string[];
  readonly output: string;
  readonly noiseSd?: number;
  readonly sample?: boolean;
}

/** Text with more values than this is seldom meant as classes. */
const MOST_CLASSES = 20;

export function addGpCommand(program: Command): void {
  const choice = (flags: string, help: string, choices: readonly string[]): Option =>
    new Option(flags, help).choices(choices);
  const command = program
    .command("gp")
    .description("fit a Gaussian process, and save it")
    .argument("<data>", "a table with a header row")
    .requiredOption("--y <columns>", "the column to predict, or several; text is classes", repeated)
    .option(
      "--x <columns>",
      "the inputs, separated by commas; text is categorical (default: every other numeric column)",
      repeated,
    )
    .requiredOption("-o, --output <model>", "where to save the model")
    .option("--categorical <columns>", "columns that hold labels", repeated)
    .option("--linear <columns>", "inputs that also get a linear term", repeated)
    .option("--log <columns>", "columns to model on the log scale", repeated)
    .option("--logit <columns>", "columns to model on the logit scale", repeated)
    .option("--additive", "a shared term, plus one for each categorical input")
    .addOption(
      choice("--outputs <relation>", "of several --y (default: correlated)", [
        "correlated",
        "shared",
        "separate",
      ]),
    )
    .addOption(
      choice("--likelihood <name>", "(default: gaussian, or classes for text)", [
        ...Object.keys(LIKELIHOODS),
        "categorical",
      ]),
    )
    .addOption(
      choice("--link <name>", "with --likelihood (default: its usual one)", [
        "identity",
        "log",
        "softplus",
        "logit",
        "probit",
        "cloglog",
      ]),
    )
    .option("--trials <column>", "with --likelihood binomial")
    .addOption(choice("--method <name>", "(default: by the size of the data)", Object.keys(METHODS)))
    .option("--neighbors <count>", "for vecchia and muygps (default: chosen from the data)", wholeNumber(1))
    .option("--inducing <count>", "for the sparse methods (default: 128)", wholeNumber(1))
    .addOption(choice("--kernel <name>", "(default: chosen from the data)", Object.keys(KERNELS)))
    .addOption(
      choice("--anisotropy <kind>", "with --kernel (default: diagonal)", ["none", "diagonal", "full"]),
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
    .option("--sample", "average over the parameters by NUTS, for up to 1,500 rows")
    .option("--seed <number>", "seed of the random choices (default: 0)", wholeNumber(0));
  withDataOptions(command).action(run);
}

/** Apart from the fit, so that the file's text can be freed before it starts. */
async function prepare(
  path: string,
  options: GpOptions,
): Promise<Pick<CompleteRows, "columns" | "located"> & { y: string[]; settings: TableOptions }> {
  const table = await readTable(path, options);
  const named = (lists: readonly string[] | undefined): string[] => namedColumns(table, lists);
  const y = named(options.y);
  if (table.rows === 0)
    throw new CovaryError("invalid-data", `${path} has a header but no rows. Add the data below it.`);
  const trials = named(options.trials === undefined ? [] : [options.trials]);
  const x = inputNames(table, options.x, [...y, ...trials], named(options.categorical));
  const [inputs, outputs] = [x, y].map((names) => names.map((name) => columnAsFound(table, name)));
  const { columns, located } = usableRows(
    table,
    [...inputs, ...trials.map((name) => ({ name }))],
    outputs,
    "were left out",
  );

  const classified = options.likelihood === "categorical";
  const crowded = outputs.find(
    ({ name, text }) => text && !classified && new Set<unknown>(columns[name]).size > MOST_CLASSES,
  );
  if (crowded)
    throw new CovaryError(
      "invalid-data",
      `${path}, column "${crowded.name}" is not numbers, and has over ${MOST_CLASSES} different values. Correct it, or give --likelihood categorical if they are classes.`,
    );
  const categorical = [...new Set([...named(options.categorical), ...(classified ? y : [])])];
  const { mean, noiseSd, seed, additive, sample } = options;
  const settings: TableOptions = {
    x,
    categorical,
    linear: named(options.linear),
    transform: Object.fromEntries(
      (["log", "logit"] as const).flatMap((kind) => named(options[kind]).map((name) => [name, kind])),
    ),
    given: trials.length > 0 ? { trials: trials[0] } : {},
    kernel: kernelOf(options, inputs.filter(({ name, text }) => !text && !categorical.includes(name)).length),
    method: methodOf(options),
    likelihood: likelihoodOf(options),
    outputs: options.outputs ?? "correlated",
    ...{ mean, noiseSd, seed, additive, sample },
    ...callOptions(),
  };
  return { columns, located, y, settings };
}

async function run(path: string, options: GpOptions): Promise<void> {
  checkOutput(options.output, [path]);
  checkChoices(options);
  const fit = await prepare(path, options).then(({ columns, located, y, settings }) =>
    located(fitGp.bind(undefined, columns, y, settings)),
  );
  await writeOutput(options.output, [fit.save()]);
  describe(fit).print(false);
  warn(fit.warnings);
}

function parseMean(text: string): MeanOption {
  return text === "zero" || text === "constant" || text === "linear"
    ? text
    : finiteNumber(text, "Give zero, constant, linear or a number.");
}
