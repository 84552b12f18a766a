"""One earth from the times and amplitudes of all plane waves of a gather.

`angles` picks the waves, and a scan finds where to `start`. `fit` takes Gauss-Newton steps on the
cells and flaws of `response`, through `normal`, and learns `noise` and `prior` as it goes.
`profile` puts the result along depth, and `section` ties the `cmp_fits` of a line together.
"""
