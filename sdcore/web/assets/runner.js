// Opens what the page carries, and runs its models in workers, so that the page never freezes.

/** The reverse of blobs.py. */
async function inflate([width, text]) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const stored = new Uint8Array(await new Response(stream).arrayBuffer());
  if (!width) return stored;
  const [rows, data] = [stored.length / width, new Uint8Array(stored.length)];
  for (let at = 0; at < data.length; at++) {
    data[at] = stored[(at % width) * rows + Math.floor(at / width)] + (at < width ? 0 : data[at - width]);
  }
  return data;
}

/** The names of a variable's elements, in row order. */
export function columnNames(name, axes) {
  const subscripts = axes.reduce((rows, labels) => rows.flatMap((row) => labels.map((each) => [...row, each])), [[]]);
  return axes.length ? subscripts.map((each) => `${name}[${each.join(",")}]`) : [name];
}

function summed(strides) {
  let total = 0;
  return strides.map((stride) => {
    total += stride;
    return total;
  });
}

/** A packed model, with the cell of each of its columns and the cells that each name sets. */
function expanded({ variables, stocks, ...packed }) {
  const [columns, settable] = [[], new Map()];
  for (const variable of variables) {
    const [names, cells] = [columnNames(variable.name, variable.axes), summed(variable.settable)];
    for (const [place, cell] of summed(variable.cells).entries()) columns.push([names[place], cell]);
    if (!cells.some(Boolean)) continue;
    for (const [place, name] of names.entries()) settable.set(canonical(name), [cells[place]]);
    settable.set(canonical(variable.name), cells);
  }
  return { ...packed, columns, settable, stocks: summed(stocks) };
}

async function unpack() {
  const blobs = await Promise.all(JSON.parse(document.getElementById("blobs").textContent).map(inflate));
  const { models, ...rest } = JSON.parse(new TextDecoder().decode(blobs.pop()));
  return { ...rest, blobs, models: new Map(Object.entries(models).map(([name, each]) => [name, expanded(each)])) };
}

const contents = unpack();

/** Call `start` with the page's data. Until that has worked, the page says what it needs of a browser. */
export async function openPage(start) {
  const notice = document.getElementById("unopened");
  try {
    start((await contents).data);
    notice?.remove(); // a page without a model or a server has none
  } catch (error) {
    notice?.append(` (${error.message})`);
    throw error;
  }
}

/** Fold the spellings that are one name, as the engine does: case, and space, underscore or line break. */
export function canonical(name) {
  const folded = name.replaceAll("\\n", " ").replace(/[\s_]+/g, " ");
  return folded
    .trim()
    .toLowerCase()
    .replace(/ ?([[\],]) ?/g, "$1");
}

function settingsOf(packed, values) {
  return Object.entries(values).flatMap(([name, value]) => {
    const cells = packed.settable.get(canonical(name)); // 0 for an element that is computed
    if (!cells || cells.includes(0)) throw new Error(`The model has no constant '${name}' to set.`);
    const numbers = [value].flat(Infinity);
    if (!numbers.every(Number.isFinite)) throw new Error(`'${name}' is set to ${value}. Give a number.`);
    if (numbers.length !== 1 && numbers.length !== cells.length) {
      throw new Error(`'${name}' has ${cells.length} elements, but is set to ${numbers.length} numbers.`);
    }
    return cells.map((cell, place) => [cell, numbers[place % numbers.length]]);
  });
}

/** One worker. Its runs take turns; those of two runners go side by side. */
export class Runner {
  #worker;
  #loaded = new Set();
  #waiting = new Map();
  #jobs = 0;
  #broken;

  /**
   * Run the named model with these constants. Gives its `times`, and its `series` in a Map by column: those of
   * `outputs`, or all. `forcing` gives time series new values, one for each of their published rows.
   * Rejects with the reason where the run fails, or with the signal's once that aborts.
   */
  async run(name, values = {}, { outputs, forcing = {}, signal } = {}) {
    const { models, blobs, engine } = await contents;
    signal?.throwIfAborted();
    if (this.#broken) throw this.#broken;
    const packed = models.get(name);
    const settings = settingsOf(packed, values);
    const cells = new Map(packed.columns);
    const names = [...new Set(outputs ?? cells.keys())];
    for (const each of names) if (!cells.has(each)) throw new Error(`The model has no variable '${each}'.`);
    const series = Object.entries(forcing).map(([each, rows]) => {
      if (!packed.series.includes(each)) throw new Error(`The model has no time series '${each}'.`);
      return [packed.series.indexOf(each), rows];
    });
    this.#worker ??= this.#start(engine);
    if (!this.#loaded.has(name)) {
      const needed = [packed.code, ...packed.segments.map(([, blob]) => blob)];
      this.#worker.postMessage({ name, packed, blobs: Object.fromEntries(needed.map((n) => [n, blobs[n]])) });
      this.#loaded.add(name);
    }
    const job = ++this.#jobs;
    signal?.addEventListener("abort", () => this.#worker.postMessage({ job, cancelled: true }));
    this.#worker.postMessage({ job, name, settings, series, columns: names.map((each) => cells.get(each)) });
    const { results, failure } = await new Promise((resolve) => this.#waiting.set(job, resolve));
    this.#waiting.delete(job);
    signal?.throwIfAborted();
    if (failure) throw new Error(failure);
    return { times: results.times, series: new Map(names.map((each, place) => [each, results.series[place]])) };
  }

  #start(source) {
    const worker = new Worker(`data:text/javascript,${encodeURIComponent(source)}`);
    worker.onmessage = ({ data }) => this.#waiting.get(data.job)(data);
    worker.onerror = () => {
      this.#broken = new Error("The browser would not start the model. Save the page as a file, and open that.");
      for (const resolve of this.#waiting.values()) resolve({ failure: this.#broken.message });
    };
    return worker;
  }
}

/** Wrap `work(signal)` so that each call aborts the one before. `region` is marked busy meanwhile. */
export function latestOnly(region, work, onFailure) {
  let latest;
  return async () => {
    latest?.abort();
    latest = new AbortController();
    const { signal } = latest;
    region.setAttribute("aria-busy", "true");
    try {
      await work(signal);
    } catch (error) {
      if (!signal.aborted) onFailure(error);
    }
    if (!signal.aborted) region.setAttribute("aria-busy", "false");
  };
}
