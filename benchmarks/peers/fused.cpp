// The competition-colonization rates as one hand-written loop: the limit for a general engine.
// The six recurrences (three species, two directions) are independent and overlap in the processor.
extern "C" void rates(long n, const double* __restrict constants, const double* __restrict loss,
                      const double* __restrict p, double* __restrict left, double* __restrict right,
                      double* __restrict out) {
    const double *own = constants, *next = constants + 3, *decay = constants + 6;
    double up[3] = {}, down[3] = {};
    for (long i = 0, j = n - 1; i < n; ++i, --j) {
#pragma GCC unroll 3
        for (long s = 0; s < 3; ++s) {
            left[s * n + i] = up[s];
            right[s * n + j] = down[s];
            up[s] = decay[s] * up[s] + p[s * n + i];
            down[s] = decay[s] * down[s] + p[s * n + j];
        }
    }
#pragma GCC ivdep
    for (long i = 0; i < n; ++i) {
        double room = 1, above = 0;
#pragma GCC unroll 3
        for (long s = 0; s < 3; ++s) {
            const long k = s * n + i;
            const double rain = own[s] * p[k] + next[s] * (left[k] + right[k]);
            room -= p[k];
            out[k] = rain * room - (loss[k] + above) * p[k];
            above += rain;
        }
    }
}
