/** How a `call` node's name tells the shapes of the arguments, whose entries the node holds in one flat list. */

export type Shapes = readonly (readonly number[])[];

/** A call on numbers alone goes by the function's own key. */
export const callKey = (key: string, shapes: Shapes): string =>
  shapes.some(({ length }) => length) ? key + JSON.stringify(shapes) : key;

/** A function's key ends with its name, which has no bracket. */
export function splitCallKey(name: string): { key: string; shapes?: Shapes } {
  const cut = name.indexOf("[", name.lastIndexOf("#"));
  return cut < 0 ? { key: name } : { key: name.slice(0, cut), shapes: JSON.parse(name.slice(cut)) };
}
