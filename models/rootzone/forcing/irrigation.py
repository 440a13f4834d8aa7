"""Finds when a field is irrigated, and the quality of the water that a blend gives it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rootzone.chemistry import analysis
from rootzone.forcing.mixing import Quality, mixed_quality, proportions, quality_of, with_allotment
from rootzone.forcing.weather import Record, logged_waters, with_concentration
from rootzone.readers.days import Days
from rootzone.scenario.crops import Crop
from rootzone.scenario.schema import Scenario
from rootzone.scenario.waters import Blend, BlendPeriod, Ration
from rootzone.units import CM_PER_FOOT

MG_CM2_PER_T_HA = 10


@dataclass(frozen=True, eq=False)
class Supply(Quality):
    """The irrigation that a field receives, as arrays by day.

    Each day has the quality of the latest irrigation. The days before the first irrigation have the first one's.
    """

    amount_cm: np.ndarray
    groundwater_fraction: float
    gypsum_mg_cm2: np.ndarray
    by_water_cm: dict[str, np.ndarray]  # the parts of amount_cm
    ions_meq_l: np.ndarray | None = None  # [day, ion], where the model takes them

    @property
    def salt_mg_cm2(self) -> float:
        """The total salt that the irrigations bring, with the ions of any gypsum."""
        dissolved = analysis.Analysis(Ca=1, SO4=1).tds_mg_l / analysis.GYPSUM_MG_PER_MEQ
        return self.amount_cm @ self.concentration_mg_cm3 + dissolved * self.gypsum_mg_cm2.sum()


@lru_cache(maxsize=32)
def calendar_parts(record: Record) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each day's year, month and day of the month."""
    dates = record.days.index
    return dates.year.to_numpy(), dates.month.to_numpy(), dates.day.to_numpy()


def yearly_total(record: Record, daily: np.ndarray) -> np.ndarray:
    """Return, for each day, the total of its calendar year."""
    year = calendar_parts(record)[0]
    return np.bincount(year - year[0], daily)[year - year[0]]


def latest_irrigation(amount_cm: np.ndarray) -> np.ndarray:
    """Return, for each day, the index of the latest day of irrigation, or of the first where there is none yet."""
    days = np.flatnonzero(amount_cm > 0)
    return days[np.maximum(np.cumsum(amount_cm > 0) - 1, 0)] if len(days) else np.arange(len(amount_cm))


def calendar_cm(record: Record, crop: Crop) -> np.ndarray:
    """Return each day's irrigation by the crop's calendar of floods. A fallow year has none."""
    year, month, day = calendar_parts(record)
    floods = np.bincount([int(date.replace("-", "")) for date in crop.irrigation_dates], minlength=1232)
    fallow = [int(each) for each, own in crop.seasons.items() if own.fallow]
    return floods[100 * month + day] * crop.irrigation_mm / 10 * ~np.isin(year, fallow)


def days_of(period: BlendPeriod | Ration, record: Record) -> np.ndarray:
    """Return whether each day of the record lies in the period."""
    year, month, _ = calendar_parts(record)
    return np.isin(year, period.years or year) & np.isin(month, period.months or month)


def logged_cm(record: Record, log: Days) -> np.ndarray:
    """Return the logged irrigation on each day of the record."""
    return log.values["irrigation_cm"].reindex(record.days.index).fillna(0).to_numpy()


def dated_cm(scenario: Scenario, blend: Blend, record: Record) -> dict[str, np.ndarray]:
    """Return each water's depth on each day of the record, from the blend's dated irrigations."""
    first, last = record.days.index[0].date(), record.days.index[-1].date()
    inside = [each for each in blend.irrigations if first <= each.date <= last]
    if not inside:
        raise scenario.error(
            f"blend '{blend.name}' has no irrigation from {first} to {last}. Move its dates, or the run."
        )
    depths_cm = {name: np.zeros(len(record.days)) for name in blend.waters}
    for each in inside:
        for name, mm in each.mm.items():
            depths_cm[name][(each.date - first).days] += mm / 10
    return depths_cm


def _with_ions(quality: Quality, ions_meq_l: np.ndarray) -> Quality:
    """Return the quality with each day's concentration and SAR taken from its ions."""
    by_day = analysis.Analysis(*ions_meq_l.T)
    sar = analysis.sodium_adsorption_ratio(by_day.Na, by_day.Ca + by_day.Mg)
    return replace(quality, concentration_mg_cm3=np.asarray(by_day.tds_mg_l) / 1000, sar=sar)


def blended(
    scenario: Scenario,
    blend: Blend,
    record: Record,
    wanted_cm: np.ndarray,
    log: Days | None,
    by_ions: bool = False,
) -> Supply:
    """Return what the blend delivers of the water that is wanted. `by_ions` needs an analysis of each water."""
    named = _named_shares(scenario, record, log) if blend.logged else {}
    unnamed = np.round(1 - sum(named.values(), np.zeros(len(wanted_cm))), 12)
    # In a season that is under way, what the log has drawn of an allotment is no longer there to spread.
    drawn = {} if record.known_days is None else named
    shares = _shares(scenario, blend, record, wanted_cm, drawn)
    all_named = bool(named) and not unnamed[wanted_cm > 0].any()
    if all_named and not (blend.shares or blend.irrigations):
        # The days without an irrigation take any of the log's waters.
        shares = {next(iter(named)): np.ones(len(wanted_cm))}
    shares = {name: unnamed * shares.get(name, 0) + named.get(name, 0) for name in shares | named}
    waters = [scenario.waters[name] for name in shares]
    delivered, mix = np.sum(list(shares.values()), axis=0), proportions(list(shares.values()))
    quality = mixed_quality(
        [quality_of(water, scenario) for water in waters], mix, scenario.chemistry.mg_l_per_ds_m
    )
    ions = np.transpose(mix) @ np.array([water.analysis for water in waters]) if by_ions else None
    if ions is not None:
        quality = _with_ions(quality, ions)
    amount_cm = wanted_cm * delivered
    weights = amount_cm if amount_cm.any() else delivered
    groundwater = (
        np.array([water.groundwater for water in waters], float) @ mix @ weights / max(weights.sum(), 1e-300)
    )
    if blend.logged:
        quality = _as_logged(scenario, blend, record, log, quality, amount_cm * unnamed)
        groundwater = groundwater if blend.waters or all_named else np.nan
    latest = latest_irrigation(amount_cm)
    return Supply(
        **{name: daily[latest] for name, daily in vars(quality).items()},
        amount_cm=amount_cm,
        groundwater_fraction=round(float(groundwater), 10),
        gypsum_mg_cm2=_gypsum_mg_cm2(scenario, blend, record),
        by_water_cm={name: share * wanted_cm for name, share in shares.items()},
        ions_meq_l=None if ions is None else ions[latest],
    )


def _gypsum_mg_cm2(scenario: Scenario, blend: Blend, record: Record) -> np.ndarray:
    """Return the gypsum that is spread on each day of the record."""
    first, last = record.days.index[0].date(), record.days.index[-1].date()
    spread = np.zeros(len(record.days))
    for dose in blend.gypsum:
        if not first <= dose.date <= last:
            raise scenario.error(
                f"blend '{blend.name}' has gypsum on {dose.date}, but the run is from {first} to {last}. "
                "Move the date, or the run."
            )
        spread[(dose.date - first).days] += dose.t_ha * MG_CM2_PER_T_HA
    return spread


def _shares(
    scenario: Scenario, blend: Blend, record: Record, wanted_cm: np.ndarray, drawn: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return each water's share of what is wanted on each day. They add up to less than 1 where water runs short.

    `drawn` has the parts that are settled already.
    """
    if blend.irrigations:
        depths_cm = dated_cm(scenario, blend, record)
        total_cm = np.maximum(np.sum(list(depths_cm.values()), axis=0), 1e-300)
        return {name: each / total_cm for name, each in depths_cm.items()}
    if blend.schedule:
        return _scheduled_shares(blend, record, wanted_cm)
    year, month, day = calendar_parts(record)
    shares: dict[str, np.ndarray] = {}
    is_log_alone = blend.logged and not (blend.allotted and record.known_days)
    rules = [(np.ones(len(year), bool), blend.shares or ({"river": 1.0} if is_log_alone else {}))]
    rules += [(days_of(period, record), period.shares) for period in blend.periods]
    for days, given in rules:  # a later one overrides an earlier
        for name in dict.fromkeys([*shares, *given]):
            shares[name] = np.where(days, given.get(name, 0) / sum(given.values()), shares.get(name, 0))
    if blend.allotted is None:
        return shares

    water = scenario.waters[blend.allotted]
    missing = next(
        (each for each in range(year[0], year[-1] + 1) if str(each) not in water.allotment_ft), None
    )
    if missing is not None:
        raise scenario.error(
            f"blend '{blend.name}' needs the allotment of {blend.allotted} for {missing}. "
            f"Add it as [waters.{blend.allotted}] allotment_ft = {{ {missing} = 2.0 }}, or remove the blend."
        )
    by_year_ft = np.array([water.allotment_ft[str(each)] for each in range(year[0], year[-1] + 1)])
    drawn_cm = yearly_total(record, wanted_cm * drawn.get(blend.allotted, 0))
    left_cm = (CM_PER_FOOT * by_year_ft[year - year[0]] - drawn_cm).clip(0)
    is_flowing = water.is_delivered(month, day)
    need_cm = yearly_total(record, wanted_cm * is_flowing * (1 - sum(drawn.values())))
    return with_allotment(shares, blend.allotted, left_cm, need_cm, is_flowing)


def _scheduled_shares(blend: Blend, record: Record, wanted_cm: np.ndarray) -> dict[str, np.ndarray]:
    """Return each water's daily share, with a month's ration spread evenly over that month's irrigations."""
    year, month, _ = calendar_parts(record)
    most_cm = {name: np.zeros(len(year)) for name in blend.waters}
    for ration in blend.schedule:  # a later one overrides an earlier
        days = days_of(ration, record)
        for name, daily in most_cm.items():
            daily[days] = ration.most_mm.get(name, 0) / 10
    months = 12 * (year - year[0]) + month
    monthly_cm = np.maximum(np.bincount(months, wanted_cm), 1e-12)[months]
    met = np.minimum(np.cumsum(list(most_cm.values()), axis=0) / monthly_cm, 1)
    return dict(zip(most_cm, np.diff(met, axis=0, prepend=0), strict=True))


def _named_shares(scenario: Scenario, record: Record, log: Days | None) -> dict[str, np.ndarray]:
    """Return each water's share of each day's irrigation, where the log names it as the source."""
    if log is None or log.sources is None:
        return {}
    parts = log.sources.div(log.sources.sum(axis=1), axis=0).reindex(record.days.index).fillna(0)
    shares: dict[str, np.ndarray] = {}
    for source, water in logged_waters(scenario, log).items():
        if water:
            shares[water] = shares.get(water, 0) + parts[source].to_numpy()
    return shares


def _as_logged(
    scenario: Scenario,
    blend: Blend,
    record: Record,
    log: Days | None,
    own: Quality,
    unnamed_cm: np.ndarray,
) -> Quality:
    """Return the log's salinity and SAR where it has them, and elsewhere those of its named source or the blend."""
    values = None if log is None else with_concentration(log.values, scenario).reindex(record.days.index)
    if log is None or values is None or ("irrigation_conc_mg_cm3" not in values and log.sources is None):
        raise scenario.error(
            f"blend '{blend.name}' is logged, but no irrigation log gives a salinity or a source. Add such a column."
        )
    untested = values.reindex(columns=["irrigation_conc_mg_cm3"]).iloc[:, 0].isna() & (unnamed_cm > 0)
    if untested.any() and not blend.waters:
        cure = (
            f"Give it, or name its source as one of {', '.join(scenario.waters)}, "
            "or add a blend with logged = true and the shares to use where the log has none."
        )
        raise log.error(
            untested.idxmax(), f"the irrigation of {untested.idxmax():%Y-%m-%d} has no salinity. {cure}"
        )
    columns = {"concentration_mg_cm3": "irrigation_conc_mg_cm3", "sar": "irrigation_sar"}
    logged = {
        name: np.where(values[column].isna(), getattr(own, name), values[column])
        for name, column in columns.items()
        if column in values
    }
    return replace(own, **logged)
