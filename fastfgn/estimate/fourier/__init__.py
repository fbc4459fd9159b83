"""The periodogram, and the Whittle fit of H to it, which estimators and diagnoses share."""
