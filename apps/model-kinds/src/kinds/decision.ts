import type { Warning } from "@covary/core";
import type { DecisionFit, DecisionModelName } from "@covary/decision";
import type { AddedColumn } from "@covary/io";
import { columnAsFitted, columnAsFound, predictionColumns } from "@covary/io/internal";
import { asLabels, CATEGORICAL, listedAmong, trainingRows } from "../columns.ts";
import { describeFit } from "../describe-fit.ts";
import type { FittedModel, ModelKind, Predictor } from "../model-kind.ts";
import { eitherOf, type OptionSpecs } from "../options.ts";
import { FIXED_PARAMETERS, INFERENCE_METHOD, SAMPLING_OPTIONS, samplingOptions } from "../sampling.ts";

const MODELS = {
  ddm: "Drift diffusion",
  ddm_sdv: "Drift diffusion, with a drift that varies between trials",
  full_ddm: "Full drift diffusion",
  angle: "Linearly collapsing bounds",
  weibull: "Weibull collapsing bounds",
  ornstein: "Ornstein–Uhlenbeck",
  levy: "Lévy flight",
  race_no_bias_angle_4: "Race of four, with a collapsing bound",
  ddm_seq2_no_bias: "Two decisions in sequence",
} satisfies Partial<Record<DecisionModelName, string>>;

const OPTIONS = {
  model: {
    type: "choice",
    label: "Model",
    choices: MODELS,
    lenient: true,
    help: eitherOf(Object.keys(MODELS)),
    defaultText: "ddm",
  },
  formula: {
    type: "texts",
    placeholder: "formula",
    label: "Formulas",
    help: 'such as "v ~ stim + (1 | participant)"; again for another parameter',
  },
  rt: { type: "column", label: "Response time", help: "the times, in seconds", default: "rt" },
  response: {
    type: "column",
    label: "Response",
    help: "-1 or 1, or 0 to 3 for four choices",
    default: "response",
  },
  set: { ...FIXED_PARAMETERS, help: "fix a parameter, such as z=0.5 or lapse=0" },
  learnLapse: {
    type: "flag",
    label: "Learn the lapse rate",
    help: "learn the share of guesses",
    defaultText: "0.05",
    expert: true,
  },
  deadline: {
    type: "text",
    placeholder: "seconds",
    label: "Deadline",
    help: "or a column of them; trials with no response then count",
    expert: true,
  },
  categorical: CATEGORICAL,
  method: INFERENCE_METHOD,
  ...SAMPLING_OPTIONS,
} as const satisfies OptionSpecs;

/** Each row's value of the parameters that have a formula. */
function predictorOf({ setup, regression }: DecisionFit): Predictor | undefined {
  const varying = setup.parameters.filter(({ formula }) => formula).map(({ name }) => name);
  if (varying.length === 0) return undefined;
  return {
    inputs: regression.setup.inputs.map(columnAsFitted),
    async predict(table, { latent: _latent, expected: _expected, ...options }) {
      const added: AddedColumn[] = [];
      const warnings = new Map<string, Warning>();
      for (const parameter of varying) {
        const prediction = await regression.predict(table, { ...options, parameter });
        for (const [name, valueAt] of predictionColumns(prediction, [parameter]))
          added.push([`${parameter}_${name}`, valueAt]);
        for (const warning of prediction.warnings) warnings.set(warning.message, warning);
      }
      return { added, warnings: [...warnings.values()] };
    },
  };
}

const describe = (fit: DecisionFit): FittedModel => ({
  ...describeFit(fit),
  draws: {
    summary: () => fit.summary({ all: true }),
    byChain: fit.byChain,
    posterior: fit.regression.posterior,
  },
  predictor: predictorOf(fit),
  report: async () => (await import("@covary/plot")).decisionReport(fit),
});

export const decisionKind: ModelKind<typeof OPTIONS> = {
  name: "decision",
  description: "fit a model of choice and response time, and save it",
  data: "a table with a row per trial",
  options: OPTIONS,
  savedAs: "decision",
  open: async (bytes) => describe((await import("@covary/decision")).loadDecision(bytes)),
  async fit(data, values, frontEnd) {
    const { fitDecision } = await import("@covary/decision");
    const { formulaNames } = await import("@covary/regression");
    const { model, method, rt, response, formula: formulas = [] } = values;
    const table = await data(asLabels(values.categorical));
    const names = formulas.length > 0 ? formulaNames(["y ~ 1", ...formulas]).slice(1) : [];
    const deadline = Number.isFinite(Number(values.deadline)) ? Number(values.deadline) : values.deadline;
    const inputs = [
      ...names.map((name) => columnAsFound(table, name)),
      ...(typeof deadline === "string" ? [{ name: deadline }] : []),
    ];
    // A trial with no response stays, since the model counts it or refuses it.
    const { columns, located } = trainingRows(
      table,
      { inputs, optional: [{ name: rt }, { name: response }] },
      frontEnd,
    );
    const settings = {
      model,
      method,
      formulas,
      deadline,
      columns: { rt, response },
      parameters: { ...(values.learnLapse && { lapse: {} }), ...values.set },
      categorical: listedAmong(table, names, values.categorical),
      ...samplingOptions(values, frontEnd),
    };
    return describe(await located(() => fitDecision(columns, settings)));
  },
};
