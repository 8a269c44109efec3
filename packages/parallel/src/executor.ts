/** A kind of work that can run anywhere. All that it takes and gives must be plain data. */
export interface Task<Shared, Input, Output> {
  readonly name: string;
  /**
   * The version of the package that defines it. A worker that finds tasks by name runs only its own version,
   * and leaves any other to the caller.
   */
  readonly version?: string;
  /** The URL of a module whose export `tasks` lists this task. Other threads load it from there. */
  readonly module: string;
  /** Sets up, once per thread, and returns a function whose result depends on its input and `shared` alone. */
  prepare(shared: Shared): (input: Input) => Output;
}

/** What identifies a task in a message to a worker. */
export function taskKey({ name, version }: Task<never, never, unknown>): string {
  return version === undefined ? name : `${name}@${version}`;
}

export interface JobOptions {
  /** Roughly how long the whole job would take on one thread. A short job is not worth sending out. */
  readonly expectedMilliseconds?: number;
  readonly signal?: AbortSignal;
  /** Set if the pieces are long enough to be worth sending to other machines. */
  readonly distribute?: boolean;
}

/** A task with its shared data, ready for inputs. */
export interface Job<Input, Output> {
  /**
   * Runs the task on `input(0)` … `input(count − 1)`. Each input is made when it is needed, and
   * each result is handed over as it arrives, in any order.
   */
  run(
    count: number,
    input: (index: number) => Input,
    onResult: (output: Output, index: number) => void,
  ): Promise<void>;
  /** Lets the threads forget the shared data. */
  close(): void | Promise<void>;
}

/** Where work runs. The choice changes the time that a call takes, never its result. */
export interface Executor {
  /** Set if it sends work to other machines, which share no memory with this one. */
  readonly isRemote?: boolean;
  /** `shared` must not change while the job is open. */
  open<Shared, Input, Output>(
    task: Task<Shared, Input, Output>,
    shared: Shared,
    options?: JobOptions,
  ): Job<Input, Output>;
}
