import { RunOptions } from "@covary/core";
interface Task<Shared, Input, Output> {
    readonly name: string;
    readonly module: string;
    prepare(shared: Shared): (input: Input) => Output;
}
interface JobOptions {
    readonly expectedMilliseconds?: number;
    readonly signal?: AbortSignal;
    readonly distribute?: boolean;
}
interface Job<Input, Output> {
    run(count: number, input: (index: number) => Input, onResult: (output: Output, index: number) => void): Promise<void>;
    close(): void | Promise<void>;
}
interface Executor {
    readonly isRemote?: boolean;
    open<Shared, Input, Output>(task: Task<Shared, Input, Output>, shared: Shared, options?: JobOptions): Job<Input, Output>;
}
interface Run {
    readonly executor: Executor;
    readonly signal: AbortSignal | undefined;
    report(fraction: number): void;
}
interface CallOptions extends RunOptions {
    readonly executor?: Executor;
}
declare const CALL_OPTIONS: string[];
type Stages = (stage: string, from: number, to: number) => Run;
declare function portion(run: Run, from: number, to: number): Run;
declare function inline(): Executor;
declare function pause(signal?: AbortSignal): Promise<void>;
interface Statistics {
    onCaller: number;
    onWorkers: number;
    workerFailures: number;
}
interface ThreadExecutor extends Executor {
    readonly statistics: Readonly<Statistics>;
    close(): Promise<void>;
}
declare function inSharedMemory<Data>(data: Data): Data;
declare function beginCall(options: CallOptions): Stages;
interface ThreadOptions {
    readonly count?: number;
}
declare function threads(options?: ThreadOptions): ThreadExecutor;
declare function defaultExecutor(): Executor;
type AnyTask = Task<never, never, unknown>;
declare function webWorkers(create: () => Worker, options?: {
    readonly count?: number;
}): ThreadExecutor;
declare function serveTasks(tasks: readonly AnyTask[]): void;
export { CALL_OPTIONS, type CallOptions, type Executor, type Job, type JobOptions, type Run, type Stages, type Statistics, type Task, type ThreadExecutor, type ThreadOptions, beginCall, defaultExecutor, inSharedMemory, inline, pause, portion, serveTasks, threads, webWorkers };
