// Gathers a run's days into the months and years that the page shows.

const DAY_MS = 86_400_000;
const DAYS_IN_YEAR = 365.25;

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;

/** The stretches of days that share a key, as [key, first day, day after the last]. */
function stretches(dates, keyOf) {
  const found = [];
  for (const [day, date] of dates.entries()) {
    if (found.at(-1)?.[0] === keyOf(date)) found.at(-1)[2] = day + 1;
    else found.push([keyOf(date), day, day + 1]);
  }
  return found;
}

/**
 * Adds the dates, the monthly ECe and the yearly water to a run that has its `start`, its `dailyEce`, and its `daily`
 * water from the river and the wells. `irrigation` is in cm a year, or in the whole of a shorter run.
 */
export function withSummaries(run) {
  const { start, dailyEce, daily } = run;
  const dates = Array.from(dailyEce, (_, day) => new Date(Date.parse(start) + day * DAY_MS));
  const months = stretches(dates, (date) => Date.UTC(date.getUTCFullYear(), date.getUTCMonth(), 15) / DAY_MS);
  const years = stretches(dates, (date) => date.getUTCFullYear());
  const byYear = (values) => years.map(([, first, end]) => sum(values.slice(first, end)));
  const [total, isYearly] = [sum(daily.river) + sum(daily.well), dates.length >= 365];
  return {
    ...run,
    dates: dates.map((date) => date.toISOString().slice(0, 10)),
    months: months.map(([month]) => month),
    monthlyEce: months.map(([, first, end]) => mean(dailyEce.slice(first, end))),
    calendarYears: years.map(([year]) => year),
    yearly: { river: byYear(daily.river), well: byYear(daily.well) },
    isYearly,
    irrigation: isYearly ? (total * DAYS_IN_YEAR) / dates.length : total,
  };
}
