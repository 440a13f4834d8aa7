// Draws the line charts of a page that is read rather than run, each in place of the sentence that stands for it.
import { Chart } from "../../../../sdcore/web/assets/chart.js";
import { drawChart } from "./charts.js";

for (const standIn of document.querySelectorAll("[data-chart]")) {
  const chart = new Chart(280);
  standIn.replaceWith(chart.element);
  drawChart(chart, JSON.parse(standIn.dataset.chart));
}
