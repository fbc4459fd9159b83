"""``python -m bench.crossover``: set-up plus one path by the two methods of "auto"."""

import fastfgn as ff
from bench.publish import table
from bench.timing import best

MODELS = (
    ff.FractionalOU(0.2, 0.01),
    ff.GeneralizedCauchy(1, 0.4),
    ff.GeneralizedFGN(0.75, 0.5),
    ff.FARIMA(0.3, [0.5]),
)


def cost(model, n, method):
    return best(lambda: ff.plan(model, n, method=method).sample(workers=1))


def main():
    powers = range(10, 19)
    rows = [
        [
            model,
            *(
                f"{cost(model, 2**p, 'statespace') / cost(model, 2**p, 'circulant'):.2f}"
                for p in powers
            ),
        ]
        for model in MODELS
    ]
    print(table(["statespace over circulant", *(f"2^{p}" for p in powers)], rows))


if __name__ == "__main__":
    main()
