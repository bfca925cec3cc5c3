// The coefficients of the explicit 5(4) pair of Dormand & Prince (1980).
#pragma once

namespace notake::dormand_prince_pair {

constexpr int stages = 7;
constexpr double tableau[stages - 1][stages] = {
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
constexpr double nodes[stages] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
constexpr double error_weights[stages] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                          -17253. / 339200, 22. / 525, -1. / 40};
constexpr double dense_weights[stages] = {
    -12715105075. / 11282082432,   0,
    87487479700. / 32700410799,    -10690763975. / 1880347072,
    701980252875. / 199316789632,  -1453857185. / 822651844,
    69997945. / 29380423};

// The weights of the slopes that give the solution at the share `t` of a step.
inline void interpolation_weights(double t, double* weights) {
    const double u = 1 - t;
    for (int j = 0; j < stages; ++j) {
        const double whole = tableau[stages - 2][j], first = (j == 0) - whole;
        const double last = whole - (j == stages - 1) - first;
        weights[j] = t * (whole + u * (first + t * (last + u * dense_weights[j])));
    }
}

}  // namespace notake::dormand_prince_pair
