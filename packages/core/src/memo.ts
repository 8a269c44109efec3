/** Remembers a function's results, by an object and a key, for as long as the object lives. */
export function perObject<Owner extends object, Value, Key = void>(
  compute: (owner: Owner, key: Key) => Value,
): (owner: Owner, key: Key) => Value {
  const results = new WeakMap<Owner, Map<Key, Value>>();
  return (owner, key) => {
    const known = results.get(owner) ?? new Map<Key, Value>();
    const value = known.get(key) ?? compute(owner, key);
    results.set(owner, known.set(key, value));
    return value;
  };
}

/** Computes a value when it is first asked for. */
export function once<Value>(compute: () => Value): () => Value {
  let result: { value: Value } | undefined;
  return () => {
    result ??= { value: compute() };
    return result.value;
  };
}
