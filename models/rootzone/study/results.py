"""Runs cases, and turns each run into totals, yields by season and a daily table."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from rootzone.engine.simulation import SALT_FATES, WATER_FATES, Outcome, simulate_many
from rootzone.notes import texts
from rootzone.scenario.schema import MOST_CASES
from rootzone.study.cases import Case
from rootzone.study.losses import losses_by_cause, season_measures, textbook_yield
from rootzone.study.measurements import VARIABLES, Measurements, modelled, read_measurements
from rootzone.study.reruns import as_in_the_thesis, is_the_thesis, without_salts_harm
from rootzone.study.verdict import HARMLESS_FIELD, Verdict, assess, water_measures
from rootzone.study.waters import applied_quality

CAUSES = ("drought", "salt", "waterlogging")
SUMMARY_OUTPUTS = [
    "root zone ECe",
    "topsoil ECe",
    "equivalent ECe",
    "relative yield",
    "root zone EC",
    *(f"uptake lost to {cause}" for cause in CAUSES),
]
# The variables of the layers, and their labels in the daily table.
PROFILES = {variable: label for label, variable in VARIABLES.items()}
ION_PROFILES = {"soil water SAR": "soil_water_sar", "ESP": "esp_percent"}
DAYS_IN_YEAR = 365.25
TOPSOIL_CM = 30
BRIEF_DAYS = 30  # a drying topsoil may just touch a limit between two floods
LEAST_LOSS = 0.02  # of full yield: less is within the model's own error


def _profiles_of(case: Case) -> dict[str, str]:
    """Return the layers' variables that this case keeps, with their labels in the daily table."""
    return PROFILES | ION_PROFILES if case.experiment.physics.chemistry == "ions" else PROFILES


def run_cases(
    cases: Iterable[Case], profiles: bool = False, causes: bool = False, **options: Any
) -> Iterator[Result]:
    """Run the cases and yield their results in order. They run a batch at a time, so memory stays flat.

    `profiles` keeps the variables of each layer. `causes` starts the runs that `losses` needs at once, on another
    core.
    """
    pending = iter(cases)
    while batch := list(islice(pending, MOST_CASES)):
        outputs = list(SUMMARY_OUTPUTS)
        if profiles:
            outputs += _profiles_of(batch[0])
        if batch[0].scenario.model.yield_response == "stages":
            outputs.append("vigour")
        method = batch[0].scenario.model.method
        reruns = _Reruns(batch, options)
        with ThreadPoolExecutor(1) as beside:
            if causes:  # a failure is not kept, so it shows when `losses` asks again
                beside.submit(getattr, reruns, "harmless")
            outcomes = simulate_many([case.experiment for case in batch], method, outputs=outputs, **options)
        yield from (Result(case, outcome, reruns) for case, outcome in zip(batch, outcomes, strict=True))


@dataclass(frozen=True, eq=False)
class _Reruns:
    """Other versions of a batch of cases. They run side by side, when the first result asks for its own."""

    cases: list[Case]
    options: dict[str, Any]

    @cached_property
    def harmless(self) -> dict[Case, Result]:
        """The result of each case with its salt made harmless."""
        others = without_salts_harm(self.cases)
        distinct = list(dict.fromkeys(others))
        results = dict(zip(distinct, raise_on_failure(run_cases(distinct, **self.options)), strict=True))
        return {case: results[other] for case, other in zip(self.cases, others, strict=True)}

    def harmless_by(self, method: str, case: Case) -> Result:
        """Return a case's harmless result by this method, so that no difference of method is blamed on salt."""
        result = self.harmless[case]
        if result.outcome.method == method:
            return result
        again = replace(result.case, scenario=result.case.scenario.with_values({"model.method": method}))
        return raise_on_failure(run_cases([again], **self.options))[0]

    @cached_property
    def thesis(self) -> dict[Case, Result]:
        """The result of each case under --preset stella, where that can be computed."""
        others = {case: other for case in self.cases if (other := as_in_the_thesis(case))}
        results = zip(others, run_cases(others.values(), **self.options), strict=True)
        return {case: result for case, result in results if not result.outcome.failure}


def raise_on_failure(results: Iterable[Result]) -> list[Result]:
    """Return the results as a list, or raise an error for the first run that failed."""
    found = list(results)
    for result in found:
        case, failure = result.case, result.outcome.failure
        if failure:
            raise case.scenario.error(f"{case.crop} on '{case.blend.name}' cannot be computed. {failure}")
    return found


@dataclass(frozen=True, eq=False)
class Result:
    """The result of running one crop on one blend. `rootzone.run` returns it.

    Example:
        >>> import rootzone
        >>> scenario = rootzone.load_scenario(changes={"end": "1947-12-31", "model.preset": "stella"})
        >>> result = rootzone.run(scenario, "cotton")
        >>> result.summary["crop"], len(result.daily), result.seasons["year"].tolist()
        ('cotton', 365, [1947])
    """

    case: Case
    outcome: Outcome
    _reruns: _Reruns

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        """The model's values at the start of each day, and at the end of the last."""
        return dict(zip(self.outcome.table.columns, self.outcome.table.to_numpy().T, strict=True))

    def _forcing(self, name: str) -> np.ndarray:
        assert self.case.experiment.forcing is not None
        return self.case.experiment.forcing[name].to_numpy()

    @property
    def ece(self) -> pd.Series:
        """The root zone's ECe in dS/m, at the end of each day."""
        return pd.Series(self._columns["root zone ECe"][1:], self.case.record.days.index)

    @property
    def topsoil_ece_ds_m(self) -> np.ndarray:
        """The ECe of the sampled depth at the start, and then at the end of each day."""
        return self._columns["topsoil ECe"]

    @property
    def final_vigour(self) -> float:
        """The share of a healthy tree's bearing wood that is left on the last day. It is 1 for any other crop."""
        return float(self._columns["vigour"][-1]) if "vigour" in self._columns else 1.0

    @property
    def monthly_ece(self) -> pd.Series:
        """The means of `ece`, by the first day of each month."""
        months, ece = (
            self.case.record.days.index.to_numpy().astype("datetime64[M]"),
            self._columns["root zone ECe"][1:],
        )
        firsts = np.flatnonzero(np.append(True, months[1:] != months[:-1]))
        return pd.Series(
            np.add.reduceat(ece, firsts) / np.diff(firsts, append=len(ece)), pd.DatetimeIndex(months[firsts])
        )

    def _by_layer(self, name: str) -> np.ndarray:
        """Return a variable of the layers, with a row for each time and a column for each layer."""
        return np.array(
            [self._columns[f"{name}[{layer + 1}]"] for layer in range(len(self.case.experiment.column))]
        ).T

    def profile(self, name: str) -> pd.DataFrame:
        """Return a variable of the layers at the end of each day.

        Args:
            name: "water content", "ECe" or "soil water EC". With chemistry = "ions", also "soil water SAR" or "ESP".

        Returns:
            A row for each date, and a column for each layer, labelled by the depth of its centre in cm. EC and ECe
            are in dS/m, and the water content is a share of the soil's volume.

        Example:
            >>> import rootzone
            >>> scenario = rootzone.load_scenario(changes={"end": "1947-12-31", "model.preset": "stella"})
            >>> rootzone.run(scenario, "cotton").profile("ECe").columns.tolist()
            [15.0, 45.0, 80.0]
        """
        return pd.DataFrame(
            self._by_layer(name)[1:], self.case.record.days.index, self.case.experiment.column.centres_cm
        )

    def last_years_profile(self, name: str) -> np.ndarray:
        """Return a variable of the layers as its mean over the last 365 days."""
        return self.profile(name).tail(365).mean().to_numpy()

    @cached_property
    def profiles(self) -> dict[str, np.ndarray]:
        """The measurable quantities by layer, with a row for the start and then one for the end of each day."""
        return {label: self._by_layer(name) for label, name in VARIABLES.items()}

    def at(self, measurements: Measurements) -> pd.DataFrame:
        """Return the model's values on the days and at the depths of the measurements."""
        rows = 1 + self.case.record.days.index.get_indexer(measurements.points.date)
        return modelled(self.profiles, self.case, measurements, rows)

    def beside(self, measurements: Measurements) -> pd.DataFrame:
        """Return the table of `against`, for measurements that have been read already."""
        table, now = measurements.points.copy(), self.at(measurements)
        first = modelled(self.profiles, self.case, measurements, np.zeros(len(table), int))
        for name in measurements.quantities:
            index = table.columns.get_loc(name)
            table.insert(index + 1, f"{name}_modelled", now[name])
            table.insert(index + 2, f"{name}_unchanged", first[name])
        return table

    def against(
        self, path: str | PathLike[str], *, sheet: str | None = None, date_order: str | None = None
    ) -> pd.DataFrame:
        """Compare this run with a table of measurements, row for row. Nothing is fitted.

        Args:
            path: A CSV or Excel file with a date, a depth or two, and a water content, an ECe or a soil water EC.
            sheet: The sheet to read, in a workbook that has several.
            date_order: "month_first" or "day_first", for dates that could be read either way.

        Returns:
            The measurements, with two more columns for each quantity. NAME_modelled is the model's value at the
            end of that day. NAME_unchanged is its value at the start of the run: the forecast that a model must beat.

        Example:
            >>> import pathlib, tempfile, rootzone
            >>> scenario = rootzone.load_scenario(changes={"end": "1947-12-31", "model.preset": "stella"})
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = pathlib.Path(folder, "samples.csv")
            ...     with path.open("w") as file:
            ...         print("date,depth (cm),ECe (dS/m)", file=file)
            ...         print("1947-07-01,15,2.5", file=file)
            ...     table = rootzone.run(scenario, "cotton").against(path)
            >>> table.filter(like="ece").columns.tolist()
            ['ece_ds_m', 'ece_ds_m_modelled', 'ece_ds_m_unchanged']
        """
        measurements = read_measurements(path, self.case, sheet, date_order)
        for note in measurements.notes:
            if note.key != "labels_read":  # the returned table's columns already show which labels were read
                warnings.warn(texts("en")["notes"][note.key].format(**note.values), stacklevel=2)
        return self.beside(measurements)

    @cached_property
    def _seasons(self) -> dict[str, np.ndarray]:
        """The columns of `seasons`, as arrays."""
        season, crop = self.case.season, self.case.scenario.crops[self.case.crop]

        def over_seasons(cumulative: np.ndarray) -> np.ndarray:
            return cumulative[season.ends] - cumulative[season.begins]

        demand = over_seasons(np.cumsum(np.append(0, self._forcing("potential transpiration"))))
        relative = over_seasons(self._columns["transpired water"]) / np.maximum(demand, 1e-12)
        ece = over_seasons(np.cumsum(self._columns["root zone ECe"])) / (season.ends - season.begins)
        found = {
            "year": season.years,
            "relative_transpiration": relative,
            "relative_yield": self._columns["relative yield"][season.ends],
            "maas_hoffman_yield": textbook_yield(crop, ece),
            "mean_ece_ds_m": ece,
        }
        kept = (demand > 0) & (season.whole if (season.whole & (demand > 0)).any() else True)
        return {name: values[kept] for name, values in found.items()}

    @property
    def seasons(self) -> pd.DataFrame:
        """A table with a row for each whole season: its year of harvest, its yields, and its mean ECe in dS/m.

        If the run holds no whole season, the partial ones are listed.
        """
        return pd.DataFrame(self._seasons)

    @cached_property
    def measures(self) -> dict[str, Any]:
        """The part of the summary that this run gives by itself."""
        case, values = self.case, self._columns
        gain = {name: float(series[-1] - series[0]) for name, series in values.items()}
        years = case.experiment.days / DAYS_IN_YEAR
        rain, irrigation = self._forcing("rain").sum(), case.supply.amount_cm.sum()
        relative = gain["transpired water"] / self._forcing("potential transpiration").sum()
        lost = np.array([values[f"uptake lost to {cause}"][:-1].sum() for cause in CAUSES])
        # Daily readings give the shares; the stocks give the total.
        lost *= (1 - relative) / max(lost.sum(), 1e-12)
        soaked = rain + irrigation - gain["runoff water"]
        seasonal = season_measures(
            case.scenario.crops[case.crop], self._seasons["relative_yield"], self._seasons["mean_ece_ds_m"]
        )
        season_ece_ds_m = seasonal.pop("season_ece_ds_m")  # its column stands with the other ECes
        return {
            "crop": case.crop,
            "blend": case.blend.name,
            "groundwater_fraction": case.supply.groundwater_fraction,
            "relative_transpiration": relative,
            **seasonal,
            "mean_conc_mg_cm3": values["root zone concentration"][1:].mean(),
            "mean_soil_water_ec_ds_m": values["root zone EC"][1:].mean(),
            "mean_ece_ds_m": values["root zone ECe"][1:].mean(),
            "ece_top_ds_m": values["topsoil ECe"][1:].mean(),
            "equivalent_ece_ds_m": values["equivalent ECe"][1:].mean(),
            "season_ece_ds_m": season_ece_ds_m,
            "leaching_fraction": gain["leached water"] / soaked if soaked > 0 else np.nan,
            **{f"lost_to_{cause}": share for cause, share in zip(CAUSES, lost, strict=True)},
            "irrigation_cm_per_year": irrigation / years,
            "rain_cm_per_year": rain / years,
            "transpiration_cm_per_year": gain["transpired water"] / years,
            "evaporation_cm_per_year": gain["evaporated water"] / years,
            "drainage_cm_per_year": gain["leached water"] / years,
            "runoff_cm_per_year": gain["runoff water"] / years,
            "water_balance_error_cm": rain + irrigation - sum(gain[name] for name in WATER_FATES),
            "salt_balance_error_mg_cm2": case.supply.salt_mg_cm2 - sum(gain[name] for name in SALT_FATES),
            "method": self.outcome.method,
            "method_reason": self.outcome.reason,
        }

    @property
    def limiting_ece_ds_m(self) -> float:
        """The highest of the root zone's, the topsoil's and the equivalent mean ECe. A limit must hold for it."""
        return max(self.measures[name] for name in ("mean_ece_ds_m", "ece_top_ds_m", "equivalent_ece_ds_m"))

    @cached_property
    def losses(self) -> dict[str, float]:
        """The lost yield by cause. Salt's part is what a run with harmless salt regains. That run divides the rest."""
        harmless = self._reruns.harmless_by(self.outcome.method, self.case).measures
        unmet = harmless["lost_to_drought"], harmless["lost_to_waterlogging"]
        return losses_by_cause(self.measures["relative_yield"], harmless["relative_yield"], *unmet)

    def esp_percent(self, depth_cm: float = TOPSOIL_CM) -> pd.Series | None:
        """Return the exchangeable sodium by day, as the mean down to this depth, or None if it was not followed."""
        if "ESP[1]" not in self._columns:
            return None
        weights = self.case.experiment.column.overlap_cm(0, depth_cm)
        return self.profile("ESP") @ (weights / weights.sum())

    @cached_property
    def verdict(self) -> Verdict:
        """Whether this water suits this crop on this soil. Like `losses`, it takes one more run."""
        case, esp = self.case, self.esp_percent()
        field = {name: self.measures[name] for name in HARMLESS_FIELD.keys() & self.measures.keys()}
        field["lasting_esp_percent"] = 0.0 if esp is None else esp.nlargest(BRIEF_DAYS + 1).min()
        field["has_gypsum"] = float(bool(case.blend.gypsum))
        return assess(
            case.scenario.crops[case.crop], water_measures(applied_quality(case)) | field, self.losses
        )

    @property
    def thesis(self) -> Result | None:
        """The same case under --preset stella; None where that cannot be computed."""
        return self if is_the_thesis(self.case) else self._reruns.thesis.get(self.case)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """This case's row of summary.csv, as a dict. It takes two more runs: one with harmless salt, and the
        thesis's.

        Columns:
            verdict: "suitable", "caution" or "unsuitable": this water, for this crop on this soil.
            relative_yield, lowest_yield: The mean of the seasons and the worst, as shares of the yield without any
                stress.
            relative_yield_low, relative_yield_high: For a period that has no weather yet, the 10th and 90th
                percentiles over the years of the record. The other columns are then medians.
            yield_lost_to_salt: What comes back when the case is run again with salt and sodium doing no harm.
            yield_lost_to_water, water_was: The loss that then remains, and whether the water was too little or too
                much. The yield and the two losses add up to 1.
            maas_hoffman_yield: The textbook estimate from ECe alone, which is blind to drought.
            stella_relative_yield, stella_mean_ece_ds_m: The same case in the thesis's own model, with three layers
                and Euler's method. Where the two models differ, rely on the other columns.
            mean_ece_ds_m, season_ece_ds_m: The root zone's salinity as a laboratory reports it, over all days and
                over the growing season. A crop's threshold is for the second.
            ece_top_ds_m, equivalent_ece_ds_m: The mean over all days in the top 60 cm, and the root zone's as it
                would read in a loam.
            mean_soil_water_ec_ds_m, mean_conc_mg_cm3: The salinity of the soil water itself, typically twice as
                high.
            leaching_fraction: Drainage, over the rain and irrigation that did not run off.
            relative_transpiration: The share of its demand for water that the crop got.
            lost_to_drought, lost_to_salt, lost_to_waterlogging: The rest of that demand, shared out by which stress
                acted at each moment. These are not causes: a drying soil concentrates its salt, so `lost_to_salt`
                is high in a plain drought. To decide what to change, read the two `yield_lost_to_` columns.
            method, method_reason: The integration method, and why it was used. `Outcome` explains the reasons.
        """
        dry, wet = self.losses["drought"], self.losses["waterlogging"]
        thesis = self.thesis.measures if self.thesis else {}
        return self.measures | {
            "verdict": self.verdict.level,
            "yield_lost_to_salt": self.losses["salt"],
            "yield_lost_to_water": dry + wet,
            "water_was": "enough" if dry + wet < LEAST_LOSS else "too little" if dry >= wet else "too much",
            **{f"stella_{name}": thesis.get(name, np.nan) for name in ("relative_yield", "mean_ece_ds_m")},
        }

    @property
    def daily(self) -> pd.DataFrame:
        """A table by date of the flows during each day, and of the stocks and salinities at its end.

        Each column's name ends in its unit.
        """
        values, edges = self._columns, self.case.experiment.column.edges_cm
        flows = {
            "transpiration": "transpired",
            "evaporation": "evaporated",
            "drainage": "leached",
            "runoff": "runoff",
        }
        table = {
            "rain_cm": self._forcing("rain"),
            "irrigation_cm": self._forcing("irrigation"),
            "irrigation_conc_mg_cm3": self.case.supply.concentration_mg_cm3,
            "potential_transpiration_cm": self._forcing("potential transpiration"),
            "potential_evaporation_cm": self._forcing("potential evaporation"),
            **{f"{name}_cm": np.diff(values[f"{stock} water"]) for name, stock in flows.items()},
            "pond_cm": values["pond"][1:].round(12) + 0.0,
            "stored_water_cm": values["stored water"][1:],
            "stored_salt_mg_cm2": values["stored salt"][1:],
            "root_zone_conc_mg_cm3": values["root zone concentration"][1:],
            "root_zone_ece_ds_m": values["root zone ECe"][1:],
            "ece_top_ds_m": values["topsoil ECe"][1:],
        }
        for name, label in _profiles_of(self.case).items():
            for top, bottom, series in zip(edges, edges[1:], self.profile(name).to_numpy().T, strict=False):
                table[f"{label}_{round(top, 2):g}_to_{round(bottom, 2):g}_cm"] = series
        return pd.DataFrame(table, self.case.record.days.index)


def summary_table(results: Sequence[Result]) -> pd.DataFrame:
    """Return a row for each result, as in summary.csv."""
    return pd.DataFrame([result.summary for result in results])
