import { Param, Traced, Operand } from "@covary/autodiff";
export { Traced, param } from "@covary/autodiff";
import { Table, Warning } from "@covary/core";
export { CovaryError } from "@covary/core";
import { Distribution } from "@covary/distributions";
import { Posterior, SummaryRow, SampleOptions, ModelContext } from "@covary/inference";
import { CallOptions } from "@covary/parallel";
import { GpMethod } from "@covary/gp";
import { Kernel } from "@covary/kernels";
interface Scale {
    readonly times: Float64Array;
    readonly span: readonly [
        from: number,
        to: number
    ];
    readonly rate: number;
    readonly size: number;
    readonly seen: Readonly<Record<string, Float64Array>>;
}
type ByScale<T> = T | ((scale: Scale) => T);
interface PriorDefinition {
    readonly prior: ByScale<Distribution>;
    readonly typical?: number;
    readonly start?: ByScale<number>;
}
type ParameterDefinition = ByScale<Distribution | number> | PriorDefinition;
type Setting = number | Distribution | Param | Traced;
type Settings<Name extends string> = {
    readonly [Key in Name]?: Setting;
};
interface Part<Kind extends string, Made> {
    readonly kind: Kind;
    readonly name: string;
}
declare const LINKS: {
    logit: {
        logHit: (eta: Traced) => Traced;
        logMiss: (eta: Traced) => Traced;
        predictor: (p: Traced) => Traced;
    };
    probit: {
        logHit: (eta: Traced) => Traced;
        logMiss: (eta: Traced) => Traced;
        predictor: (p: Traced) => Traced;
    };
    cloglog: {
        logHit: (eta: Traced) => Traced;
        logMiss: (eta: Traced) => Traced;
        predictor: (p: Traced) => Traced;
    };
};
type Conditions<Name extends string = string> = Readonly<Record<Name, Traced>>;
interface Chance {
    logHit(size: Traced, conditions: Conditions): Traced;
    logMiss(size: Traced, conditions: Conditions): Traced;
    sizeAt(probability: number, conditions: Conditions): Traced;
}
interface Detection extends Part<"detection", Chance> {
    readonly conditions: Readonly<Record<string, readonly [
        number,
        number
    ]>>;
}
interface DetectionDefinition<Name extends string, Condition extends string> {
    readonly parameters: Readonly<Record<Name, ParameterDefinition>>;
    readonly conditions?: Readonly<Record<Condition, readonly [
        number,
        number
    ]>>;
    readonly link?: keyof typeof LINKS;
}
declare function defineDetection<Name extends string, Condition extends string = never>(name: string, definition: DetectionDefinition<Name, Condition>, predictor: (size: Traced, values: Record<Name, Traced>, conditions: Conditions<Condition>) => Traced): (settings?: Settings<Name>) => Detection;
type Renames = Readonly<Record<string, string>>;
type Time = number | Date;
type OfTime = (time: Traced) => Traced;
interface Curve {
    readonly at: OfTime;
    readonly primitive?: OfTime;
    readonly rest?: OfTime;
    readonly step?: number;
}
declare const curves: {
    of: (at: OfTime, step: number) => Curve;
    sum(level: Operand, ...terms: ReadonlyArray<readonly [
        weight: Operand,
        curve: Curve
    ]>): Curve;
    wave(period: Operand, peak: Operand): Curve;
    gate(period: Operand, open: Operand, close: Operand, edge: Operand): Curve;
    bump(period: Operand, centre: Operand, width: Operand): Curve;
    positivePart: ({ at, primitive, rest, step: own }: Curve, step: number) => Curve;
};
interface Hazard {
    rate(elapsed: Traced, memory: Traced): Traced;
    integral(elapsed: Traced, memory: Traced): Traced;
    remember?(elapsed: Traced, memory: Traced): Traced;
}
type Rate = (Curve & {
    readonly range?: readonly [
        number,
        number
    ];
}) | Hazard;
type Intensity = Part<"intensity", Rate>;
declare function defineIntensity<Name extends string>(name: string, parameters: Readonly<Record<Name, ParameterDefinition>>, make: (values: Record<Name, Traced>) => Curve | Hazard): (settings?: Settings<Name>) => Intensity;
interface Sizes {
    readonly limits?: readonly [
        lower: number,
        upper: number
    ];
    logDensity(size: Traced): Traced;
    survival(size: Traced): Traced;
    atScore(score: Traced): Traced;
}
type Marks = Part<"marks", Sizes>;
interface PowerLawLimits {
    readonly lower?: number;
    readonly upper?: number;
}
declare const marks: {
    logNormal: (settings?: Settings<"logMean" | "logSd"> | undefined) => Part<"marks", Sizes>;
    powerLaw(options?: Settings<"alpha"> & PowerLawLimits): Marks;
};
interface WatchOptions {
    readonly windows?: Table;
    readonly overpasses?: Table;
    readonly duration?: number;
    readonly columns?: Renames;
}
interface Parts {
    readonly intensity?: Intensity | string;
    readonly marks?: Marks | string;
    readonly detection?: Detection | string;
}
interface ProcessOptions extends Parts, WatchOptions {
    readonly releases?: Table;
}
declare function intensityAt(intensity: Intensity | string, times: ArrayLike<Time>, options?: {
    readonly seed?: number;
}): {
    rate: Float64Array;
    integral: Float64Array;
};
declare function detectionAt(detection: Detection | string, table: Table): Float64Array;
declare const detections: {
    hill: (settings?: Settings<"slope" | "q50"> | undefined) => Detection;
    logistic: (settings?: Settings<"slope" | "q50"> | undefined) => Detection;
    logLogistic: (settings?: Settings<"slope" | "intercept"> | undefined) => Detection;
    concentrationProxy: (settings?: Settings<"slope" | "intercept"> | undefined) => Detection;
    additiveMulti: (settings?: Settings<"slope" | "intercept" | "wind" | "pixel" | "albedo" | "cosZenith"> | undefined) => Detection;
    varyingCoefficient: (settings?: Settings<"centre" | "slope" | "intercept" | "albedo" | "cosZenith"> | undefined) => Detection;
    snrBased: (settings?: Settings<"slope" | "intercept"> | undefined) => Detection;
    spectralAware: (settings?: Settings<"slope" | "intercept" | "bands" | "resolution" | "albedo"> | undefined) => Detection;
    fullVarying: (settings?: Settings<"centre" | "slope" | "intercept" | "noise" | "bands" | "albedo" | "cosZenith"> | undefined) => Detection;
    probit: (settings?: Settings<"slope" | "intercept"> | undefined) => Detection;
    cloglog: (settings?: Settings<"slope" | "intercept"> | undefined) => Detection;
};
interface SimulationOptions extends WatchOptions {
    readonly seed?: number;
    readonly maxEvents?: number;
}
type Events = {
    readonly time: Float64Array;
    readonly size?: Float64Array;
};
interface Simulation {
    readonly all: Events & {
        readonly detected: Float64Array;
    };
    readonly events: Events;
    readonly complete: boolean;
    readonly warnings: readonly Warning[];
}
declare function simulateProcess(options: Parts & SimulationOptions): Simulation;
interface Estimate {
    readonly mean: number;
    readonly sd: number;
    readonly median: number;
    readonly lower: number;
    readonly upper: number;
}
type Estimates = {
    readonly [Key in keyof Estimate]: Float64Array;
};
interface Forecast {
    readonly expectedCount: Estimate;
    readonly count: Estimate;
    readonly probabilityOfEvent: Estimate;
    readonly wait: Estimate;
    readonly activeShare: Estimate;
    readonly bestVisit: {
        readonly start: number;
        readonly probability: Estimate;
    };
    readonly massPerEvent?: Estimate;
    readonly totalMass?: Estimate;
    readonly exceedance?: Estimate;
    readonly anyExceedance?: Estimate;
}
interface ProcessSetup {
    readonly intensity?: string;
    readonly marks?: string;
    readonly detection?: string;
    readonly historyDependent: boolean;
    readonly limits?: readonly [
        number,
        number
    ];
    readonly duration: number;
    readonly origin?: number;
    readonly columns: Readonly<Record<string, string>>;
    readonly conditions: ReadonlyArray<{
        readonly name: string;
        readonly typical: number;
        readonly range: readonly [
            number,
            number
        ];
    }>;
}
interface ProcessData {
    readonly times: Float64Array;
    readonly sizes: Float64Array;
    readonly from: Float64Array;
    readonly to: Float64Array;
    readonly releaseSizes: Float64Array;
    readonly releasesDetected: Float64Array;
}
interface Rescaling {
    readonly intervals: Float64Array;
    readonly cdf: Float64Array;
    readonly statistic: number;
    readonly pValue: number;
}
interface IntervalOptions {
    readonly probability?: number;
}
interface SeenOptions extends IntervalOptions {
    readonly detected?: boolean;
}
interface PeriodOptions extends IntervalOptions {
    readonly from: Time;
    readonly to: Time;
}
interface Persistency {
    readonly label: "persistent" | "intermittent" | "mitigated" | "unknown";
    readonly confidence: number;
    readonly chanceOfNothing: Estimate;
    readonly next: Forecast;
}
interface ProcessFit {
    readonly setup: ProcessSetup;
    readonly posterior: Posterior;
    readonly converged: boolean;
    readonly warnings: readonly Warning[];
    summary(options?: IntervalOptions): SummaryRow[];
    rate(times: ArrayLike<Time>, options?: SeenOptions): Estimates;
    survival(from: Time, times: ArrayLike<Time>, options?: IntervalOptions): Estimates;
    detection(table: Table, options?: IntervalOptions): Estimates;
    sizeDensity(sizes: ArrayLike<number>, options?: SeenOptions): Estimates;
    forecast(options: PeriodOptions & {
        readonly threshold?: number;
        readonly visit?: number;
        readonly seed?: number;
    }): Forecast;
    persistency(options: PeriodOptions & {
        readonly detections: number;
    }): Persistency;
    rescaling(): Rescaling;
    simulate(options: SimulationOptions): Simulation;
    data(): ProcessData;
    toString(): string;
    save(): Uint8Array;
}
interface FitOptions extends CallOptions, Pick<SampleOptions, "chains" | "warmup" | "draws" | "thin" | "sampler"> {
    readonly method?: "nuts" | "variational" | "laplace";
}
type DetectionOptions = Pick<ProcessOptions, "detection" | "columns">;
interface PowerLawOptions extends PowerLawLimits, Settings<"alpha" | "x0" | "sigma"> {
    readonly duration?: number;
    readonly columns?: Renames;
}
declare function fitProcess(events: Table, options: ProcessOptions & FitOptions): Promise<ProcessFit>;
declare function fitDetection(releases: Table, options?: DetectionOptions & FitOptions): Promise<ProcessFit>;
declare function fitPowerLaw(catalogue: Table, options?: PowerLawOptions & FitOptions): Promise<ProcessFit>;
declare function observeProcess(m: ModelContext, events: Table, options: ProcessOptions): void;
declare function observeReleases(m: ModelContext, releases: Table, options?: DetectionOptions): void;
declare function loadProcess(bytes: Uint8Array | ArrayBuffer): ProcessFit;
interface CoxOptions {
    readonly kernel?: Kernel;
    readonly level?: Setting;
    readonly method?: GpMethod;
    readonly cells?: number;
    readonly horizon?: number;
}
declare function cox(options?: CoxOptions): Intensity;
declare const intensities: {
    constant: (settings?: Settings<"rate"> | undefined) => Intensity;
    diurnal: (settings?: Settings<"rate" | "amplitude" | "peakHour"> | undefined) => Intensity;
    seasonal: (settings?: Settings<"rate" | "amplitude" | "peakDay"> | undefined) => Intensity;
    diurnalSeasonal: (settings?: Settings<"rate" | "peakHour" | "peakDay" | "daily" | "yearly"> | undefined) => Intensity;
    modulatedDiurnal: (settings?: Settings<"rate" | "peakHour" | "peakDay" | "summer" | "winter"> | undefined) => Intensity;
    operational: (settings?: Settings<"active" | "idle" | "startHour" | "endHour"> | undefined) => Intensity;
    weibullRenewal: (settings?: Settings<"shape" | "scale"> | undefined) => Intensity;
    periodicBatch: (settings?: Settings<"period" | "width" | "background" | "peak"> | undefined) => Intensity;
    coalMine: (settings?: Settings<"idle" | "startHour" | "endHour" | "extraction" | "maintenance" | "maintenanceDay"> | undefined) => Intensity;
    landfill: (settings?: Settings<"rate" | "peakHour" | "peakDay" | "daily" | "yearly" | "pressure" | "pressurePeriod"> | undefined) => Intensity;
    offshore: (settings?: Settings<"rate" | "startHour" | "endHour" | "tidal" | "operations" | "tidalPeriod"> | undefined) => Intensity;
    wetlandPermafrost: (settings?: Settings<"width" | "peak" | "frozen" | "thawDay" | "freezeDay"> | undefined) => Intensity;
    livestockFeedlot: (settings?: Settings<"rate" | "width" | "peakDay" | "yearly" | "feeding" | "morningHour" | "eveningHour"> | undefined) => Intensity;
    cox: typeof cox;
    hawkes: (settings?: Settings<"background" | "branching" | "decay"> | undefined) => Intensity;
};
declare const SCENARIOS: {
    default: number[];
    abandonedWell: number[];
    compressor: number[];
    superEmitter: number[];
    extremeSkew: number[];
    sharpSensor: number[];
    softSensor: number[];
};
interface MissingMassOptions extends Pick<Parts, "marks" | "detection"> {
    readonly scenario?: keyof typeof SCENARIOS;
    readonly rate?: number;
    readonly duration?: number;
    readonly days?: number;
    readonly conditions?: Readonly<Record<string, number>>;
    readonly count?: number;
    readonly seed?: number;
}
interface MassBudget {
    readonly count: number;
    readonly detectedCount: number;
    readonly mass: number;
    readonly detectedMass: number;
    readonly meanSize: number | null;
    readonly meanDetectedSize: number | null;
    readonly meanDetection: number | null;
    readonly missingShare: number | null;
    readonly overestimation: number | null;
    readonly scalingFactor: number | null;
}
interface MissingMass {
    readonly simulated: MassBudget;
    readonly exact: MassBudget;
    readonly events: Required<Simulation["all"]>;
}
declare function missingMass(options?: MissingMassOptions): MissingMass;
export { type Curve, type Detection, type Estimate, type Estimates, type FitOptions, type Forecast, type Hazard, type Intensity, type Marks, type MassBudget, type MissingMass, type Persistency, type ProcessFit, type ProcessOptions, type Simulation, type Time, curves, defineDetection, defineIntensity, detectionAt, detections, fitDetection, fitPowerLaw, fitProcess, intensities, intensityAt, loadProcess, marks, missingMass, observeProcess, observeReleases, simulateProcess };
