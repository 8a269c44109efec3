/** What declarations cannot say. Types are named as the frozen release names them, by package. */
export interface Policy {
  /**
   * Types that users pass back but only the library makes, so that they may gain required members.
   * Classes, and types that are only ever results, need no listing.
   */
  readonly libraryMade: Readonly<Record<string, readonly string[]>>;
  /** Unions of strings that may grow, although they occur in results. */
  readonly openUnions: Readonly<Record<string, readonly string[]>>;
}

export const POLICY: Policy = {
  libraryMade: {
    autodiff: ["Param"],
    core: ["RandomStream"],
    distributions: ["Distribution"],
    gp: ["Problem", "PosteriorSource", "TrainableModel", "GpModel", "TrainingSet"],
    inference: ["Model", "ModelContext", "Module"],
    io: ["TextTable"],
    kernels: ["Kernel", "KernelContext", "KernelInstance", "MeanFunction"],
    parallel: ["Run"],
    "point-process": ["Detection", "Part"],
    "state-space": ["LinearModel", "StepModel"],
  },
  openUnions: {
    // The name of an operation in a graph. Each new function on traced values adds one.
    autodiff: ["ElementwiseName"],
    // A fit reports only the transforms that its caller named.
    gp: ["TransformName"],
  },
};
