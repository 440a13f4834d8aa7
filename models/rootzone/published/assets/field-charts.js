// Puts the points of a run, and of those that are pinned, into the charts that published/forms.py describes.
import { Chart } from "../../../../sdcore/web/assets/chart.js";
import { byId, element } from "../../../../sdcore/web/assets/elements.js";
import { drawChart } from "../../report/assets/charts.js";

// For each chart that compares runs, the names of a run's x and y.
const COMPARED = { salinity: ["months", "monthlyEce"], yields: ["years", "yields"], depth: ["depths", "eceByDepth"] };

function comparedLines({ lines }, [x, y], run, pins) {
  const [low, high, pinned, current] = lines.slice(-4);
  const band = run.bands?.[y];
  const edge = (line, values) => ({ ...line, x: run[x], y: values });
  return [
    ...lines.slice(0, -4),
    ...(band ? [edge(low, band.low), edge(high, band.high)] : []),
    ...pins.map((pin) => ({ ...pinned, label: pin.name, colour: pin.colour, x: pin.run[x], y: pin.run[y] })),
    { ...current, x: run[x], y: run[y] },
  ];
}

function sourceLines({ lines: [river, well] }, { calendarYears, yearly }) {
  return [
    { ...river, x: calendarYears, y: yearly.river },
    { ...well, x: calendarYears, y: yearly.well },
  ];
}

/** Draws each chart that the run has the numbers for. */
export class FieldCharts {
  #figures = new Map();

  show(forms, run, pins) {
    for (const [name, form] of Object.entries(forms)) {
      if (name === "sources") this.#draw(name, { ...form, lines: sourceLines(form, run) });
      else if (run[COMPARED[name][0]])
        this.#draw(name, { ...form, lines: comparedLines(form, COMPARED[name], run, pins) });
    }
  }

  #draw(name, description) {
    if (!this.#figures.has(name)) {
      const [caption, chart] = [element("figcaption"), new Chart()];
      byId("charts").append(element("figure", { id: name }, caption, chart.element));
      this.#figures.set(name, { caption, chart });
    }
    const { caption, chart } = this.#figures.get(name);
    caption.textContent = description.title;
    drawChart(chart, description);
  }
}
