// Shows a run's verdict. Its numbers choose among the forms of published/forms.py, and fill their blanks.
import { byId, element } from "../../../../sdcore/web/assets/elements.js";
import { fill, fromMarkup } from "./wording.js";

const levelOf = ({ figures }, { forms }) => Object.keys(forms.headline)[figures.grade];

/** Such as "caution, 88%". */
export function outcomeOf(verdict, wording) {
  return fill(wording.forms.outcome[levelOf(verdict, wording)], verdict.figures);
}

/** `run` is the current one, and `pins` are those kept for comparison, each with its `run` and its `name`. */
export function showAnswer(run, pins, wording) {
  const [{ verdict }, { forms }, texts] = [run, wording, run.texts[wording.locale]];
  const { grades, figures } = verdict;
  const [keys, level] = [Object.keys(grades), levelOf(verdict, wording)];
  const { crop, blend, harvest } = texts;
  const values = { ...figures, ...harvest, crop, blend, amount: figures.relative_yield * harvest.full };
  const reasons = keys.filter((key) => grades[key]).sort((a, b) => grades[b] - grades[a]);
  const bar = ({ name, run: { verdict } }) =>
    fromMarkup(forms.bar, {
      ...verdict.figures,
      ...{ label: name, outcome: outcomeOf(verdict, wording), level: levelOf(verdict, wording) },
    });
  byId("results").className = level;
  byId("answer").textContent = fill(forms.headline[level], values);
  byId("action").textContent = fill(forms.advice[keys[figures.concern] ?? "none"], values);
  byId("bars").replaceChildren(...[{ name: wording.say("page.current"), run }, ...pins].map(bar));
  byId("legend").replaceChildren(fromMarkup(forms.legend, figures));
  byId("footnote").textContent = fill(texts.footnote, values);
  byId("reasons").replaceChildren(...reasons.map((key) => element("li", {}, fill(forms.reason[key], values))));
  byId("glance").textContent = `${texts.crop}: ${outcomeOf(verdict, wording)}`;
  showNumbers(run, wording);
}

function showNumbers(run, wording) {
  const unit = run.isYearly ? wording.say("per_year", { unit: wording.depthUnit }) : wording.depthUnit;
  const top = wording.say(`topsoil.${wording.units}`);
  const values = { ...run.verdict.figures, irrigation: wording.depth(run.irrigation) };
  const numbers = {
    lowest: "{lowest_yield:.0%}",
    ece: "{mean_ece_ds_m:.1f}",
    top_ece: "{ece_top_ds_m:.1f}",
    irrigation: "{irrigation:.0f}",
  };
  const tile = ([key, form]) =>
    element("div", {}, element("b", {}, fill(form, values)), wording.say(`page.${key}`, { unit, top }));
  byId("numbers").replaceChildren(...Object.entries(numbers).map(tile));
}
