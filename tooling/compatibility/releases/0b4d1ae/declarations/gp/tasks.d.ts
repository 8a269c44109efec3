import { Task } from "@covary/parallel";
declare const tasks: ReadonlyArray<Task<never, never, unknown>>;
export { tasks };
