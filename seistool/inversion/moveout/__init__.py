"""One earth from the times and amplitudes of all plane waves of a gather.

`angles` picks the waves, and `scan` finds where to `start`. `fit` takes Gauss-Newton steps on the
cells of `response` and the record's `flaws`, through `normal`, and learns `noise` and `prior` as it
goes. `profile` puts the result along depth, and `section` ties the `cmp_fits` of a line together.
"""
