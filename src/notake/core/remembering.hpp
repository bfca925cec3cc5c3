#pragma once

#include <cmath>
#include <cstring>

#include "operators.hpp"

namespace notake {

// Another operator, which is not applied again to the very numbers that it was last given. A record
// and the yearly step that follows it thus share their dispersal.
class Remembering final : public Operator {
public:
    explicit Remembering(OperatorPtr inner) : Operator(inner->cells), inner(std::move(inner)), given(cells), result(cells) {}

    void apply(const double* in, double* out, double scale) const override {
        if (scale != given_scale || std::memcmp(in, given.data(), cells * sizeof(double))) {
            given_scale = NAN;  // in case it is interrupted
            inner->apply(in, result.data(), scale);
            std::copy_n(in, cells, given.data());
            given_scale = scale;
        }
        std::copy(result.begin(), result.end(), out);
    }

private:
    const OperatorPtr inner;
    mutable Vector given, result;
    mutable double given_scale = NAN;
};

}  // namespace notake
