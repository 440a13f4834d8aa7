// Draws a chart that report/charts.py describes. Every page of rootzone draws its line charts with this.

const SECONDS_IN_DAY = 86_400;
const DATE_FORMS = { month: { month: "short", year: "numeric" }, day: { dateStyle: "medium" } };

/** How a value on this axis is read off. */
function readingOf({ kind, decimals, suffix }) {
  if (!(kind in DATE_FORMS)) return (value) => value.toFixed(decimals) + suffix;
  const form = new Intl.DateTimeFormat(document.documentElement.lang, { ...DATE_FORMS[kind], timeZone: "UTC" });
  return (seconds) => form.format(1000 * seconds);
}

/** `chart` is the `Chart` of sdcore to draw in. */
export function drawChart(chart, { x, y, lines, areas }) {
  const dates = x.kind in DATE_FORMS;
  const placed = (at) => at * (dates ? SECONDS_IN_DAY : x.factor);
  // The lines may have other years or depths, and all must stand on one list of x.
  const own = lines.flatMap((line) => line.x.map(placed));
  const places = [...new Set([...own, ...(x.range ?? [])])].sort((a, b) => a - b);
  const drawn = lines.map(({ label, colour, width, dash, points, bars, is_band_top, ...line }) => {
    const byPlace = new Map(line.x.map((at, index) => [placed(at), line.y[index]]));
    const valueAt = (place) => (line.x.length ? byPlace.get(place) : line.y[0]) ?? NaN;
    return {
      ...{ label, colour, width, bars, spanGaps: true, values: places.map((place) => y.factor * valueAt(place)) },
      ...{ points: Boolean(points) || (places.length === 1 && !bars), open: points === "open" },
      ...{ dash: dash.length ? dash : undefined, fill: bars ? colour : undefined, band: is_band_top },
    };
  });
  chart.draw(places, drawn, {
    ...{ xLabel: x.label, xRange: x.range, wholeX: x.kind === "year", dates, downward: x.is_downward },
    ...{ yLabel: y.label, range: y.range, fromZero: true, areas, formatX: readingOf(x), formatY: readingOf(y) },
  });
}
