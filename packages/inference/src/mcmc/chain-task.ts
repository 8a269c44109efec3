import { compile, type Graph } from "@covary/autodiff";
import { type RandomState, resumeStream } from "@covary/core";
import type { Task } from "@covary/parallel";
import { TASK_MODULE } from "../task-module.ts";
import { type Block, STATISTICS, type Transition } from "./block.ts";
import { hamiltonianBlock } from "./hamiltonian.ts";
import { proposalBlock, walkBlock } from "./metropolis.ts";
import type { Plan } from "./planning.ts";
import { type CompiledTransport, compileTransport, type Transport } from "./transport.ts";
import { wholeNumberBlock } from "./whole-numbers.ts";

export interface ChainSetup {
  readonly plans: readonly Plan[];
  /** (position) → row */
  readonly rowGraph: Graph;
  readonly width: number;
  readonly warmup: number;
  readonly draws: number;
  readonly thin: number;
  /** With it, the position of a chain is in its coordinates. */
  readonly transport?: Transport;
}

/** All of a chain's past that its future depends on, so where it is paused does not change its draws. */
export interface ChainState {
  readonly iteration: number;
  readonly position: Float64Array;
  readonly random: RandomState;
  readonly blocks: readonly unknown[] | undefined;
}

export interface Segment {
  readonly state: ChainState;
  readonly rows: Float64Array;
  /** By draw, block and statistic. */
  readonly statistics: Float64Array;
}

/** A segment holds about this many numbers at most. */
const MOST_VALUES = 2 ** 20;

function blockOf(plan: Plan, transport: CompiledTransport | undefined): Block<unknown> {
  switch (plan.kind) {
    case "walk":
      return walkBlock(plan);
    case "proposal":
      return proposalBlock(plan);
    case "wholeNumbers":
      return wholeNumberBlock(plan);
    default:
      return hamiltonianBlock(plan, transport);
  }
}

/** Runs a chain on for an iteration, and then until the time is up. */
export const chainTask: Task<ChainSetup, { state: ChainState; milliseconds: number }, Segment> = {
  name: "chain",
  module: TASK_MODULE,
  prepare({ plans, rowGraph, width, warmup, draws, thin, transport: plain }) {
    const transport = plain && compileTransport(plain);
    const blocks = plans.map((plan) => blockOf(plan, transport));
    const toRow = compile(rowGraph);
    const room = Math.min(draws, Math.ceil(MOST_VALUES / width));
    const stride = blocks.length * STATISTICS.length;
    const [rows, statistics] = [new Float64Array(room * width), new Float64Array(room * stride)];
    const outputs = { row: new Float64Array(width) };

    return ({ state: given, milliseconds }) => {
      const { position, blocks: saved } = structuredClone(given);
      const sweep = { position, random: resumeStream(given.random), iteration: given.iteration, warmup };
      const states = saved ?? blocks.map((block) => block.begin(sweep));
      let kept = 0;
      const deadline = performance.now() + milliseconds;
      for (let late = false; sweep.iteration < warmup + draws && kept < room && !late; sweep.iteration++) {
        const sampling = sweep.iteration >= warmup;
        const diverged = blocks.map(() => 0);
        for (let turn = 0; turn < blocks.length * (sampling ? thin : 1); turn++) {
          const b = turn % blocks.length;
          const transition: Transition = {
            acceptance: 0,
            stepSize: 0,
            evaluations: 0,
            treeDepth: 0,
            divergent: 0,
            energy: 0,
            largestError: 0,
          };
          blocks[b].step(states[b], sweep, transition);
          transition.divergent = diverged[b] ||= transition.divergent;
          if (sampling) record(transition, statistics, kept * stride + b * STATISTICS.length);
        }
        if (sampling)
          rows.set(
            toRow.run({ position: transport?.forward(position) ?? position }, outputs).row,
            kept++ * width,
          );
        late = performance.now() > deadline;
      }
      return {
        state: { iteration: sweep.iteration, position, random: sweep.random.state(), blocks: states },
        rows: rows.slice(0, kept * width),
        statistics: statistics.slice(0, kept * stride),
      };
    };
  },
};

function record(transition: Transition, into: Float64Array, at: number): void {
  for (let k = 0; k < STATISTICS.length; k++) into[at + k] = transition[STATISTICS[k]];
}
