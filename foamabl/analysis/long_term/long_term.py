"""A mast's wind over the long term, from a reference that covers many years."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from foamabl.analysis.climate.seasons import missing_months, month_weights
from foamabl.analysis.long_term import mcp
from foamabl.analysis.long_term.drift import OPEN_METEO_ADVICE, OPEN_METEO_CHANGE, drift_note, find_drift
from foamabl.analysis.long_term.long_term_series import (
    coarsened,
    in_order,
    in_years,
    is_from_open_meteo,
    predicted,
    read_reference,
    years_of,
)
from foamabl.errors import InputError
from foamabl.files import PathLike, refuse_to_replace_input, whole_file
from foamabl.notes import Kind, Note, Noted, announce, collected, log, warning_fields
from foamabl.observations.records.record import Record, in_degrees, read_record, typed_place
from foamabl.observations.records.series import Series
from foamabl.physics.constants import Array
from foamabl.spec.climate import LongTermSpec
from foamabl.spec.keywords import LongTermOptions
from foamabl.spec.signature import takes_settings
from foamabl.spec.years import Years
from foamabl.study.winds.compass import centres
from foamabl.tables.dates import DAY, as_times
from foamabl.tables.writer import write_csv

YEAR = 365.25 * DAY
FEWEST_PAIRS = 10
SHORT_OVERLAP = 9 * YEAR / 12  # s of shared records
SHORT_REFERENCE = 10  # years
POOR_CORRELATION = 0.7  # the reference then explains under half of the variance
NO_CORRELATION = 0.1


@dataclass(frozen=True, eq=False)
class LongTerm(Noted):
    """Get one from `long_term`.

    Attributes
    ----------
    series : Series
        The mast's wind for each time of the reference.
    summary : dict
        The fit and its errors, as `foamabl long-term --json` prints them.
    warnings : tuple of Note
        Those about the mast, the reference and the fit, the severe ones first.

    Examples
    --------
    >>> foamabl.long_term("mast.csv", "era5.nc").save("long.csv")
    """

    series: Series
    summary: dict[str, Any]
    mast: Record
    inputs: tuple[Path, ...]
    notes: tuple[Note, ...] = ()
    pairs: mcp.Pairs | None = None  # the periods that the mast and the reference share

    def __repr__(self) -> str:
        return f"<LongTerm of {self.inputs[0].name!r}: {self.summary['mean_speed']:.2f} m/s>"

    def save(self, path: PathLike, force: bool = False) -> Path:
        """Write the series as a CSV that `--climate` reads."""
        series, place, target = self.series, self.mast.place, Path(path)
        if target.suffix.lower() not in (".csv", ".txt"):
            raise InputError(f"{target}: the long-term series is a table, so give it a name that ends in .csv.")
        refuse_to_replace_input(target, self.inputs)
        measured = {"speed": (series.speed, 3), "direction": (series.direction, 1), "speed_std": (series.speed_std, 3)}
        measured |= {"temperature_k": (series.temperature, 2), "pressure_pa": (series.pressure, 0)}
        columns: dict[str, Any] = {"time": series.time}
        columns |= {name: values.round(digits) for name, (values, digits) in measured.items() if values is not None}
        columns |= {"stability": series.stability, "weight": (series.weights * len(series.speed)).round(4)}
        columns |= series.stratification.columns()
        if place:
            columns |= dict(zip(("lat", "lon") if in_degrees(place) else ("x", "y"), place, strict=True))
        columns |= {"crs": self.mast.crs, "height_agl": self.mast.height if self.mast.height > 0 else None}
        # These figures stand in every row, so that the file stays a plain table and any extract keeps them.
        columns |= {f"long_term_{name}": round(value, 5) for name, value in (series.long_term or {}).items()}
        with whole_file(target, force=force) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            write_csv({name: values for name, values in columns.items() if values is not None}, file)
        log.info(f"Wrote {target}.")
        return target


def _span(seconds: Array) -> str:
    return " to ".join(str(day) for day in as_times(seconds[[0, -1]]).astype("datetime64[D]"))


def _annual_means(reference: Series, step: float) -> tuple[np.ndarray, Array]:
    """The calendar years that are nearly complete, and their mean speeds."""
    assert reference.time is not None
    year = years_of(reference.time)
    years, counts = np.unique(year, return_counts=True)
    full = years[counts * step > 0.9 * YEAR]
    means = [reference.speed[rows] @ month_weights(reference.time[rows]) for rows in year == full[:, None]]
    return full, np.array(means)


def _held_out(pairs: mcp.Pairs, step: float, sectors: int, method: str) -> tuple[dict[str, Any], float]:
    """The cross-validation errors, and the standard error of the mean that follows from them."""
    months, part, counts = np.unique(pairs.time.astype("datetime64[M]"), return_inverse=True, return_counts=True)
    tested = counts * step >= 10 * DAY
    if by_month := tested.sum() >= 4:
        errors = mcp.held_out_errors(pairs, np.where(tested[part], part, -1), sectors, method)
    else:
        errors = np.nan_to_num(mcp.held_out_errors(pairs, np.arange(len(part)) * 4 // len(part), sectors, method))
    rms = float(np.sqrt(np.mean(errors**2)))
    names = map(str, months[tested]) if by_month else (f"quarter {n} of the overlap" for n in range(1, 5))
    found = {"rms": rms, "bias": float(errors.mean()), "errors": dict(zip(names, errors.tolist(), strict=True))}
    return found, mcp.standard_error(errors) if by_month else rms


def _line(lines: mcp.Lines, index: int) -> dict[str, float]:
    return {"slope": float(lines.slope[index]), "offset": float(lines.offset[index])}


def _notes(summary: dict[str, Any], pairs: mcp.Pairs, step: float) -> list[Note]:
    s, held_out = summary, summary["held_out"]
    way = "ahead of" if s["shift_hours"] > 0 else "behind"
    texts = [
        f"The mast's clock is taken as {abs(s['shift_hours']):.3g} h {way} the reference's. That shift takes the "
        f"correlation from {s['unshifted_correlation']:.3f} to {s['correlation']:.3f}."
        if s["shift_hours"]
        else f"The clocks are taken to agree. The correlation is {s['correlation']:.3f}.",
        f"The records share {s['pairs']:,} periods of {step / 3600:.3g} h, or {s['overlap_months']:.1f} months. In "
        f"those the mast averages {s['concurrent_mean']:.2f} m/s and the reference "
        f"{s['reference_concurrent_mean']:.2f} m/s. Over all its {s['reference_years']:.1f} years the reference "
        f"averages {s['reference_mean']:.2f} m/s.",
        f"The long-term mean is {s['mean_speed']:.2f} m/s, with a standard error of {s['fit_error']:.1%} (variance "
        f"ratio {s['variance_ratio']['mean_speed']:.2f}, least squares {s['least_squares']['mean_speed']:.2f}).",
        f"When each is left out of the fit in turn, {len(held_out['errors'])} "
        f"{'parts' if 'quarter' in next(iter(held_out['errors'])) else 'months'} are predicted within "
        f"{held_out['rms']:.1%} (root mean square). Over the shared periods the fit reproduces the power density "
        f"within {abs(s['power_density_error']):.1%}.",
    ]
    if s["variability"] is not None:
        texts.append(f"The reference's annual mean varies by {s['variability']:.1%} (standard deviation).")
    doubts, missing = [], missing_months(pairs.time)
    if missing or s["pairs"] * step < SHORT_OVERLAP:
        doubts.append(
            f"The overlap is only {s['overlap_months']:.1f} months{f', and lacks {missing}' * bool(missing)}. The "
            "relation may differ in other seasons, and the standard error does not include that. Measure a whole year."
        )
    if s["correlation"] < POOR_CORRELATION:
        doubts.append(
            f"The correlation is poor: r = {s['correlation']:.2f}, r2 = {s['r2']:.2f}. The correction is unreliable. "
            "Try another reference."
        )
    if abs(s["shift_hours"]) * 3600 >= mcp.LONGEST_SHIFT:
        doubts.append(
            "The best clock shift is the longest that is tried. Check the dates, or give a longer one with --shift."
        )
    if s["reference_years"] < SHORT_REFERENCE - 0.1:
        doubts.append(
            f"The reference holds {s['reference_years']:.1f} years, and a long-term mean needs {SHORT_REFERENCE}."
        )
    return [*map(Note, texts), *(Kind.LONG_TERM.note(text) for text in doubts)]


def _check_pairs(pairs: mcp.Pairs, spans: str, years: Years | None) -> None:
    if len(pairs.x) < FEWEST_PAIRS:
        shared = f"share only {len(pairs.x)} whole periods" if len(pairs.x) else "do not overlap"
        mend = "Get a reference that covers" if years is None else "Choose --reference-years that cover"
        raise InputError(f"The records {shared}: {spans}. {mend} the mast's time.")
    if (r := mcp.correlation(pairs.x, pairs.y)) < NO_CORRELATION:
        raise InputError(
            f"The two records have no correlation (r = {r:.2f}): {spans}. Check their dates, columns and places."
        )


@takes_settings(LongTermSpec)
def long_term(
    mast: PathLike, reference: PathLike | Sequence[PathLike], **settings: Unpack[LongTermOptions]
) -> LongTerm:
    """Correct a mast's time series to the long term, by measure-correlate-predict for each sector.

    Parameters
    ----------
    mast : path
        A table of time, speed and direction.
    reference : path or list of paths
        A table like it that covers many years, or a reanalysis's GRIB, NetCDF or Open-Meteo files.

    Returns
    -------
    LongTerm
        The predicted long-term series and its `summary`. Speeds are in m/s, and errors are fractions of the mean speed.

    Notes
    -----
    In each sector, the mast's speed is predicted as offset + slope * the reference's speed. The variance-ratio method
    takes the slope from the ratio of the two standard deviations. The correction assumes that this relation has not
    changed over the years, so a step or a trend in the reference gets a severe warning.

    References
    ----------
    Rogers, Rogers and Manwell (2005), Journal of Wind Engineering and Industrial Aerodynamics 93, 243-264.

    Examples
    --------
    >>> found = foamabl.long_term("mast.csv", "era5.nc", place=(57.183, -7.370, 80))
    >>> found.summary["mean_speed"], found.summary["fit_error"]
    >>> study.climate(found.save("long.csv"))
    """
    paths = [Path(each) for each in ([reference] if isinstance(reference, str | os.PathLike) else reference)]
    spec = LongTermSpec.parse(settings)
    height, method, sectors, reference_years = spec.height, spec.method, spec.sectors, spec.reference_years
    typed, mast = () if spec.place is None else typed_place(spec.place), Path(mast)
    if typed[2:] and height not in (None, typed[2]):
        raise InputError(f"--mast gives a height of {typed[2]:g} m, and --height {height:g} m. Give one.")
    height = spec.changed(height=typed[2]).height if typed[2:] else height
    if not paths or any(path.suffix.lower() == ".tab" for path in (mast, *paths)):
        raise InputError("A long-term correction needs two time series. A .tab file has no times.")
    with collected() as of_readers:
        record = read_record(
            mast,
            spec.columns,
            height,
            placed=bool(typed),
            metadata=spec.mast_metadata,
            keep_icing=bool(spec.keep_icing),
        )
        record = replace(record, place=(typed[0], typed[1])) if typed else record
        degrees = record.place if record.place and in_degrees(record.place) else None
        long, notes = read_reference(paths, spec.reference_columns, degrees, record.height)
    announce([*record.notes, *notes])
    (short, seconds), (long, starts) = in_order(record.series, str(mast)), in_order(long, str(paths[0]))
    if reference_years is not None:
        long, starts = in_order(in_years(long, reference_years, paths[0].name), str(paths[0]))
    spans = f"{mast.name} covers {_span(seconds)}, and {paths[0].name} covers {_span(starts)}"
    if (step := max(mcp.usual_step(seconds), mcp.usual_step(starts))) > 1.5 * mcp.usual_step(starts):
        long, starts = coarsened(long, starts, step)
    assert long.time is not None
    found, unshifted = mcp.find_shift(seconds, short.speed, starts, long.speed, step)
    shift = found / 3600 if spec.shift is None else spec.shift
    sector = np.nan_to_num(np.floor(long.direction * sectors / 360 + 0.5) % sectors, nan=sectors).astype(int)
    pairs = mcp.Pairs.of(seconds, short.speed, starts + round(3600 * shift), step, long.time, sector, long.speed)
    _check_pairs(pairs, spans, reference_years)

    weight, fits = month_weights(long.time), {m: mcp.fit_lines(pairs, sectors, m, pairs.weights) for m in mcp.METHODS}
    means = {name: float(lines.at(sector, long.speed) @ weight) for name, lines in fits.items()}
    series = predicted(short, long, sector, pairs, fits[method], scatter=method == "least-squares")
    mean = float(series.speed @ weight)
    if not mean > 0:
        raise InputError(f"The fit gives no wind over the long term: {spans}. Check their columns and units.")
    held_out, error = _held_out(pairs, step, sectors, method)
    (years, annual), r = _annual_means(long, step), mcp.correlation(pairs.x, pairs.y)
    lines, measured_years = fits[method], years_of(pairs.time)
    changes_model = years_of(long.time[0]) < OPEN_METEO_CHANGE <= years_of(long.time[-1]) and is_from_open_meteo(paths)
    drift = find_drift(years, annual, OPEN_METEO_CHANGE if changes_model else None)
    # the share of a change in the reference that reaches the mast's mean
    passed_on = abs(float((lines.slope[sector] * long.speed) @ weight)) / mean
    drift_error = passed_on * drift.error(measured_years) if drift else 0.0
    uncertain = {
        # The methods differ in how much of the reference's change they pass on, and the truth lies between.
        "fit_error": math.hypot(error, np.ptp(list(means.values())) / 2 / mean, drift_error),
        "drift_error": drift_error or None,
        "variability": float(annual.std(ddof=1) / annual.mean()) if len(annual) >= 3 else None,
        "years": len(starts) * step / YEAR,
    }
    summary: dict[str, Any] = {
        "mean_speed": mean,
        "method": method,
        "fit_error": uncertain["fit_error"],
        "variability": uncertain["variability"],
        "height_agl": record.height if record.height > 0 else None,
        "shift_hours": shift,
        "correlation": r,
        "r2": r**2,
        "unshifted_correlation": unshifted,
        "pairs": len(pairs.x),
        "overlap_months": len(pairs.x) * step / YEAR * 12,
        "measured_mean": float(short.speed.mean()),
        "concurrent_mean": float(pairs.y.mean()),
        "reference_concurrent_mean": float(pairs.x.mean()),
        "reference_mean": float(long.speed @ weight),
        "reference_years": uncertain["years"],
        "power_density_error": float(
            np.mean(series.speed[pairs.period] ** 3) / np.mean(short.speed[pairs.records()[0]] ** 3) - 1
        ),
        "held_out": held_out,
        "annual_means": dict(zip(map(str, years), annual.tolist(), strict=True)),
        "drift": drift and drift.to_dict() | {"error": drift_error},
    }
    for name in fits:
        plain = mcp.fit_lines(pairs, sectors, name, np.ones(len(pairs.x)))
        summary[name.replace("-", "_")] = {"mean_speed": means[name], **_line(plain, -1)}
    summary["sectors"] = [
        {"sector": float(centre), "pairs": int(lines.count[i]), **_line(lines, i)}
        | {"correlation": float(np.nan_to_num(lines.correlation[i])) if lines.own[i] else None}
        for i, centre in enumerate(centres(sectors))
    ]
    own = [*_notes(summary, pairs, step), drift_note(drift, drift_error, measured_years)]
    if changes_model and not (drift and drift.found):
        text = f"{OPEN_METEO_ADVICE} The file does not say whether that was done. If it was, ignore this."
        own.append(Kind.LONG_TERM.note(text, summary=f"The reference may change its model in {OPEN_METEO_CHANGE}."))
    announce(own)
    known = {name: value for name, value in uncertain.items() if value is not None}
    kept = tuple(dict.fromkeys([*record.notes, *of_readers, *notes, *own]))
    summary |= warning_fields(kept)
    return LongTerm(replace(series, weight=weight, long_term=known), summary, record, (mast, *paths), kept, pairs)
