// Runs the page's models in turn: the supply, the soil with salt's harm and without, and the verdict.
// It passes numbers from one to the next and takes means. All the physics and all the rules are in the models.
import { Runner } from "../../../../sdcore/web/assets/runner.js";
import { mean, sum, withSummaries } from "./series.js";

const UNMET = ["uptake lost to drought", "uptake lost to waterlogging"];
const MEAN_ECES = {
  mean_ece_ds_m: "root zone ECe",
  ece_top_ds_m: "topsoil ECe",
  equivalent_ece_ds_m: "equivalent ECe",
};
const [runner, secondRunner] = [new Runner(), new Runner()];

/** The two nodes around a value, each with its weight. */
function between(nodes, value) {
  const right = Math.max(
    1,
    nodes.findIndex((node, place) => node >= value || place === nodes.length - 1),
  );
  const weight = (value - nodes[right - 1]) / (nodes[right] - nodes[right - 1]);
  return [
    [right - 1, 1 - weight],
    [right, weight],
  ];
}

/** The parameters for this blend, from one of the grids of blending.py. */
function interpolated({ salinities, shares, parameters }, salinity, share) {
  const corners = between(salinities, salinity).flatMap(([row, a]) =>
    between(shares, share).map(([column, b]) => [row, column, a * b]),
  );
  const at = (grid) =>
    grid[0][0].map((_, place) => sum(corners.map(([row, column, weight]) => weight * grid[row][column][place])));
  return Object.fromEntries(Object.entries(parameters).map(([name, grid]) => [name, at(grid)]));
}

let lastWithoutSalt = {};

/** Where salt does no harm only the amounts of water count, so most moves of a slider need no new run. */
async function runWithoutSalt(soil, irrigation, signal) {
  const rounded = irrigation.map((cm) => Math.round(cm * 1e12) / 1e12); // the parts of a blend add up inexactly
  const key = `${soil} ${rounded.join()}`;
  if (key !== lastWithoutSalt.key) {
    const options = { outputs: ["relative yield", ...UNMET], forcing: { irrigation: rounded }, signal };
    lastWithoutSalt = { key, run: await secondRunner.run(soil, { "salt harm": 0 }, options) };
  }
  return lastWithoutSalt.run;
}

/** All that the page tells of one crop with the controls at these values. */
export async function runField(data, values, signal) {
  const crop = new Map(data.crops).get(values.crop);
  const { groundwater, allotment, well_tds, scale } = values;
  const layering = crop.layerings[values.layers];
  const rules = {
    limited: Number(values.supply !== "ample"),
    recorded: Number(values.supply === "recorded"),
    pumped: Number(values.shortfall === "pumped"),
  };
  const { series: supply } = await runner.run(
    layering.supply,
    { groundwater, allotment, well_tds, scale, ...rules },
    { outputs: [...layering.forcing, "river water", "well water", "well share of salt"], signal },
  );
  const forcing = Object.fromEntries(layering.forcing.map((name) => [name, supply.get(name).slice(0, -1)]));
  const parameters = interpolated(layering.blending, well_tds, supply.get("well share of salt").at(-1));
  const outputs = ["relative yield", ...Object.values(MEAN_ECES)];
  const [{ series: soil }, { series: harmless }] = await Promise.all([
    runner.run(layering.soil, parameters, { outputs, forcing, signal }),
    runWithoutSalt(layering.soil, forcing.irrigation, signal),
  ]);
  const [river, well] = [supply.get("river water"), supply.get("well water")];
  const wellShare = well.at(-1) && well.at(-1) / (river.at(-1) + well.at(-1));
  const water = interpolated(data.quality, well_tds, wellShare);
  const byDay = (soFar) => Array.from(soFar.subarray(1), (cm, day) => cm - soFar[day]);
  const field = fieldFigures(crop.seasons, soil, harmless);
  const { losses, ...verdict } = await verdictOf(crop, { ...water, ...field }, signal);
  return withSummaries({
    ...{ verdict, losses, years: crop.seasons.years, yields: field.yields, start: data.start },
    dailyEce: soil.get("root zone ECe").subarray(1),
    daily: { river: byDay(river), well: byDay(well) },
    texts: textsOf(layering, data.blends, values),
  });
}

/** What the verdict's model takes from the runs with salt's harm and without. Their first row is the start. */
function fieldFigures({ begins, ends }, soil, harmless) {
  const harvests = (run) => ends.map((end) => run.get("relative yield")[end]);
  const seasonEce = (end, season) => mean(soil.get("root zone ECe").subarray(begins[season] + 1, end + 1));
  return {
    yields: harvests(soil),
    "yields without salt": harvests(harmless),
    "seasons ECe": ends.map(seasonEce),
    ...Object.fromEntries(Object.entries(MEAN_ECES).map(([key, name]) => [key, mean(soil.get(name).subarray(1))])),
    ...Object.fromEntries(UNMET.map((name) => [name, sum(harmless.get(name).subarray(0, -1))])),
  };
}

/** The layering's texts in each language and system of units, with the name of this blend. */
function textsOf({ texts }, blends, { supply, shortfall, groundwater }) {
  const name = (locale) => blends[locale][supply === "ample" ? supply : shortfall].replace("{share}", groundwater);
  return Object.fromEntries(Object.keys(texts).map((locale) => [locale, { ...texts[locale], blend: name(locale) }]));
}

async function verdictOf({ verdict, verdictKeys }, figures, signal) {
  const { series } = await runner.run(verdict, figures, { signal });
  const read = (group) => Object.fromEntries(verdictKeys[group].map((key) => [key, series.get(`${group} ${key}`)[0]]));
  return Object.fromEntries(Object.keys(verdictKeys).map((group) => [group, read(group)]));
}
