#include "forcing.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace notake {

Series::Series(std::vector<double> times_, std::vector<double> values_, bool linear, double period)
    : Forcing(values_.size() / std::max<std::size_t>(times_.size(), 1)),
      times(std::move(times_)),
      values(std::move(values_)),
      linear(linear),
      period(period) {
    if (width == 0 || width * times.size() != values.size() || !std::is_sorted(times.begin(), times.end()))
        throw std::invalid_argument("a series needs rising times, and a row of values for each");
}

void Series::write(double time, double* out) const {
    const Index count = times.size();
    if (period > 0) time -= period * std::floor((time - times[0]) / period);
    const Index after = std::upper_bound(times.begin(), times.end(), time) - times.begin();
    const double* from = values.data() + std::max<Index>(after - 1, 0) * width;
    if (!linear || after == 0 || (after == count && period == 0)) {
        std::copy_n(from, width, out);
        return;
    }
    const double* to = values.data() + after % count * width;
    const double end = after == count ? times[0] + period : times[after];
    const double share = (time - times[after - 1]) / (end - times[after - 1]);
    for (Index i = 0; i < width; ++i) out[i] = from[i] + share * (to[i] - from[i]);
}

}  // namespace notake
