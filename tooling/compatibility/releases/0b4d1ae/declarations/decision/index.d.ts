import { Bounds, Traced, Param } from "@covary/autodiff";
export { Traced } from "@covary/autodiff";
import { RandomStream, Warning, Table } from "@covary/core";
export { CovaryError } from "@covary/core";
import { SummaryRow, Loo, Model } from "@covary/inference";
import { CallOptions } from "@covary/parallel";
import { RegressionFit, loadRegression, FitOptions, ModelOptions } from "@covary/regression";
import { Distribution } from "@covary/distributions";
import { LinkName, Link, Likelihood } from "@covary/likelihoods";
interface DecisionParameter {
    readonly bounds?: Bounds;
    readonly valid?: Bounds;
    readonly prior?: Distribution;
    readonly start: number;
}
type Values<Name extends string> = Readonly<Record<Name, Traced>>;
type Solution = (place: Traced | number) => Traced;
interface DecisionDefinition<Name extends string = string> {
    readonly parameters: Readonly<Record<Name | "t", DecisionParameter>>;
    readonly responses?: readonly number[];
    readonly solver?: {
        readonly reads: readonly Name[];
        solve(values: Values<Name>): Traced;
    };
    logDensity(time: Traced, choice: Traced, values: Values<Name>, solution: Solution): Traced;
    simulate(values: Readonly<Record<Name, number>>, random: RandomStream, limit: number): readonly [
        time: number,
        choice: number
    ];
    head?(values: Values<Name>): Traced;
    margins?(values: Values<Name | "t">): readonly Traced[];
}
interface DecisionModel extends DecisionDefinition {
    readonly name: string;
    readonly responses: readonly number[];
}
declare function defineDecisionModel<Name extends string>(name: string, definition: DecisionDefinition<Name>): DecisionModel;
declare const decisionModels: {
    ddm: DecisionModel;
    ddm_sdv: DecisionModel;
    full_ddm: DecisionModel;
    angle: DecisionModel;
    weibull: DecisionModel;
    ornstein: DecisionModel;
    levy: DecisionModel;
    race_no_bias_angle_4: DecisionModel;
    ddm_seq2_no_bias: DecisionModel;
};
type DecisionModelName = keyof typeof decisionModels;
type Trial = {
    readonly rt: number;
    readonly response: number | null;
};
interface SimulationOptions {
    readonly model?: DecisionModel | DecisionModelName;
    readonly count?: number;
    readonly deadline?: number;
    readonly seed?: number;
}
declare function simulateDecisions(parameters: Readonly<Record<string, number | ArrayLike<number>>>, options?: SimulationOptions): Trial[];
interface DecisionSetup {
    readonly model: string;
    readonly responses: readonly number[];
    readonly columns: {
        readonly rt: string;
        readonly response: string;
    };
    readonly deadline?: number | string;
    readonly parameters: ReadonlyArray<{
        readonly name: string;
        readonly fixed?: number;
        readonly bounds?: readonly [
            number,
            number
        ];
        readonly formula?: string;
        readonly link?: string;
    }>;
}
interface DecisionFit {
    readonly setup: DecisionSetup;
    readonly regression: RegressionFit;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    summary(options?: {
        readonly all?: boolean;
        readonly probability?: number;
    }): SummaryRow[];
    byChain(name: string): Float64Array[];
    simulate(table?: Table, options?: CallOptions & {
        readonly count?: number;
    }): Promise<Trial[][]>;
    trials(): Trial[];
    loo(): Loo;
    toString(): string;
    save(): Uint8Array;
}
declare function loadDecision(bytes: Uint8Array | ArrayBuffer, options?: {
    readonly model?: DecisionModel;
} & Parameters<typeof loadRegression>[1]): DecisionFit;
interface ParameterOptions {
    readonly prior?: Distribution;
    readonly bounds?: Bounds;
    readonly link?: LinkName | Link;
}
type ParameterSetting = number | Distribution | Param | ParameterOptions;
interface ProcessOptions {
    readonly model?: DecisionModel | DecisionModelName;
    readonly parameters?: Readonly<Record<string, ParameterSetting>>;
}
declare function decisionLikelihood(options?: ProcessOptions & {
    readonly deadline?: number;
}): Likelihood;
interface TrialOptions {
    readonly columns?: {
        readonly rt?: string;
        readonly response?: string;
    };
    readonly deadline?: number | string;
}
declare const PASSED_ON: readonly [
    "priors",
    "categorical",
    "levels",
    "contrasts",
    "objects",
    "parameterization"
];
interface DecisionOptions extends ProcessOptions, TrialOptions, Pick<ModelOptions, (typeof PASSED_ON)[number]> {
    readonly formulas?: string | readonly string[];
}
type DecisionFitOptions = Omit<FitOptions, "blocks" | "method"> & {
    readonly method?: "nuts" | "variational" | "laplace";
};
interface PlannedDecision {
    readonly model: Model;
    readonly warnings: readonly Warning[];
    fit(options?: DecisionFitOptions): Promise<DecisionFit>;
    toString(): string;
}
declare function planDecision(table: Table, options?: DecisionOptions): Promise<PlannedDecision>;
declare function fitDecision(table: Table, options?: DecisionOptions & DecisionFitOptions): Promise<DecisionFit>;
export { type DecisionFit, type DecisionFitOptions, type DecisionModel, type DecisionModelName, type DecisionOptions, type Trial, decisionLikelihood, decisionModels, defineDecisionModel, fitDecision, loadDecision, planDecision, simulateDecisions };
