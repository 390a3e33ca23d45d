"""A histogram in a table: telling it from a sample, and finding its edges and counts."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..._support.numbers import Floats
from ...stats import edge_radius, rounding_radius
from ._columns import Column, FileError, Table

_NAMES = {
    "low": "low lo lower left from start min bin_low bin_left bin_start left_edge lower_edge",
    "high": "high hi upper right to end stop max bin_high bin_right bin_end right_edge upper_edge",
    "edges": "edge edges bin_edge bin_edges bins breaks",
    "count": "count counts freq frequency frequencies hist",
    "share": "probability probabilities prob share fraction",
    "density": "density densities pdf",
    "centre": "centre center centres centers mid mids middle bin bin_centre bin_center",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
HISTOGRAM_NAMES = frozenset(_ROLES) - {"min", "max", "from", "to", "start", "end", "stop"}
_WITH_EDGES = "Save the columns low, high and count, or the edges and the counts."
_MOST_BINS = 100_000
# Shares that were saved with four digits add up to within this of their true sum.
_ROUNDED_SHARES = 1e-4


@dataclass
class Bins:
    """Counts of sizes in [low, high), with a row for each replica."""

    low: Floats
    high: Floats
    counts: Floats
    # From `cascade simulate --csv`: by bin, its probability, that one's standard error, and the
    # number of replicas that reached it, if the export says.
    export: tuple[Floats, Floats, Floats | None] | None = None
    # The number of sizes in all, with any that lie in no bin.
    total: int | None = None
    notes: list[str] = field(default_factory=list)
    # Its shares add up to 1, and are no whole numbers of `total`: they are shares of fewer.
    is_normalised: bool = False
    # How far each count may be from the true one, if it comes from a rounded share or density.
    count_radius: Floats | None = None


def find_bins(table: Table, total: int | None, variable: str = "size") -> Bins | None:
    """None if the table is not a histogram. One that cannot be used is refused."""
    by_name = {column.name: column for column in table.columns}
    if {"variable", "low", "high", "probability", "standard_error"} <= by_name.keys():
        return _export(by_name, variable)
    # A histogram has one edge more than it has counts. Shorter variables are no part of it.
    longest = max(column.length for column in table.columns)
    roles = _roles(replace(table, columns=[x for x in table.columns if x.length >= longest - 1]))
    if not roles.keys() & {"count", "share", "density"}:
        return None
    low, high = _edges(roles)
    counts = _counts(roles, high - low, total)
    bins = _by_replica(low, high, np.rint(counts), by_name.get("replica"))
    is_whole = np.abs(counts - np.rint(counts)).max() < 0.01
    if "count" not in roles and len(counts) == 1 and np.array_equal(low, bins.low):
        bins.count_radius = np.rint(counts[0] * _relative_rounding(roles, low, high))
    if total and "count" not in roles and abs(counts.sum() / total - 1) < _ROUNDED_SHARES:
        # No room is left for sizes in no bin, so whether there were any is not known.
        bins.is_normalised, total = not is_whole, None
    if total is not None and total < bins.counts.sum() and "count" in roles:
        raise FileError(f"its counts add up to {bins.counts.sum():.0f}, which is more than --total")
    bins.total, bins.notes = total and max(total, int(bins.counts.sum())), list(table.notes)
    return bins


def _role(name: str) -> str | None:
    plain = re.sub(r"[ .-]", "_", name)
    return (
        "count"
        if re.fullmatch(r"(count|replica)_?\d+", plain)
        else _ROLES.get(plain) or _ROLES.get(name.rpartition(".")[2])
    )


def _roles(table: Table) -> dict[str, list[Column]]:
    roles: dict[str, list[Column]] = {}
    for column in table.columns:
        # A column that merely numbers the rows is no count of sizes, whatever it is called.
        if (role := _role(column.name)) and (column.is_data or role != "count"):
            roles.setdefault(role, []).append(column)
    others = [x for x in table.columns if x.is_data and not x.problem and not _role(x.name)]
    if "count" in roles and not (
        roles.keys() - {"count"} or _has_rising(table) or len(table.columns) == 1
    ):
        return {}  # a count of something else, beside each size
    if not roles.keys() & {"count", "share", "density"}:
        return roles | _roles_by_shape(table, others, roles)
    return roles


def _has_rising(table: Table) -> bool:
    return any(not x.problem and _rises(x) for x in table.columns if _role(x.name) != "count")


def _rises(column: Column) -> bool:
    values, missing = column.numbers()
    return values.size > 2 and bool(np.all(values[~missing][1:] > values[~missing][:-1]))


def _roles_by_shape(
    table: Table, others: list[Column], named: dict[str, list[Column]]
) -> dict[str, list[Column]]:
    """Where the names do not say: whole numbers, not all different, beside rising ones."""
    if not others or len(table.columns) < 2 or others[-1].length > _MOST_BINS:
        return {}
    last, missing = others[-1].numbers()
    last = last[~missing]
    if not last.size or not np.all(np.isfinite(last) & (last >= 0) & (np.rint(last) == last)):
        return {}
    rising = [x for x in table.columns if x is not others[-1] and not x.problem and _rises(x)]
    if named.keys() & {"low", "edges", "centre"}:
        return {"count": others[-1:]}
    if len({column.length for column in table.columns}) > 1:
        is_paired = len(rising) == 1 and rising[0].length == last.size + 1
        return {"edges": rising, "count": others[-1:]} if is_paired else {}
    if len(rising) > 1 and np.allclose(rising[-2].numbers()[0][1:], rising[-1].numbers()[0][:-1]):
        return {"low": rising[-2:-1], "high": rising[-1:], "count": others[-1:]}
    if rising and missing.tolist() == [False] * last.size + [True]:
        return {"edges": rising[-1:], "count": others[-1:]}
    is_a_count = others[-1].name in ("", "n", "number") and any(
        x.is_data or last.min() == 0 for x in rising
    )
    return {"count": others[-1:]} if is_a_count else {}


def _filled(column: Column) -> Floats:
    """Its numbers, without a gap at the end; an edge column is one longer than the others."""
    values, missing = column.numbers()
    if missing[:-1].any() or np.isnan(values[~missing]).any():
        raise FileError(f"its column {column.name or 'of counts'} has a gap, or NaN")
    return values[~missing]


def _edges(roles: dict[str, list[Column]]) -> tuple[Floats, Floats]:
    if {"low", "high"} <= roles.keys():
        return _filled(roles["low"][0]), _filled(roles["high"][0])
    if found := roles.get("edges") or roles.get("low"):
        edges = _filled(found[0])
        return edges[:-1], edges[1:]
    raise FileError(
        "it is a histogram, but the edges of its bins are missing: centres alone do not say "
        f"where each bin begins and ends. {_WITH_EDGES}"
    )


def _counts(roles: dict[str, list[Column]], widths: Floats, total: int | None) -> Floats:
    kind = next(kind for kind in ("count", "share", "density") if kind in roles)
    columns = [_filled(column) for column in roles[kind]]
    if any(column.size != widths.size for column in columns):
        raise FileError(
            f"it is a histogram, but the last bin's upper edge is missing. {_WITH_EDGES}"
        )
    values = np.array(columns)
    if kind != "count":
        if total is None:
            raise FileError(
                f"it is a histogram of {roles[kind][0].name}, and the total number of sizes is "
                "missing: give it with --total, or save the counts"
            )
        values = total * values * (np.where(values > 0, widths, 0) if kind == "density" else 1)
    is_whole = kind != "count" or np.all(np.rint(values) == values)
    if not (is_whole and np.all(np.isfinite(values) & (values >= 0))):
        raise FileError(
            "its counts are not all whole numbers from 0 up. For shares, name the column "
            "probability. A weighted histogram, as the accelerated scheme gives, can be judged "
            "only by the spread of its replicas, in the columns of `cascade simulate --csv`"
        )
    if not values.any():
        raise FileError("its counts are all 0")
    return values


def _relative_rounding(roles: dict[str, list[Column]], low: Floats, high: Floats) -> Floats:
    values = _filled((roles.get("share") or roles["density"])[0])
    of_the_value = rounding_radius(values) / np.maximum(values, 1e-300)
    of_the_width = (edge_radius(low) + edge_radius(high)) / (high - low)
    return np.asarray(of_the_value + (0.0 if "share" in roles else of_the_width))


def _by_replica(low: Floats, high: Floats, counts: Floats, replica: Column | None) -> Bins:
    if replica:
        edges, bin_of = np.unique(np.column_stack([low, high]), axis=0, return_inverse=True)
        replica_of = np.unique(_filled(replica), return_inverse=True)[1]
        table = np.zeros((replica_of.max() + 1, len(edges)))
        np.add.at(table, (replica_of, bin_of.ravel()), counts[0])
        (low, high), counts = edges.T, table
    order = np.argsort(low)
    low, high, counts = low[order], high[order], counts[:, order]
    if low.size > _MOST_BINS:
        raise FileError(f"it has more than the limit of {_MOST_BINS:,} bins")
    if np.any(high <= low) or np.any(low[1:] < high[:-1] - 1e-5 * abs(high[:-1])):
        raise FileError("its bins overlap, or some have no width")
    return Bins(low, high, counts)


def _export(by_name: dict[str, Column], variable: str) -> Bins:
    if "version" in by_name and (version := by_name["version"].numbers()[0].max()) > 2:
        raise FileError(f"it is an export of version {version:g}, and this release reads 1 and 2")
    rows = np.array([text.strip().lower() == variable for text in by_name["variable"].texts])
    if not rows.any() or rows.size != by_name["variable"].length:
        raise FileError(f'it is an export, but has no rows whose variable is "{variable}"')
    found = {name: x.numbers()[0][rows] for name, x in by_name.items() if not x.problem and name}
    for name in ("low", "high", "probability", "standard_error"):
        by_name[name].numbers()
    export = found["probability"], found["standard_error"], found.get("replicas")
    return Bins(found["low"], found["high"], found.get("count", 0 * found["low"])[None], export)
