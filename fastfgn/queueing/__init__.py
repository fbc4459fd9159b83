"""The queue, and two questions about a link: its loss (`dimension`) and its `overflow`.

Each takes some `links`, of which one size is unknown. For a trace, a `survey` puts the question to
many processes that could have made it. Their answers give the `uncertainty`, and the trace's own
answer is `observed`.
"""
