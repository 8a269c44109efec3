import { Operand, Param, Traced } from "@covary/autodiff";
export { Traced, param } from "@covary/autodiff";
import { Matrix, Warning, Table } from "@covary/core";
export { CovaryError } from "@covary/core";
import { Distribution } from "@covary/distributions";
import { Posterior, SummaryRow, SampleOptions, ModelContext } from "@covary/inference";
import { CallOptions } from "@covary/parallel";
import { Scores, GpMethod } from "@covary/gp";
import { Kernel } from "@covary/kernels";
declare const UNITS: {
    seconds: number;
    minutes: number;
    hours: number;
    days: number;
    weeks: number;
    years: number;
};
interface SeriesOptions {
    readonly time?: string;
    readonly unit?: keyof typeof UNITS;
}
interface Layout {
    readonly time: string;
    readonly dates?: {
        readonly unit: number;
        readonly origin: number;
    };
    readonly inputs: readonly string[];
    readonly outputs: readonly string[];
}
interface Series {
    readonly times: Float64Array;
    readonly inputs: Matrix;
    readonly outputs: Matrix;
}
interface SeriesScale {
    readonly series: Series;
    readonly span: number;
    readonly step: number;
    readonly unit?: number;
    readonly first: number;
    readonly mean: number;
    readonly sd: number;
    readonly change: number;
}
type Plain = Operand | Param | Distribution;
type Setting = Plain | ((scale: SeriesScale, earlier: Readonly<Record<string, Traced>>) => Plain);
type Settings = Readonly<Record<string, Setting>>;
type Named<Name extends string> = Readonly<Record<Name, Traced>>;
interface StepDefinition<Name extends string, State extends string, Input extends string> {
    readonly name?: string;
    readonly output: string;
    readonly inputs?: readonly Input[];
    readonly parameters?: Readonly<Record<Name, Setting>>;
    readonly lags?: number;
    before?(parameters: Named<Name>): Operand;
    state?(parameters: Named<Name>): Readonly<Record<State, Operand>>;
}
interface Past<State extends string, Input extends string> {
    readonly lags: Traced;
    readonly state: Named<State>;
    readonly inputs: Named<Input>;
}
type Step<State extends string> = Distribution | {
    readonly next: Distribution;
    update(value: Traced): Readonly<Record<State, Operand>>;
};
interface StepModel {
    readonly kind: "steps";
    readonly name: string;
    readonly inputs: readonly string[];
    readonly outputs: readonly string[];
}
declare function stepModel<Name extends string = never, State extends string = never, Input extends string = never>(definition: StepDefinition<Name, State, Input>, step: (past: Past<State, Input>, parameters: Named<Name>) => Step<NoInfer<State>>): StepModel;
type Entries = Operand | readonly Entries[];
interface Matrices {
    readonly drift?: Entries;
    readonly gain?: Entries;
    readonly diffusion?: Entries;
    transition?(step: Traced): {
        readonly matrix: Entries;
        readonly covariance: Entries;
    };
    readonly observe: Entries;
    readonly feedthrough?: Entries;
    readonly noiseSd: Entries;
    readonly initialMean?: Entries;
    readonly initialCovariance: Entries | "stationary";
}
interface ModelShape {
    readonly inputs?: readonly string[];
    readonly outputs: readonly string[];
    readonly hold?: "zero" | "first";
}
interface LinearModel extends Required<ModelShape> {
    readonly kind: "linear";
    readonly name: string;
    readonly stationary: boolean;
}
declare function linearModel<Name extends string = never>(definition: ModelShape & {
    readonly states: readonly string[];
    readonly parameters?: Readonly<Record<Name, Setting>>;
    readonly name?: string;
}, matrices: (parameters: Record<Name, Traced>) => Matrices): LinearModel;
type SeriesModel = LinearModel | StepModel;
interface Check {
    readonly x: Float64Array;
    readonly values: Float64Array;
    readonly band: number;
    readonly passes: boolean;
}
interface Errors {
    readonly rmse: number;
    readonly mae: number;
    readonly mad: number;
    readonly ned: number;
    readonly smape: number;
    readonly fit: number | null;
}
interface Residuals {
    readonly times: Float64Array;
    readonly standardised: Float64Array;
    readonly sd: Float64Array;
    readonly autocorrelation: Check;
    readonly crossCorrelation: Readonly<Record<string, Check>>;
    readonly periodogram: Check;
    readonly errors: Errors;
}
interface Likelihood {
    readonly logLikelihood: number;
    readonly free: number;
    readonly count: number;
    readonly aic: number;
}
declare function likelihoodRatio(smaller: {
    likelihood(): Likelihood;
}, larger: {
    likelihood(): Likelihood;
}): {
    statistic: number;
    degrees: number;
    pValue: number;
};
declare const GIVEN: readonly [
    "all",
    "present",
    "past",
    "none"
];
type Given = (typeof GIVEN)[number];
interface PointRow {
    readonly name: string;
    readonly mean: number;
    readonly sd: number | null;
    readonly pValue: number | null;
    readonly gradient: number;
}
interface EstimateOptions extends CallOptions {
    readonly given?: Given;
    readonly probability?: number;
}
interface SeriesPrediction {
    readonly times: number[] | Date[];
    readonly names: readonly string[];
    readonly mean: Float64Array;
    readonly sd: Float64Array;
    readonly lower: Float64Array;
    readonly upper: Float64Array;
}
interface SeriesSetup extends Layout {
    readonly model: string;
    readonly method: string;
    readonly rows: number;
    readonly states: readonly string[];
}
interface SeriesFit {
    readonly setup: SeriesSetup;
    readonly posterior?: Posterior;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    summary(): Array<PointRow | SummaryRow>;
    correlation(): Matrix | null;
    likelihood(): Likelihood;
    predict(table?: Table, options?: EstimateOptions & {
        readonly latent?: boolean;
    }): Promise<SeriesPrediction>;
    forecast(steps: number, options?: Omit<EstimateOptions, "given">): Promise<SeriesPrediction>;
    states(table?: Table, options?: EstimateOptions): Promise<SeriesPrediction>;
    draw(table?: Table, options?: Omit<EstimateOptions, "probability"> & {
        readonly count?: number;
    }): Promise<Matrix>;
    residuals(options?: CallOptions & {
        readonly output?: string;
    }): Promise<Residuals>;
    score(table: Table, options?: CallOptions & {
        readonly output?: string;
    }): Promise<Scores>;
    data(): Record<string, Float64Array | number[] | Date[]>;
    toString(): string;
    save(): Uint8Array;
}
interface ModelOptions extends SeriesOptions {
    readonly parameters?: Settings;
}
interface FitSeriesOptions extends ModelOptions, CallOptions, Pick<SampleOptions, "chains" | "warmup" | "draws" | "thin" | "sampler"> {
    readonly method?: "map" | "likelihood" | "nuts";
    readonly starts?: number;
}
declare function fitSeries(table: Table, own: SeriesModel, options?: FitSeriesOptions): Promise<SeriesFit>;
declare function observeSeries(m: ModelContext, table: Table, own: SeriesModel, options?: ModelOptions): void;
declare function simulateSeries(table: Table, own: SeriesModel, options?: ModelOptions & CallOptions & {
    readonly count?: number;
}): Promise<Matrix>;
declare function loadSeries(bytes: Uint8Array | ArrayBuffer): SeriesFit;
interface Common {
    readonly output: string;
    readonly noise?: "normal" | "studentT";
}
declare function autoregression(options: Common & {
    readonly order?: number;
}): StepModel;
declare function exponentialSmoothing(options: Common & {
    readonly trend?: boolean;
    readonly period?: number;
}): StepModel;
declare function arimaGarch(options: Common & {
    readonly order?: readonly [
        number,
        number,
        number
    ];
}): StepModel;
interface GpSeriesOptions {
    readonly output: string;
    readonly kernel?: Kernel;
    readonly periods?: readonly number[];
    readonly harmonics?: number;
}
declare function gpSeries(options: GpSeriesOptions): LinearModel;
declare function kalman(options?: {
    readonly harmonics?: number;
}): GpMethod;
interface Network {
    readonly nodes: Readonly<Record<string, string>>;
    readonly links: ReadonlyArray<readonly [
        string,
        string,
        string,
        number?
    ]>;
    readonly gains?: ReadonlyArray<readonly [
        string,
        string,
        string?
    ]>;
    readonly observed: readonly string[];
}
interface ThermalOptions {
    readonly columns?: Readonly<Record<string, string>>;
    readonly forces?: Readonly<Record<string, Kernel>>;
    readonly hold?: "zero" | "first";
}
declare const PRESETS: {
    readonly Ti_RA: {
        readonly nodes: {
            readonly Ti: "C";
        };
        readonly links: readonly [
            readonly [
                "To",
                "Ti",
                "R"
            ]
        ];
        readonly gains: readonly [
            readonly [
                "Ti",
                "Qh"
            ],
            readonly [
                "Ti",
                "Qgh",
                "A"
            ]
        ];
        readonly observed: readonly [
            "Ti"
        ];
    };
    readonly TwTi_RoRi: {
        readonly nodes: {
            readonly Tw: "Cw";
            readonly Ti: "Ci";
        };
        readonly links: readonly [
            readonly [
                "To",
                "Tw",
                "Ro"
            ],
            readonly [
                "Tw",
                "Ti",
                "Ri"
            ]
        ];
        readonly gains: readonly [
            readonly [
                "Ti",
                "Qh"
            ]
        ];
        readonly observed: readonly [
            "Ti"
        ];
    };
    readonly TwTi_RoRiAwAicv: {
        readonly gains: readonly [
            readonly [
                "Tw",
                "Qgh",
                "Aw"
            ],
            readonly [
                "Ti",
                "Qgh",
                "Ai"
            ],
            readonly [
                "Ti",
                "Qh"
            ],
            readonly [
                "Ti",
                "Qv",
                "cv"
            ]
        ];
        readonly nodes: {
            readonly Tw: "Cw";
            readonly Ti: "Ci";
        };
        readonly links: readonly [
            readonly [
                "To",
                "Tw",
                "Ro"
            ],
            readonly [
                "Tw",
                "Ti",
                "Ri"
            ]
        ];
        readonly observed: readonly [
            "Ti"
        ];
    };
    readonly TwTi_RoRiRbAwAi: {
        readonly links: readonly [
            readonly [
                "To",
                "Tw",
                "Ro"
            ],
            readonly [
                "Tw",
                "Ti",
                "Ri"
            ],
            readonly [
                "Tn",
                "Ti",
                "Rb"
            ]
        ];
        readonly gains: readonly [
            readonly [
                "Tw",
                "Qgh",
                "Aw"
            ],
            readonly [
                "Ti",
                "Qgh",
                "Ai"
            ],
            readonly [
                "Ti",
                "Qh"
            ]
        ];
        readonly nodes: {
            readonly Tw: "Cw";
            readonly Ti: "Ci";
        };
        readonly observed: readonly [
            "Ti"
        ];
    };
    readonly TiTm_RwRmAi: {
        readonly nodes: {
            readonly Ti: "Ci";
            readonly Tm: "Cm";
        };
        readonly links: readonly [
            readonly [
                "To",
                "Ti",
                "Rw"
            ],
            readonly [
                "Ti",
                "Tm",
                "Rm"
            ]
        ];
        readonly gains: readonly [
            readonly [
                "Ti",
                "Qh"
            ],
            readonly [
                "Ti",
                "Qgh",
                "Ai"
            ]
        ];
        readonly observed: readonly [
            "Ti"
        ];
    };
    readonly TwTiTh_RoRiRhAwAi: {
        readonly nodes: {
            readonly Th: "Ch";
            readonly Tw: "Cw";
            readonly Ti: "Ci";
        };
        readonly links: readonly [
            readonly [
                "To",
                "Tw",
                "Ro"
            ],
            readonly [
                "Tw",
                "Ti",
                "Ri"
            ],
            readonly [
                "Ti",
                "Th",
                "Rh"
            ]
        ];
        readonly gains: readonly [
            readonly [
                "Tw",
                "Qgh",
                "Aw"
            ],
            readonly [
                "Ti",
                "Qgh",
                "Ai"
            ],
            readonly [
                "Th",
                "Qh"
            ]
        ];
        readonly observed: readonly [
            "Ti"
        ];
    };
    readonly TwTiTm_RoRiAwAi: {
        readonly nodes: {
            readonly Tm: "Cm";
            readonly Tw: "Cw";
            readonly Ti: "Ci";
        };
        readonly links: readonly [
            readonly [
                "To",
                "Tw",
                "Ro"
            ],
            readonly [
                "Tw",
                "Ti",
                "Ri"
            ],
            readonly [
                "Ti",
                "Tm",
                "Ri"
            ]
        ];
        readonly gains: readonly [
            readonly [
                "Tw",
                "Qgh",
                "Aw"
            ],
            readonly [
                "Ti",
                "Qgh",
                "Ai"
            ],
            readonly [
                "Ti",
                "Qh"
            ]
        ];
        readonly observed: readonly [
            "Ti"
        ];
    };
    readonly TwTiTb_RoRiRbAwAicv: {
        readonly nodes: {
            readonly Tb: "Cb";
            readonly Tw: "Cw";
            readonly Ti: "Ci";
        };
        readonly links: readonly [
            readonly [
                "To",
                "Tw",
                "Ro"
            ],
            readonly [
                "Tw",
                "Ti",
                "Ri"
            ],
            readonly [
                "Tb",
                "Ti",
                "Rb",
                0.5
            ],
            readonly [
                "Tn",
                "Tb",
                "Rb",
                0.5
            ]
        ];
        readonly gains: readonly [
            readonly [
                "Tw",
                "Qgh",
                "Aw"
            ],
            readonly [
                "Ti",
                "Qgh",
                "Ai"
            ],
            readonly [
                "Ti",
                "Qh"
            ],
            readonly [
                "Ti",
                "Qv",
                "cv"
            ]
        ];
        readonly observed: readonly [
            "Ti"
        ];
    };
};
type NetworkName = keyof typeof PRESETS;
declare function thermalNetwork(network: Network | NetworkName, options?: ThermalOptions): LinearModel;
export { type FitSeriesOptions, type Matrices, type Network, type NetworkName, type Residuals, type SeriesFit, type SeriesModel, type SeriesPrediction, type SeriesScale, arimaGarch, autoregression, exponentialSmoothing, fitSeries, gpSeries, kalman, likelihoodRatio, linearModel, loadSeries, observeSeries, simulateSeries, stepModel, thermalNetwork };
