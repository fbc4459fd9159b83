"""Whether a checkpoint's values belong to the experiment that is now asked for.

There are two kinds of evidence. The `Changes` say what is known to differ from the file's record,
and a `Replay` shows whether saved replications still give their values.
"""

from __future__ import annotations

from .identity import Changed, Changes, OtherExperimentError
from .replay import Replay


def judge(replay: Replay, changes: Changes) -> str | None:
    """Raise `OtherExperimentError` to refuse the values, or return any doubt that is left."""
    if replay.is_coarse and changes.code is Changed.YES:
        # Agreement would prove nothing: a new threshold may change one value in a million.
        raise _refusal(changes)

    code_is_same = changes.code is Changed.NO
    if not replay.agrees(thorough=replay.is_coarse or not code_is_same):
        return _judge_other_values(replay, changes)

    may_be_edited = not code_is_same or _user_changed_the_paths(changes)
    if replay.is_coarse and may_be_edited and replay.confirmed < replay.count:
        return (
            f"only {replay.confirmed:,} of its {replay.count:,} values were run again, which "
            "for an indicator or a count may be too few"
        )
    return None


def _judge_other_values(replay: Replay, changes: Changes) -> str | None:
    """Refuse values that do not come out again, unless something besides an edit explains that.

    Two things do: the seed now gives other paths, or the statistic draws numbers of its own.
    """
    if changes.code is Changed.YES:
        raise _refusal(changes)

    is_random = not replay.is_repeatable()
    paths_may_explain = changes.paths is not Changed.NO and not changes.paths_are_up_to_user
    if not (is_random or paths_may_explain) or not replay.has_same_distribution():
        raise _refusal(changes)

    if is_random:
        if changes.code is Changed.UNKNOWN:
            return "it is from another release, and the statistic is random in itself"
        return None
    if changes.code is Changed.NO and changes.all_code_is_seen:
        return None
    return (
        "its values do not come out again, as when another release or processor draws other "
        "paths from a seed. Their distribution looks the same"
    )


def _user_changed_the_paths(changes: Changes) -> bool:
    return changes.paths is Changed.YES and changes.paths_are_up_to_user


def _refusal(changes: Changes) -> OtherExperimentError:
    if _user_changed_the_paths(changes):
        return OtherExperimentError("the model's paths")
    if changes.paths_are_up_to_user:
        return OtherExperimentError("statistic or model")
    return OtherExperimentError("statistic")
