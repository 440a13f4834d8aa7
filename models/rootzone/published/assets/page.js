// The page of `rootzone publish` and of `rootzone explore`: its controls, its pins, and what it shows of each run.
import { downloadCsv } from "../../../../sdcore/web/assets/download.js";
import { byId, element } from "../../../../sdcore/web/assets/elements.js";
import { Choice, Inputs, Slider, Switch, TextBox } from "../../../../sdcore/web/assets/inputs.js";
import { latestOnly } from "../../../../sdcore/web/assets/runner.js";
import { outcomeOf, showAnswer } from "./answer.js";
import { FieldCharts } from "./field-charts.js";
import { fromMarkup, Wording } from "./wording.js";

const KINDS = { choice: Choice, slider: Slider, switch: Switch, text: TextBox };

/** `compute(values, signal)` makes a run, in this browser or on the server. The page sends "shown" after each. */
export class FieldPage extends EventTarget {
  pins = [];
  #computedFor;

  constructor(data, compute) {
    super();
    Object.assign(this, { data, charts: new FieldCharts() });
    this.rerun = latestOnly(
      byId("results"),
      async (signal) => {
        const { values } = this.inputs;
        this.now = { values, run: await compute(values, signal) };
        this.#showResults();
      },
      (error) => {
        this.now = { failure: error.message };
        this.#showResults();
      },
    );
    this.inputs = new Inputs([], (refused) => this.#changed(refused));
    this.setControls(data.controls);
    byId("reset").onclick = () => this.inputs.set(this.locale);
    byId("pin").onclick = () => this.#pin();
    byId("download").onclick = () => this.#download();
  }

  get locale() {
    return { language: this.controls.language.value, units: this.controls.units.value };
  }

  /** Replace the controls with those that published/controls.py describes. The next change computes anew. */
  setControls(descriptions) {
    for (const control of this.inputs.controls) control.element.remove();
    const controls = descriptions.map((about) => Object.assign(new KINDS[about.kind](about), { about }));
    for (const control of controls) byId(control.about.place).append(control.element);
    this.controls = Object.fromEntries(controls.map((control) => [control.name, control]));
    this.#followSliders();
    this.inputs.replace(controls);
    this.#computedFor = undefined;
  }

  /** A control that does not count under the river's present rule brings its own rule when it is moved. */
  #followSliders() {
    const { supply, groundwater, allotment, shortfall } = this.controls;
    const choose = (rule) => {
      supply.value = rule;
      supply.show();
    };
    groundwater.listen(() => choose("ample"));
    allotment.listen(() => choose("fixed"));
    shortfall.listen(() => this.#counts(shortfall) || choose(supply.choices[1]));
  }

  #counts({ about }) {
    return Object.entries(about.needs ?? {}).every(([name, values]) => values.includes(this.controls[name].value));
  }

  #changed(refused) {
    const { language, units, ...field } = this.inputs.values;
    const lastLocale = this.wording?.locale;
    this.wording = new Wording(this.data, { language, units });
    this.#showControls();
    const complaints = refused.slice(0, 5).map((each) => this.wording.complaint(each));
    byId("refused").textContent = complaints.join(" ");
    if (this.now && this.wording.locale !== lastLocale) this.#showResults();
    if (JSON.stringify(field) === this.#computedFor) return;
    this.#computedFor = JSON.stringify(field);
    this.rerun();
  }

  #showControls() {
    const { wording } = this;
    document.documentElement.lang = wording.language;
    if (!this.now?.run) this.#showTitle(this.data.title);
    for (const part of document.querySelectorAll("[data-say]")) part.textContent = wording.say(part.dataset.say);
    for (const control of this.inputs.controls) {
      const [unit, factor, digits] = control.about.units?.[wording.units] ?? [];
      control.label.textContent = wording.say(`controls.${control.name}`, { unit });
      if (factor) control.convert(factor, digits);
      for (const [place, option] of (control.options ?? []).entries()) {
        option.text = control.about.labels[wording.language][place];
      }
      control.element.classList.toggle("idle", !this.#counts(control));
    }
  }

  #showTitle(title) {
    document.title = byId("title").textContent = title || this.wording.say("page.title");
  }

  #showResults() {
    const { wording } = this;
    const { run, failure } = this.now;
    // Earlier results are hidden, lest they pass for those of the run that failed.
    byId("failure").textContent = failure ? wording.say("page.failure", { reason: failure }) : "";
    document.body.classList.toggle("failed", Boolean(failure));
    if (failure) return;
    const texts = run.texts[wording.locale];
    const pins = this.pins.map((pin) => ({ ...pin, name: wording.say("page.pin", pin) }));
    this.#showTitle(texts.title);
    byId("subtitle").textContent = texts.subtitle;
    showAnswer(run, pins, wording);
    byId("urgent").replaceChildren(fromMarkup(texts.warnings));
    byId("notes").replaceChildren(...texts.quiet.map((text) => element("li", {}, text)));
    byId("pins").replaceChildren(...pins.map((pin) => this.#pinEntry(pin)));
    this.charts.show(texts.charts, run, pins);
    this.dispatchEvent(new Event("shown"));
  }

  #pin() {
    if (!this.now?.run || this.pins.some((pin) => pin.run === this.now.run)) return;
    const kept = this.pins.slice(1 - this.data.pinColours.length);
    const colour = this.data.pinColours.find((each) => !kept.some((pin) => pin.colour === each));
    this.pins = [...kept, { ...this.now, colour, number: (kept.at(-1)?.number ?? 0) + 1 }];
    this.#showResults();
  }

  /** A pin's crop and blend, and each other control in which it differs from the current run. */
  #describe({ values, run }) {
    const { crop, blend } = run.texts[this.wording.locale];
    const named = ["language", "units", "crop", "groundwater", "shortfall", "title"];
    const differences = this.inputs.controls
      .filter(({ name }) => !named.includes(name) && name in values && values[name] !== this.now.values[name])
      .map((control) => `${control.label.textContent}: ${control.describe(values[control.name])}`);
    return [`${crop}, ${blend}`, ...differences, outcomeOf(run.verdict, this.wording)].join("; ");
  }

  #pinEntry(pin) {
    const back = element("button", { className: "link" }, `${pin.name}: ${this.#describe(pin)}`);
    back.onclick = () => {
      this.inputs.set({ ...pin.values, ...this.locale });
      byId("pin").focus(); // the list is made anew
    };
    const ariaLabel = this.wording.say("page.remove", pin);
    const close = element("button", { className: "close", ariaLabel }, "×");
    close.onclick = () => {
      this.pins = this.pins.filter((each) => each.run !== pin.run);
      this.#showResults();
      byId("pin").focus();
    };
    return element("li", {}, element("i", { style: `border-color: ${pin.colour}` }), back, close);
  }

  /** The days, in the names and units of the daily table of `rootzone run`. */
  #download() {
    const { run } = this.now ?? {};
    if (!run) return;
    downloadCsv("rootzone", [
      ["date", run.dates],
      ["river_cm", run.daily.river],
      ["well_cm", run.daily.well],
      ["root_zone_ece_ds_m", run.dailyEce],
    ]);
  }
}
