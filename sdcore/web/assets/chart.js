// A line chart that fits its place, drawn by uPlot.
import { element, rounded } from "./elements.js";

// Okabe and Ito's colour-blind set.
export const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#1a1a1a", "#56b4e9", "#767676"];
const CHART_HEIGHT = 230;
const BAND_OPACITY = "33"; // as a colour's last two hexadecimal digits
const DAY_S = 86_400;
const AXIS = { font: "12px system-ui", labelFont: "12px system-ui", grid: { stroke: "#e9e9e9", width: 1 } };

/** The lowest and highest value to show: from zero where that is near, and never the same. */
function extent(lines, fromZero) {
  let [low, high] = fromZero ? [0, 0] : [Infinity, -Infinity];
  for (const { values } of lines) {
    for (const value of values) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  if (low > high || (low === 0 && high === 0)) return [0, 1];
  const isFlat = high - low <= 1e-9 * Math.max(-low, high); // what is left is round-off
  if (low > 0 && (isFlat || low < high / 2)) low = 0;
  if (high < 0 && (isFlat || high > low / 2)) high = 0;
  return [low, high];
}

/** Labels ticks of dates with years, months or days, as far apart as they are, in the page's language. */
function dateLabels(_, ticks, _axis, _space, step) {
  const [year, month] = [{ year: "numeric" }, { month: "short" }];
  const parts = step >= 360 * DAY_S ? year : step >= 28 * DAY_S ? { ...month, ...year } : { ...month, day: "numeric" };
  const form = new Intl.DateTimeFormat(document.documentElement.lang, { ...parts, timeZone: "UTC" });
  return ticks.map((seconds) => (seconds % DAY_S ? null : form.format(1000 * seconds)));
}

/** The least pixels between ticks of dates. Where months would not fit, the shorter labels of years stand closer. */
function dateSpace(_plot, _axis, low, high, width) {
  const perYear = (width * 365 * DAY_S) / (high - low);
  return perYear < 140 ? Math.max(40, 0.6 * perYear) : 70;
}

/** Fills the areas behind the lines. Each is stroked too, which closes the seams between neighbours. */
function paintAreas(plot, areas) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  for (const { outlines, colour } of areas) {
    ctx.beginPath();
    for (const outline of outlines) {
      for (const [index, [x, y]] of outline.entries()) {
        ctx[index ? "lineTo" : "moveTo"](plot.valToPos(x, "x", true), plot.valToPos(y, "y", true));
      }
    }
    Object.assign(ctx, { fillStyle: colour, strokeStyle: colour, lineWidth: devicePixelRatio });
    ctx.fill("evenodd");
    ctx.stroke();
  }
  ctx.restore();
}

export class Chart {
  #plot;
  #shape;
  #view;
  #height;

  constructor(height = CHART_HEIGHT) {
    this.#height = height;
    this.element = element("div", { className: "chart" });
    new ResizeObserver(() => this.#plot?.setSize(this.#size())).observe(this.element);
  }

  /**
   * Each line has a `label`, `values` and a `colour`, and perhaps a `dash`, a `width`, a `fill`, `points` that may be
   * `open`, `steps`, `spanGaps`, `bars` on the "left" or "right" of each whole x, or a `band` down to the line before.
   * The options are `xLabel`, `yLabel`, a fixed `range` or `fromZero`, a fixed `xRange`, `wholeX` for years, `dates`
   * for seconds since 1970, `lastX` for an axis that goes on past the lines, `downward` for an x that runs down the
   * side, `formatX` and `formatY`, and `areas` to shade, each with its `outlines` and its `colour`.
   */
  draw(x, lines, options = {}) {
    const [low, high] = options.range ?? extent(lines, options.fromZero);
    const size = Math.max(-low, high);
    // uPlot finds no ticks for very large or very small numbers, so it is given them in other units.
    const unit = size > 1e9 || size < 1e-5 ? 10 ** Math.max(-300, Math.floor(Math.log10(size))) : 1;
    const margin = options.range ? 0 : (high / unit - low / unit) * 0.05;
    this.#view = { unit, range: [low / unit - (low ? margin : 0), high / unit + (high ? margin : 0)], options };
    const drawn = ({ values }) => Array.from(values, (value) => (Number.isFinite(value) ? value / unit : null));
    const data = [x, ...lines.map(drawn)];
    const shape = JSON.stringify([lines.map((line) => ({ ...line, values: null })), options]);
    if (shape === this.#shape) {
      this.#plot.setData(data);
    } else {
      this.#plot?.destroy();
      this.#shape = shape;
      this.#plot = new uPlot(this.#settings(lines, options), data, this.element);
    }
  }

  #size() {
    return { width: this.element.clientWidth || 300, height: this.#height };
  }

  #settings(lines, options) {
    const { xLabel, xRange, dates = false, downward, areas = [], lastX = -Infinity } = options;
    // Away from the pointer the legend gives the last values, so that they can be read without one.
    const reading = (format) => (plot, value, series, row) => {
      const shown = row == null ? plot.data[series].at(-1) : value;
      return shown == null ? "–" : format(shown);
    };
    const readX = reading((x) => (this.#view.options.formatX ?? rounded)(x, 7));
    const readY = reading((y) => (this.#view.options.formatY ?? rounded)(y * this.#view.unit));
    const series = lines.map(
      ({ label, colour, dash, width = 2, fill, points = false, open, steps, bars, spanGaps }) => ({
        ...(bars && { paths: uPlot.paths.bars({ align: bars === "left" ? -1 : 1, size: [0.36, 40] }) }),
        ...(steps && { paths: uPlot.paths.stepped({ align: 1 }) }),
        ...(!width && { paths: () => null, class: "dots" }),
        ...(label === "" && { class: "unnamed" }),
        ...{ label, dash, width, fill, spanGaps, stroke: colour, value: readY },
        points: { show: points, fill: open ? "white" : colour, size: width ? 6 : 9, width: 1.5 },
      }),
    );
    const room = lines.some((line) => line.bars) ? 0.5 : 0;
    const fitted = ({ data: [x] }) => {
      const [low, high, margin] = [downward ? 0 : x[0], Math.max(x.at(-1), lastX), dates ? 20 * DAY_S : 1];
      return low < high ? [low - room, high + room] : [low - margin, high + margin];
    };
    const bandOf = ({ band, colour }, place) =>
      band ? [{ series: [place + 1, place], fill: colour + BAND_OPACITY }] : [];
    return {
      ...this.#size(),
      padding: [10, 24, 0, 0],
      cursor: { show: !areas.length, y: false, drag: { x: false, y: false } },
      legend: {
        live: !areas.length,
        markers: {
          ...{ width: 2, stroke: (_, place) => lines[place - 1]?.colour },
          dash: (_, place) => (lines[place - 1]?.dash ? "dashed" : "solid"),
        },
      },
      tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), "UTC"),
      scales: {
        x: { time: dates, range: xRange ?? fitted, ...(downward && { ori: 1, dir: -1 }) },
        y: { range: () => this.#view.range, ...(downward && { ori: 0 }) },
      },
      series: [{ label: xLabel, value: readX }, ...series],
      bands: lines.flatMap(bandOf),
      hooks: { drawClear: [(plot) => paintAreas(plot, areas)] },
      axes: this.#axes(options),
    };
  }

  #axes({ xLabel, yLabel, wholeX, dates, downward, areas }) {
    const ticks = (unit) => (_, values) => values.map((value) => rounded(value * unit(), 10));
    const widest = (labels) => Math.max(2, ...(labels ?? []).map((label) => label.length));
    const below = { side: 2, size: 30 };
    const beside = { side: 3, space: 30, size: (_, labels) => 20 + 7 * widest(labels) };
    const common = { ...AXIS, labelSize: 18, ...(areas?.length && { grid: { show: false } }) };
    return [
      {
        ...{ ...common, ...(downward ? beside : below), label: xLabel, values: ticks(() => 1) },
        ...(wholeX && { incrs: [1, 2, 5, 10, 20, 50, 100] }),
        ...(dates && { values: dateLabels, space: dateSpace, label: null }),
      },
      { ...common, ...(downward ? below : beside), label: yLabel || null, values: ticks(() => this.#view.unit) },
    ];
  }
}
