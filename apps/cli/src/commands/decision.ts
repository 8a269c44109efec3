import type { DecisionFitOptions, DecisionModelName } from "@covary/decision";
import { columnAsFound } from "@covary/io/internal";
import { type Command, Option } from "commander";
import { namedColumns, repeated } from "../columns.ts";
import { readTable, usableRows } from "../data.ts";
import { assignments, finiteNumber } from "../options.ts";
import { fitAndSave, type SamplingOptions, samplingOptions, withSamplingOptions } from "../sampling.ts";

interface DecisionOptions extends SamplingOptions, Pick<DecisionFitOptions, "method"> {
  readonly model?: DecisionModelName;
  readonly formula?: readonly string[];
  readonly rt: string;
  readonly response: string;
  readonly set?: Readonly<Record<string, number>>;
  readonly learnLapse?: boolean;
  readonly deadline?: string;
  readonly categorical?: readonly string[];
}

export function addDecisionCommand(program: Command): void {
  const command = program
    .command("decision")
    .description("fit a model of choice and response time, and save it")
    .argument("<data>", "a table with a row per trial")
    .option(
      "--model <name>",
      "ddm, ddm_sdv, full_ddm, angle, weibull, ornstein, levy, race_no_bias_angle_4 or ddm_seq2_no_bias (default: ddm)",
    )
    .option(
      "--formula <formula>",
      'such as "v ~ stim + (1 | participant)"; again for another parameter',
      repeated,
    )
    .option("--rt <column>", "the times, in seconds", "rt")
    .option("--response <column>", "-1 or 1, or 0 to 3 for four choices", "response")
    .option(
      "--set <name=value>",
      "fix a parameter, such as z=0.5 or lapse=0",
      assignments((text) => finiteNumber(text)),
    )
    .option("--learn-lapse", "learn the share of guesses (default: 0.05)")
    .option("--deadline <seconds>", "or a column of them; trials with no response then count")
    .option("--categorical <columns>", "numeric columns that hold labels", repeated)
    .addOption(new Option("--method <name>", "(default: nuts)").choices(["nuts", "variational", "laplace"]));
  withSamplingOptions(command).action(run);
}

async function run(path: string, options: DecisionOptions): Promise<void> {
  const [{ fitDecision }, { formulaNames }, { describe }] = await Promise.all([
    import("@covary/decision"),
    import("@covary/regression"),
    import("../models/decision.ts"),
  ]);
  const { model, method, rt, response, formula: formulas = [] } = options;
  const fit = async () => {
    const table = await readTable(path, options);
    const names = formulas.length > 0 ? formulaNames(["y ~ 1", ...formulas]).slice(1) : [];
    const deadline = Number.isFinite(Number(options.deadline)) ? Number(options.deadline) : options.deadline;
    const wanted = [
      ...names.map((name) => columnAsFound(table, name)),
      ...(typeof deadline === "string" ? [{ name: deadline }] : []),
    ];
    // A trial with no response stays, since the model counts it or refuses it.
    const { columns, located } = usableRows(table, wanted, [], "were left out", [
      { name: rt },
      { name: response },
    ]);
    const listed = namedColumns(table, options.categorical);
    return located(() =>
      fitDecision(columns, {
        model,
        method,
        formulas,
        deadline,
        columns: { rt, response },
        parameters: { ...(options.learnLapse && { lapse: {} }), ...options.set },
        categorical: names.filter((name) => listed.includes(namedColumns(table, [name])[0])),
        ...samplingOptions(options),
      }),
    );
  };
  await fitAndSave(path, options.output, fit, describe);
}
