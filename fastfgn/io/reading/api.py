"""The function that reads."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import IO, Literal

from ...runtime.checks import Floats
from ...runtime.files import PathLike
from ...runtime.messages import Message
from ...tables.times import Duration
from . import content
from .gaps import Gaps, Missing
from .options import Options, Trace

Source = PathLike | IO[bytes] | IO[str]
#: Columns by name or by index, each with the value or the values that it must have.
Where = Mapping[str, object] | Mapping[int, object] | Mapping[str | int, object]


def read(path: Source, options: Options) -> Trace:
    """Return the trace in a file, with an account of it. Each error names the file."""
    try:
        with content.opened(path) as data:
            # A capture needs the kernels and a table needs Arrow, and each takes time to import.
            if data.form(options.name) == "capture":
                from . import capture

                return capture.read(data, options)
            from . import formats

            return formats.read(data, options)
    except MemoryError as error:
        problem = "it does not fit in memory; cut the file into parts, or take longer slots"
        raise MemoryError(f"{options.name}: {problem} ({error})") from None
    except ValueError as error:
        raise ValueError(Message(options.name, ": ", error)) from None


def read_trace(
    path: Source,
    *,
    column: str | int | None = None,
    decimal: Literal[".", ","] | None = None,
    header: bool | None = None,
    missing: Missing = "error",
    na_values: Iterable[str | float] | str | float = (),
    where: Where | None = None,
    slot: Duration | None = None,
    time: str | int | None = None,
    count: bool = False,
    pattern: str | re.Pattern[str] | None = None,
) -> Floats:
    r"""Read one series from a table, a log, a ``.npy`` file, a capture or ping's output.

    A table may be text, Parquet or an ``.xlsx`` workbook. The compression, encoding, delimiter,
    decimal mark, titles, comments, header and units are recognised. A column of times decides the
    order of the rows, and shows which are repeated or absent. No row is left out in silence.
    Times take some tens of bytes a row; other files need little more memory than the result.

    Parameters
    ----------
    path : str, path or open file
        The file.
    column : str or int, optional
        A name from the header, or an index from 0. Needed if several columns could be meant.
        For a capture, ``"length"`` gives the packets' lengths in turn.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if the file leaves it open, as with ``1,234``.
    header : bool, optional
        Whether the first row holds names. Needed only if they look like numbers.
    missing : {"error", "drop", "interpolate", "nan"}, optional
        What to do about a missing value. Interpolation is linear, and level at the ends. The last
        two also fill in the rows that are absent from regular times.
    na_values : number, str, or several, optional
        What marks a missing value, besides an empty cell, ``NA`` and the like.
    where : mapping, optional
        Keep the rows in which each of these columns has a value, or one of a list of values, as in
        ``{"symbol": "AAA"}``. ``{}`` keeps every row, and implies ``time=False``.
    slot : float or timedelta, optional
        The file lists packets: sum their sizes over slots this long. A number is in the unit
        of the times, and in seconds for dates, times of day and captures. A timedelta is converted
        if the column's name or size shows its unit, as time_ms does, and is else taken in seconds.
    time : str, int or False, optional
        The column of times. Needed only if it cannot be told. With False, the rows are taken as
        they stand, whatever their times.
    count : bool, optional
        With ``slot``, count the packets instead. A list of times alone is always counted.
    pattern : str, optional
        For a log: a regular expression to look for in each line. Its groups are the columns.

    Returns
    -------
    ndarray of float64

    Raises
    ------
    ValueError
        With the line of a gap or of text among the values, or with the argument that is needed.

    Warns
    -----
    DataWarning
        If rows were left out, put in order, absent or filled in; if units were converted; if a code
        such as -999 is among the values; if the rows look like events; or if a capture is cut off.

    Examples
    --------
    >>> import io
    >>> read_trace(io.StringIO("time,bytes\n09:00:00.2,60\n09:00:02.5,1500\n"), slot=1)
    array([  60.,    0., 1500.])
    """
    options = Options(
        content.name_of(path),
        column=column,
        decimal=decimal,
        header=header,
        gaps=Gaps(missing, na_values),
        where=where,
        slot=slot,
        time=time,
        count=count,
        pattern=pattern,
    )
    return read(path, options).values
