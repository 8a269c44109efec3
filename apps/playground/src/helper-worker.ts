import { tasks as gp } from "@covary/gp/tasks";
import { tasks as inference } from "@covary/inference/tasks";
import { serveTasks } from "@covary/parallel";

serveTasks([...gp, ...inference]);
