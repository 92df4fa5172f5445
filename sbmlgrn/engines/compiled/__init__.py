"""Many runs at once, as the lanes of vectors, in one Numba kernel that interprets any model."""
