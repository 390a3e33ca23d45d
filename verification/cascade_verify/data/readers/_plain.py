"""Lines that are nothing but numbers, by Arrow's parser: correctly rounded, and several times as
fast as Python's or NumPy's."""

import numpy as np

from ..._support.numbers import Floats


def parse_rows(lines: list[str], delimiter: str | None, width: int) -> Floats:
    """A ValueError unless each line is a full row. None stands for runs of white space."""
    values = _spaced(lines, width) if delimiter is None else _delimited(lines, delimiter, width)
    if values.shape != (len(lines), width):
        raise ValueError("a line is blank, or a quote spans two")
    return values


def _spaced(lines: list[str], width: int) -> Floats:
    # Imported here, as most commands never read a table.
    import pyarrow as arrow
    from pyarrow import compute

    pool = {"memory_pool": arrow.system_memory_pool()}
    trimmed = compute.ascii_trim_whitespace(arrow.array(lines, arrow.string(), **pool), **pool)
    rows = compute.ascii_split_whitespace(trimmed, **pool)
    if np.any(np.diff(rows.offsets.to_numpy()) != width):
        raise ValueError("the rows differ in width")
    cells = compute.ascii_trim(rows.values, '"', **pool)
    return np.array(compute.cast(cells, arrow.float64(), **pool)).reshape(-1, width)


def _delimited(lines: list[str], delimiter: str, width: int) -> Floats:
    import pyarrow as arrow
    from pyarrow import csv

    names = [str(j) for j in range(width)]
    table = csv.read_csv(
        arrow.BufferReader("\n".join([*lines, ""]).encode()),
        csv.ReadOptions(column_names=names, use_threads=False),
        csv.ParseOptions(delimiter=delimiter),
        csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.float64()), null_values=[]),
        arrow.system_memory_pool(),
    )
    return np.column_stack([column.to_numpy() for column in table.columns])
