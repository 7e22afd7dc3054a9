/** Runs `build` once for each key that is still in use. */
export function memoised<K extends object, V>(build: (key: K) => V): (key: K) => V {
  const known = new WeakMap<K, V>();
  return (key) => {
    if (!known.has(key)) known.set(key, build(key));
    return known.get(key) as V;
  };
}
