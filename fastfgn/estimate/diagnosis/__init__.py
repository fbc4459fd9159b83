"""Why a series is not the noise that it was taken for, and the warning that says so."""
