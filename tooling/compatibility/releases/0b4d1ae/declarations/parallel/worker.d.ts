type Message = {
    readonly kind: "load";
    readonly module: string;
} | {
    readonly kind: "open";
    readonly job: number;
    readonly module: string;
    readonly name: string;
    readonly shared: unknown;
} | {
    readonly kind: "run";
    readonly job: number;
    readonly input: unknown;
} | {
    readonly kind: "close";
    readonly job: number;
};
declare function handle(message: Message): unknown;
export { handle as default };
