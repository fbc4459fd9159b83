"""Opening a saved stream of any kind."""

from __future__ import annotations

from ..engine.process import Process, check_process
from ..engine.source import StreamError
from ..engine.stream import FORMAT, VERSION, Stream, from_arrays
from ..runtime import dispatch, files
from ..runtime.files import PathLike


def load_stream(
    path: PathLike, *, model: Process | None = None, workers: int | None = None
) -> Stream:
    """Open a file that `Stream.save` wrote, and go on from where the stream stood.

    Parameters
    ----------
    path : str or path
        The file. Nothing in it is unpickled.
    model : Process, optional
        The process, if it is or holds a `CompiledProcess` of your own: no file holds code. Its
        class and parameters must be those that were saved.
    workers : int, optional
        As in `sample`.

    Returns
    -------
    Stream

    Raises
    ------
    ValueError
        If the file is damaged, is no stream, or comes from a newer fastfgn.
    """
    dispatch.thread_count(workers)
    if model is not None:
        model = check_process(model)
    arrays = files.read_archive(path, FORMAT, VERSION)
    try:
        return from_arrays(arrays, workers, VERSION, model)
    except StreamError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is damaged, or from a newer fastfgn: {cause}") from None
