import { tasks } from "@covary/gp/tasks";
import { serveTasks } from "@covary/parallel";

serveTasks(tasks);
