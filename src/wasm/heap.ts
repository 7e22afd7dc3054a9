import { PAGE_BYTES } from "./module.ts";

/** A memory that several modules work in by turns. */
export class Heap {
  /** Replaced when the memory grows. */
  doubles: Float64Array;
  private readonly memory: WebAssembly.Memory;

  /** Growing makes the engine throw optimised code away, and megabytes to spare bring on a full collection. */
  constructor(bytes = 2 ** 20) {
    this.memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
    this.doubles = new Float64Array(this.memory.buffer);
  }

  instantiate<Exports>(
    code: Uint8Array<ArrayBuffer> | WebAssembly.Module,
    host: Record<string, (...args: number[]) => unknown> = {},
  ): Exports {
    const module = code instanceof Uint8Array ? new WebAssembly.Module(code) : code;
    return new WebAssembly.Instance(module, { env: { ...host, memory: this.memory } }).exports as Exports;
  }

  /** Byte addresses, from `start` on and aligned to cache lines, for arrays of so many doubles. */
  lay(start: number, sizes: readonly number[]): number[] {
    let end = start;
    const addresses: number[] = [];
    for (let k = 0; k < sizes.length; k++) {
      addresses.push(end);
      end += 64 * Math.ceil(sizes[k] / 8);
    }
    if (end > this.doubles.byteLength) {
      this.memory.grow(Math.ceil((end - this.doubles.byteLength) / PAGE_BYTES));
      this.doubles = new Float64Array(this.memory.buffer);
    }
    return addresses;
  }
}
