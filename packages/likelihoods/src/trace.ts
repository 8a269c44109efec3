import { type Graph, type Operand, type Shape, stack, type Traced, toTraced, trace } from "@covary/autodiff";
import { placeholder, Substitution } from "@covary/autodiff/internal";
import type { Distribution } from "@covary/distributions";
import { ifSupported, traceDraw } from "@covary/distributions/internal";
import type { Likelihood } from "./likelihood.ts";
import { traitsOf } from "./traits.ts";

type Inputs<Name extends string> = Record<Name, Traced>;

/** How a model family lays out a block of observations, which may be rows or draws, as the inputs of a graph. */
export interface BlockLayout<Name extends string> {
  readonly shapes: Readonly<Record<Name, Shape>>;
  /** The shape of a block of observations, with the block along the first axis. */
  readonly observations: Shape;
  /** Every parameter of the likelihood, after its link. */
  values(inputs: Inputs<Name>): Readonly<Record<string, Operand>>;
  /** Rearranges a result that has the block along its first axis. */
  arrange?(values: Traced): Traced;
  /** In place of `trace`, for graphs that have further inputs. */
  trace?<Each extends string>(
    shapes: Readonly<Record<Each, Shape>>,
    body: (inputs: Inputs<Each>) => Readonly<Record<string, Operand>>,
  ): Graph;
}

/** Makes the graphs that stand for a likelihood in a saved model, which then needs no code. Each has one output, `values`. */
export interface LikelihoodTracer<Name extends string> {
  /** An observation's mean; the first parameter if it has none; or each class's probability, for more than two classes or one predictor each. */
  expected(): Graph;
  /** With one more input, uniform `noise`. Undefined if the likelihood has no draws. */
  draw(): Graph | undefined;
  /** Any other function of the observations' distribution. */
  graph(body: (distribution: Distribution, inputs: Inputs<Name>) => Operand): Graph;
}

export function traceLikelihood<Name extends string>(
  likelihood: Likelihood,
  { shapes, observations, values, arrange = (each) => each, trace: traceGraph = trace }: BlockLayout<Name>,
): LikelihoodTracer<Name> {
  const { classes, predictors } = traitsOf(likelihood);
  const at = (inputs: Inputs<Name>): Distribution => likelihood.distribution(values(inputs));
  const graph: LikelihoodTracer<Name>["graph"] = (body) =>
    traceGraph(shapes, (inputs) => ({ values: arrange(toTraced(body(at(inputs), inputs))) }));
  const probability = (distribution: Distribution, label: number): Traced =>
    distribution.logDensity(toTraced(label)).exp();

  return {
    graph,
    expected: () =>
      graph((distribution, inputs) => {
        if (classes > 2 || (classes > 0 && predictors > 1))
          return stack(
            Array.from({ length: classes }, (_, label) => probability(distribution, label)),
          ).transpose();
        return (
          ifSupported(() => distribution.mean()) ??
          (classes > 0 ? probability(distribution, 1) : values(inputs)[likelihood.parameters[0].name])
        );
      }),
    draw: () =>
      ifSupported(() => {
        // The keys are those of the shapes.
        const unknown = Object.fromEntries(
          Object.entries<Shape>(shapes).map(([name, shape]) => [name, placeholder(shape)]),
        ) as Inputs<Name>;
        const noise = traceDraw(at(unknown), observations).noise.shape;
        return traceGraph<Name | "noise">({ ...shapes, noise }, (inputs) => {
          const own = traceDraw(at(inputs), observations);
          return { values: arrange(new Substitution([[own.noise, inputs.noise]]).apply(own.draw)) };
        });
      }),
  };
}
