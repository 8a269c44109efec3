import { resolve } from "node:path";
import { CovaryError } from "@covary/core";
import { type Command, Option, type OptionValues } from "commander";
import { readTable, readWhole, withDataOptions } from "../data.ts";
import { checkOutput, writeOutput } from "../files.ts";
import { flagsOf, flagTerm } from "../flags.ts";
import { frontEnd } from "../front-end.ts";
import { type ModelKind, type OptionType, type TableSource, withTerms } from "../model-kinds.ts";
import { printSummary } from "../terminal.ts";

/** The subcommand that fits a model of one kind. */
export function addFitCommand(program: Command, kind: ModelKind): void {
  const command = program
    .command(kind.name)
    .description(kind.description)
    .argument("<data>", withTerms(kind.data, flagTerm));
  const specs = Object.entries(kind.options);
  const flags = specs.flatMap(([name, spec]) => flagsOf(name, spec));
  // The help lists the output before the sampler's options, or with no sampler before the expert ones.
  const before = specs.findIndex(([name, { expert }]) =>
    "chains" in kind.options ? name === "chains" : expert,
  );
  const output = new Option("-o, --output <model>", "where to save the model").makeOptionMandatory();
  for (const flag of flags.toSpliced(before < 0 ? flags.length : before, 0, output)) command.addOption(flag);
  withDataOptions(command).action((path, values) => run(kind, path, values));
}

async function run(kind: ModelKind, path: string, values: OptionValues): Promise<void> {
  const given = (type: OptionType): string[] =>
    Object.keys(kind.options).filter(
      (name) => kind.options[name].type === type && values[name] !== undefined,
    );
  const outputs: string[] = ["output", ...given("output")].map((name) => values[name]);
  if (new Set(outputs.map((file) => resolve(file))).size < outputs.length)
    throw new CovaryError("invalid-option", "Two of the outputs name one file. Give each its own.");
  for (const file of outputs) checkOutput(file, [path, ...given("table").map((name) => values[name])]);

  const tables = given("table").map((name): [string, TableSource] => [
    name,
    (reading) => readWhole(values[name], values, reading),
  ]);
  const fitted = await kind.fit(
    (reading) => readTable(path, values, reading),
    { ...values, ...Object.fromEntries(tables) },
    frontEnd,
  );
  await writeOutput(values.output, [fitted.save()]);
  printSummary(fitted.summary(false));
  frontEnd.warn(fitted.warnings);
  for (const [name, content] of Object.entries(fitted.files ?? {}))
    if (values[name] !== undefined) await writeOutput(values[name], await content());
}
