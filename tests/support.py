"""What several test files use."""

import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
from scipy.linalg import toeplitz

from fastfgn.runtime import seeding
from fastfgn_kernels.random import single_noise
from fastfgn_kernels.random.noise import normals

DATA = Path(__file__).parent / "data"


def covariance(plan):
    """Return the covariance that a plan really has, through the code that draws."""
    a = plan.transform(np.eye(plan.noise_size))
    return a.T @ a


def covariance_miss(plan):
    return np.abs(covariance(plan) - toeplitz(plan.model.acf(np.arange(plan.n)))).max()


def white(rng, rows, n, start=0, first=0):
    """Return the normals that a seed gives to paths, from an address on."""
    out = np.empty((rows, n))
    normals(0, rows, seeding.keyed_noise(seeding.draw_key(rng), first), start, out)
    return out


def single_white(rng, rows, n, start=0):
    """Return those that it gives to method "single", from the start of a round on."""
    out = np.empty((rows, n + -n % single_noise.ROUND), np.float32)
    single_noise.normals(0, rows, seeding.keyed_noise(seeding.draw_key(rng)), start, out)
    return out[:, :n].astype(float)


def assert_mean(samples, expected, sigmas=4.5):
    """Check means over axis 0. A right one fails with probability 7e-6 at the default."""
    samples = np.asarray(samples, float)
    stderr = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    excess = np.abs(samples.mean(axis=0) - expected) - sigmas * stderr
    assert (excess <= 1e-12).all(), (samples.mean(axis=0), expected, stderr)


def python(code, *args, **options):
    """Run code in a new process, and return what it prints."""
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def with_gaps(x):
    """Return x with NaN at both ends, in a long run, and in a tenth of the other places."""
    x = np.where(np.random.default_rng(1).random(x.shape) < 0.1, np.nan, x)
    x[..., :3] = x[..., -2:] = x[..., x.shape[-1] // 3 : x.shape[-1] * 2 // 5] = np.nan
    return x
