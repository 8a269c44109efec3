interface Order {
    readonly task: string;
    readonly hash: string;
    readonly shared?: {
        readonly value: unknown;
    };
    readonly inputs: Uint8Array;
}
declare function run({ task: name, hash, shared, inputs }: Order): Uint8Array | undefined;
export { type Order, run as default };
