// A sparse matrix laid out for products, in slices of rows of nearly equal length (Kreutzer et al. 2014).
//
// Row by row, the processor cannot foresee where a row ends, and each addition waits for the last.
#pragma once

#include "operators.hpp"

namespace notake {

class SlicedRows {
public:
    explicit SlicedRows(const Sparse& matrix);
    // out = scale * A in
    void apply(const double* in, double* out, double scale) const;

private:
    static constexpr int height = 4;
    // Its entries start with those of all its rows by turns, up to the length of the last and
    // shortest. What is left of each row follows.
    struct Slice {
        Index start;
        std::int32_t rows[height], lengths[height];  // a row of -1 fills the last slice
    };

    std::vector<Slice> slices;
    std::vector<std::int32_t> columns;
    Vector values;
};

}  // namespace notake
